"""One run of one step: calls the handler and turns whatever happens into reports."""

import asyncio
import inspect
import logging
import threading
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, NoReturn

from stepwell.app import App
from stepwell.context import AsyncContext, Context
from stepwell.errors import PermanentError, RetryAfter
from stepwell.logs import log, logger
from stepwell.payloads import Unstorable, storable_text, to_json, without_secrets
from stepwell.tracing import current_execution_id, is_tracing, step_span
from stepwell.worker.link import Reply
from stepwell.worker.outbox import Interrupted, Outbox, Report
from stepwell.worker.threads import ThreadFuture, Threads

_NO_SPAN = nullcontext()


@dataclass(slots=True)
class Station:
    """What all the runs of a worker share."""

    app: App
    outbox: Outbox = field(default_factory=Outbox)
    threads: Threads = field(default_factory=Threads)
    ending: threading.Lock = field(default_factory=threading.Lock)
    is_draining: bool = False
    # By token, how long each lease is sure to hold. A process that thaws after that starts nothing.
    leases_hold_until: dict[str, float] = field(default_factory=dict)


class Run:
    def __init__(self, station: Station, task: Reply) -> None:
        self.task = task
        self.began = time.monotonic()
        self.is_over = False
        self._station = station
        self._details = task.details or {}
        self.checkpoints: dict[str, dict[str, Any]] = self._details.get("checkpoints") or {}
        self._calls = len(self.checkpoints)
        self._address = (
            f'{{"execution_id":"{task.execution_id}","lease_token":"{task.lease_token}",'
            f'"node_id":"{task.node_id}","run":{task.run},'
        )
        self._secrets: set[str] = set()
        self._leaves_with: str | None = None
        self._async_task: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def start(self) -> None:
        if self._station.app._handlers[self.task.handler].is_async:
            self._async_task = asyncio.create_task(self._run_async())
        else:
            self._station.threads.submit(self._run_in_thread)
        if seconds := self._details.get("timeout_seconds"):
            self._timer = asyncio.get_running_loop().call_later(seconds, self.stop, "timeout")

    def stop(self, report_type: str | None = None) -> None:
        """Cancels an async handler; a thread can only be told. Whatever it still does is ignored."""
        if self._timer:
            self._timer.cancel()
        if self._end(report_type and f'"type":"{report_type}"}}') and self._async_task:
            self._async_task.cancel()

    def heartbeat(self) -> Report:
        return Report(self, self._address + '"type":"heartbeat"}')

    def failure(self, message: str) -> Report:
        return Report(
            self, self._address + to_json({"type": "fail", "error": message, "permanent": True})[1:], True
        )

    def secret(self, name: str) -> str:
        if name not in (self._details.get("secrets") or ()):
            raise PermanentError(f'the node does not list {name!r} under "secrets"')
        value = self._station.app._resolve_secret(self.task.organization_id, name)
        if value is None:
            raise PermanentError(f"this organization has no secret named {name!r}")
        if not isinstance(value, str):
            raise PermanentError(f"the secret {name!r} must be text, not {type(value).__name__}")
        self._secrets.add(value)
        return value

    def go_on_or_hand_back(self) -> None:
        """Called where nothing is lost by stopping: before the handler, and before each inner step."""
        holds_until = self._station.leases_hold_until.get(self.task.lease_token, 0)
        if self._station.is_draining or time.monotonic() > holds_until:
            self._leaves_with = self._leaves_with or '"type":"release"}'
        if self.is_over or self._leaves_with:
            raise Interrupted

    def suspend(self, name: str, wait: dict[str, object]) -> NoReturn:
        fields = {"type": "suspend", "name": name, "call_index": self._next_call(), "wait": wait}
        self._leaves_with = self._leaves_with or self._to_json(fields, "the wait")[1:]
        raise Interrupted

    def checkpoint(
        self, name: str, output: object, began: float, saved: asyncio.Future[Any] | ThreadFuture
    ) -> None:
        self._report_inner(name, f'"output":{self._to_json(output, "the output")}', began, saved)

    def checkpoint_from_thread(self, name: str, output: object, began: float) -> ThreadFuture:
        saved = ThreadFuture()
        self.checkpoint(name, output, began, saved)
        return saved

    def note_inner_failure(self, name: str, error: Exception, began: float) -> None:
        self._report_inner(name, f'"error":{to_json(self._describe(error))}', began, None)

    def _report_inner(
        self, name: str, result: str, began: float, saved: asyncio.Future[Any] | ThreadFuture | None
    ) -> None:
        if self.is_over:
            raise Interrupted
        text = (
            f'{self._address}"type":"checkpoint","name":{self._to_json(name, "the name")},{result},'
            f'"call_index":{self._next_call()},"duration_ms":{(time.monotonic() - began) * 1000:.0f}}}'
        )
        self._station.outbox.put(Report(self, text, saved=saved))

    def _next_call(self) -> int:
        self._calls += 1
        return self._calls - 1

    def _run_in_thread(self) -> None:
        try:
            with self._enter():
                output = self._station.app._handlers[self.task.handler].function(
                    Context(self), self.task.data
                )
        except BaseException as error:
            self._finish(None, error)
        else:
            self._finish(output, None)

    async def _run_async(self) -> None:
        try:
            with self._enter():
                handler = self._station.app._handlers[self.task.handler]
                output = await handler.function(AsyncContext(self), self.task.data)
        except BaseException as error:
            self._finish(None, error)
        else:
            self._finish(output, None)
        finally:
            self._async_task = None

    def _enter(self) -> AbstractContextManager[None]:
        self.go_on_or_hand_back()
        current_execution_id.set(self.task.execution_id)
        if not is_tracing():
            return _NO_SPAN
        return step_span(
            f"{self.task.workflow} {self.task.handler}", self._details.get("trace_parent"), self._ids()
        )

    def _finish(self, output: object, error: BaseException | None) -> None:
        if self.is_over or self._leaves_with:
            # Even a handler that swallowed the interruption suspends.
            self._end(self._leaves_with)
            return
        if error is None:
            try:
                self._end(f'"type":"complete","output":{self._to_json(output, "the output")}}}')
            except Exception as unstorable:
                error = unstorable
            else:
                if logger.isEnabledFor(logging.DEBUG):
                    log(logging.DEBUG, "step completed", None, **self._ids())
                return
        log(logging.WARNING, "step failed", error, **self._ids())
        fields = {
            "type": "fail",
            "error": self._describe(error),
            "permanent": isinstance(error, PermanentError),
            "retry_after_seconds": float(error.seconds) if isinstance(error, RetryAfter) else None,
        }
        self._end(to_json(fields)[1:])

    def _end(self, report: str | None) -> bool:
        """The handler's thread and the event loop may both get here; the first one's report counts."""
        with self._station.ending:
            if self.is_over:
                return False
            self.is_over = True
        if report:
            self._station.outbox.put(Report(self, self._address + report, is_final=True))
        return True

    def _to_json(self, value: object, what: str) -> str:
        try:
            text = to_json(value)
        except Unstorable as problem:
            if inspect.iscoroutine(value):
                value.close()
                raise PermanentError(f"{what} is a coroutine: an await or an async def is missing") from None
            raise PermanentError(f"{what} {problem}") from None
        return to_json(without_secrets(value, self._secrets), limited=False) if self._secrets else text

    def _describe(self, error: BaseException) -> str:
        try:
            text = str(error)
        except Exception:
            text = ""
        if not (text and isinstance(error, PermanentError | RetryAfter)):
            text = f"{type(error).__name__}: {text}" if text else type(error).__name__
        return storable_text(without_secrets(text, self._secrets))

    def _ids(self) -> dict[str, Any]:
        task = self.task
        return {
            "organization_id": task.organization_id,
            "execution_id": task.execution_id,
            "node_id": task.node_id,
            "attempt": task.attempt,
        }
