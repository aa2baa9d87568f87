"""What the commands print."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from mrstudio.models.base import FitWarning
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.results.tables import estimate_rows, fit_line

Result = TypeVar("Result")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        print(
            first.ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)), sep="  "
        )


def print_warnings(warnings: Iterable[FitWarning]) -> None:
    for warning in warnings:
        say(
            textwrap.fill(
                f"Warning ({warning.code}): {warning.message}", 100, subsequent_indent="  ", break_on_hyphens=False
            )
        )


def print_fit(fit: Fit) -> None:
    print(fit_line(fit))
    print_table(estimate_rows(fit))


def with_progress(work: Callable[[Progress], Result], progress: Progress | None = None) -> Result:
    """Run `work`, naming each stage. Ctrl+C asks it to stop, so that it can keep what it has."""
    progress, shown = progress or Progress(), ("", 0)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work, progress)
        while not running.done():
            try:
                wait([running], timeout=0.25)
                now = progress.stage, int((progress.fraction or 0) * 4)
                if progress.stage and (now[0] != shown[0] or now[1] > shown[1]) and not running.done():
                    say(progress.stage + (f" {progress.fraction:.0%}" if progress.fraction else "") + "…")
                    shown = now
            except KeyboardInterrupt:
                progress.cancel()
        return running.result()
