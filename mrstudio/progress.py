"""The link between long work and whoever is waiting for it."""

import threading
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from mrstudio.errors import Cancelled

Item = TypeVar("Item")


class Progress:
    """The worker reports here and calls `check` often. Any other thread may read, pause or cancel."""

    def __init__(self) -> None:
        self.stage = ""
        self.fraction: float | None = None
        self.partial: Any = None  # the result so far, replaced whole at each report
        self._cancelled = threading.Event()
        self._running = threading.Event()
        self._running.set()

    def report(self, stage: str, fraction: float | None = None) -> None:
        self.check()
        self.stage, self.fraction = stage, fraction

    def quiet(self) -> "Progress":
        """For a part of the work: it is paused and cancelled with this, but what it reports is not shown."""
        part = Progress()
        part._cancelled, part._running = self._cancelled, self._running
        return part

    def through(self, stage: str, items: Iterable[Item], count: int = 0) -> Iterator[Item]:
        """Each item, reporting how far along it is. Give the `count` of items that are worked out as they come."""
        items = items if count else list(items)
        for done, item in enumerate(items):
            self.report(stage, done / (count or len(items)))  # type: ignore[arg-type]
            yield item

    def check(self) -> None:
        """Wait while paused, and raise Cancelled once cancelled."""
        self._running.wait()
        if self._cancelled.is_set():
            raise Cancelled

    @property
    def paused(self) -> bool:
        return not self._running.is_set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def pause(self) -> None:
        if not self.cancelled:
            self._running.clear()

    def resume(self) -> None:
        self._running.set()

    def cancel(self) -> None:
        self._cancelled.set()
        self._running.set()
