"""Checking that a window can open, because Qt aborts the process when it cannot."""

import os
import subprocess
import sys

from mrstudio.errors import InputError

_PROBE = "from PySide6.QtWidgets import QApplication; QApplication([])"
_LIBRARIES = (
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1 "
    "libxcb-randr0 libxkbcommon-x11-0 libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0"
)


def check_display(offscreen_will_do: bool = False) -> None:
    if not sys.platform.startswith("linux"):
        return
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        if not offscreen_will_do:
            raise InputError(
                "There is no display, so the window cannot open. Run it on a desktop, or use the commands that need "
                "none (see mrstudio --help)."
            )
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if getattr(sys, "frozen", False):  # it carries its libraries, and has no Python to run the probe
        return
    probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, text=True, errors="replace")
    if probe.returncode and "could not connect to display" in probe.stderr:
        raise InputError(f"The display {os.environ.get('DISPLAY', '')} does not answer, so the window cannot open.")
    if probe.returncode:
        said = next(
            iter(probe.stderr.strip().splitlines()[-1:] if "Error" in probe.stderr else probe.stderr.splitlines()), ""
        )
        raise InputError(
            f"Qt cannot open a window, most likely because system libraries are missing ({said}). On Debian or Ubuntu, "
            f"install them with:\n  sudo apt-get install {_LIBRARIES}"
        )
