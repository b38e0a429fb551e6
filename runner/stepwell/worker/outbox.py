"""Reports on their way to the database."""

import asyncio
import threading
from collections import deque
from collections.abc import Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from stepwell.worker.threads import ThreadFuture

if TYPE_CHECKING:
    from stepwell.worker.runs import Run

_MAX_BATCH_CHARACTERS = 8 * 1024 * 1024


class Interrupted(BaseException):
    """Unwinds a handler that is not to go on. It is no Exception, so `except Exception` lets it pass."""


@dataclass(slots=True, eq=False)
class Report:
    run: "Run"
    json: str
    is_final: bool = False
    saved: asyncio.Future[Any] | ThreadFuture | None = None
    # Set when a batch that it was in could not be stored, to find out whose fault that was.
    goes_alone: bool = False

    def abandon(self) -> None:
        if self.saved is None or self.saved.done():
            return
        if isinstance(self.saved, ThreadFuture):
            self.saved.set_exception(Interrupted())
        else:
            self.saved.cancel()


class Outbox:
    """Any thread may put; only the event loop takes."""

    def __init__(self) -> None:
        self._reports: deque[Report] = deque()
        self._loop = asyncio.get_running_loop()
        self._loop_thread = threading.get_ident()
        self._wake_is_on_its_way = False
        self._is_closed = False
        self.changed = asyncio.Event()

    def __len__(self) -> int:
        return len(self._reports)

    def put(self, report: Report) -> None:
        self._reports.append(report)
        if self._is_closed:
            report.abandon()
        elif threading.get_ident() == self._loop_thread:
            self.changed.set()
        elif not self._wake_is_on_its_way:
            self._wake_is_on_its_way = True
            self._loop.call_soon_threadsafe(self._wake)

    def put_back(self, reports: list[Report]) -> None:
        self._reports.extendleft(reversed(reports))

    def take(self, most: int, but_not_of: Container[str]) -> list[Report]:
        """Leaves the reports of the given executions, whose rows another exchange has locked."""
        taken: list[Report] = []
        left: list[Report] = []
        characters = 0
        for _ in range(len(self._reports)):
            report = self._reports.popleft()
            if report.run.task.execution_id in but_not_of:
                left.append(report)
                continue
            if report.goes_alone and taken:
                left.append(report)
                break
            taken.append(report)
            characters += len(report.json)
            if report.goes_alone or len(taken) >= most or characters > _MAX_BATCH_CHARACTERS:
                break
        self.put_back(left)
        return taken

    def close(self) -> None:
        self._is_closed = True
        while self._reports:
            self._reports.popleft().abandon()

    def _wake(self) -> None:
        self._wake_is_on_its_way = False
        self.changed.set()
