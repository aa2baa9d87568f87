"""Install mrstudio into its own environment, and open it. Needs only Python.

    python3 installer/launch.py [ARGUMENTS]           the same as `mrstudio [ARGUMENTS]`
    python3 installer/launch.py --test [ARGUMENTS]    run the tests
    python3 installer/launch.py --install [EXTRAS]    only install, and print the folder that holds the commands

This file keeps to old syntax, so that an old Python can read it and be told so.
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
OLDEST, NEWEST = (3, 11), (3, 13)

# What Qt loads on Linux, and the package that holds it for apt-get, dnf and pacman.
_MANAGERS = ("apt-get", "dnf", "pacman")
_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL", "libglvnd"),
    "libGL.so.1": ("libgl1", "mesa-libGL", "libglvnd"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def check_python() -> None:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        sys.exit(
            f"mrstudio needs Python 3.{OLDEST[1]} to 3.{NEWEST[1]}, and this is Python {sys.version.split()[0]}. "
            f"Install one of those and run this again with it, as in: python3.{NEWEST[1]} installer/launch.py"
        )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_libraries() -> None:
    """Install what Qt lacks if that needs no password. Otherwise say how, as the commands work without it."""
    missing = [name for name in _LIBRARIES if not _loads(name)] if sys.platform.startswith("linux") else []
    manager = next(filter(shutil.which, _MANAGERS), None)
    if not missing:
        return
    if manager is None:
        say("The window needs these system libraries. Install them with your package manager: " + " ".join(missing))
        return
    packages = sorted({_LIBRARIES[name][_MANAGERS.index(manager)] for name in missing})
    command = [manager, *(["-S", "--noconfirm"] if manager == "pacman" else ["install", "-y"]), *packages]
    if os.geteuid() == 0:
        say("Installing the system libraries that the window needs...")
        if manager == "apt-get":
            subprocess.call(["apt-get", "update", "-qq"], stdout=sys.stderr)
        if subprocess.call(command, stdout=sys.stderr, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"}) == 0:
            return
    say("The window needs some system libraries. Install them with:\n  sudo " + " ".join(command))


def install(extras: "list[str]") -> Path:
    """Make or update the environment, and return the folder of its commands."""
    environment = PROJECT / f".venv-3.{sys.version_info[1]}"
    commands = environment / ("Scripts" if os.name == "nt" else "bin")
    stamp = environment / "installed.txt"
    # An environment stops working when its folder is moved, so the place is part of the stamp.
    state = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + bytes(PROJECT)).hexdigest()
    installed = stamp.read_text().split() if stamp.exists() else []
    if installed[:1] == [state] and set(extras) <= set(installed):
        return commands
    say("Installing mrstudio. The first time, this needs the internet and takes a few minutes...")
    if installed[:1] != [state] and subprocess.call([sys.executable, "-m", "venv", "--clear", str(environment)]):
        sys.exit(
            f"Could not make an environment in {environment}. Check that you can write there. On Debian or Ubuntu, "
            f"first run:\n  sudo apt-get install python3.{sys.version_info[1]}-venv"
        )
    extras = sorted({*extras, *installed[1:]})
    wanted = f".[{','.join(extras)}]" if extras else "."
    pip = [str(commands / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", wanted], cwd=str(PROJECT), stdout=sys.stderr):
        sys.exit("The installation failed; the reason is above. Check the internet connection, and run this again.")
    stamp.write_text(" ".join([state, *extras]))
    return commands


def main(arguments: "list[str]") -> int:
    check_python()
    install_system_libraries()
    if arguments[:1] == ["--install"]:
        print(install(arguments[1:]))
        return 0
    if arguments[:1] == ["--test"]:
        return subprocess.call([str(install(["test"]) / "python"), "-m", "pytest", *arguments[1:]], cwd=str(PROJECT))
    command = [str(install([]) / "python"), "-P", "-m", "mrstudio", *arguments]
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
