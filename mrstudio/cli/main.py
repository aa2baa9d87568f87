"""The `mrstudio` command."""

import io
import multiprocessing
import os
import sys
from pathlib import Path

from mrstudio.cli.arguments import build_parser
from mrstudio.errors import Cancelled, InputError
from mrstudio.geometry import triangle_worker
from mrstudio.wording import did_you_mean, quoted

INPUT_FAULT, INTERRUPTED = 2, 130


def main(arguments: list[str] | None = None) -> int:
    multiprocessing.freeze_support()
    if sys.argv[1:] == [triangle_worker.FLAG]:  # a packaged application has no other Python to run it with
        triangle_worker.serve()
        return 0
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        print(f"mrstudio: {error}", file=sys.stderr)
        return INPUT_FAULT
    except (KeyboardInterrupt, Cancelled):
        print("mrstudio: stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run(arguments: list[str]) -> int:
    parser, names = build_parser()
    if arguments and arguments[0] not in names and not arguments[0].startswith("-"):
        word = arguments[0]
        if len(arguments) > 1 or not (Path(word).exists() or Path(word).suffix):
            raise InputError(f"{quoted(word)} is not a command.{did_you_mean(word, names)} See mrstudio --help.")
        return _open_window(Path(word))
    parsed = parser.parse_args(arguments)
    if parsed.command is None:
        return _open_window(None, parsed.self_test)
    from mrstudio.cli.commands import COMMANDS

    return COMMANDS[parsed.command](parsed) or 0


def _started_from_desktop() -> bool:
    """Then nobody sees what is printed, so the window must be the one to refuse a file."""
    return getattr(sys, "frozen", False) and not (sys.stderr and sys.stderr.isatty())


def _open_window(study: Path | None, self_test: bool = False) -> int:
    from mrstudio.gui.display import check_display

    if study is not None and not _started_from_desktop():
        from mrstudio.study.database import prepare

        prepare(study)
    check_display(offscreen_will_do=self_test)
    if self_test:
        from mrstudio.gui.self_test import run_self_test

        return run_self_test()
    from mrstudio.gui.application import run_application

    return run_application(study)
