"""How soon the window is up, and how late its event loop runs during a fit, beside the same window at rest.

Run it on a display, or under xvfb-run.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import print_machine, reference_changes, report
from PySide6.QtCore import QEventLoop, Qt, QTimer

from mrstudio.gui.application import make_application
from mrstudio.gui.window import MainWindow
from mrstudio.study.store import Store

TICK_MILLISECONDS = 5
# The real command, which stops as soon as the start page has been painted.
_START = """
import os
from mrstudio.cli.main import main
from mrstudio.gui.start.page import StartPage
StartPage.paintEvent = lambda *_: os._exit(0)
main([])
"""


def delays_until(finished: Callable[[], bool]) -> np.ndarray:
    """Milliseconds by which each tick of a fast timer was late."""
    loop, ticks = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=TICK_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), finished() and loop.quit()))
    timer.start()
    loop.exec()
    return np.maximum(np.diff(ticks) * 1000 - TICK_MILLISECONDS, 0)


def report_delays(what: str, delays: np.ndarray, target: bool) -> None:
    late = np.quantile(delays, 0.99)
    report(f"{what} (longest {delays.max():.0f} ms)", f"{late:.1f} ms", *(("under 50 ms", late < 50) if target else ()))


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        # An empty cache, so that the first fit is measured with its compilation.
        os.environ.update(MRSTUDIO_HOME=scratch, MRSTUDIO_CACHE=scratch)
        starts = []
        for _ in range(5):
            began = time.perf_counter()
            subprocess.run([sys.executable, "-c", _START], check=True)
            starts.append(time.perf_counter() - began)
        report(
            "From the command to a painted window, median of 5",
            f"{np.median(starts):.2f} s",
            "about 2 s",
            np.median(starts) < 2,
        )

        make_application()
        window = MainWindow()
        window.show()
        window.open_study(Store.create(Path(scratch) / "forest.mrstudy", reference_changes("brownian-forest")).path)
        delays_until(lambda: window.view is not None)
        view = window.view
        view.show_workspace("Fit")
        delays_until(lambda: view.session.jobs.idle)
        rested = time.perf_counter() + 3
        report_delays("99th-percentile delay at rest", delays_until(lambda: time.perf_counter() > rested), target=False)
        for what in ("during the first fit, which compiles", "during a later fit"):
            view.fit.setup.fit_button.click()
            report_delays(f"  {what}", delays_until(lambda: view.queue.running is None), target=True)
        window.close()


if __name__ == "__main__":
    main()
