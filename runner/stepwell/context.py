"""What a handler is given besides its input."""

import asyncio
import inspect
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

from stepwell.errors import EventTimeout, PermanentError

if TYPE_CHECKING:
    from stepwell.worker.runs import Run

Result = TypeVar("Result")

# The inner step whose function is running: its name as written, and as stored.
_inner_step: ContextVar[tuple[str, str] | None] = ContextVar("stepwell_inner_step", default=None)


def _seconds(duration: float | timedelta) -> float:
    return duration.total_seconds() if isinstance(duration, timedelta) else duration


class _BaseContext:
    __slots__ = ("_names", "_passes", "_run")

    def __init__(self, run: "Run") -> None:
        self._run = run
        self._passes: dict[str, int] = {}
        self._names: set[str] = set()

    @property
    def organization_id(self) -> str:
        return self._run.task.organization_id

    @property
    def execution_id(self) -> str:
        return self._run.task.execution_id

    @property
    def workflow(self) -> str:
        return self._run.task.workflow

    @property
    def node_id(self) -> str:
        return self._run.task.node_id

    @property
    def attempt(self) -> int:
        """1 at first, and one more after each failure or crash. A resume is not a new attempt."""
        return self._run.task.attempt

    @property
    def cancelled(self) -> bool:
        """Whether the result is no longer wanted: after a cancel, a timeout, a lost lease or a shutdown."""
        return self._run.is_over

    def idempotency_key(self, scope: str | None = None) -> str:
        """`<workflow>/<execution id>/<scope>`, the same on every retry and resume.

        The scope defaults to the step's `node_id`, which within `ctx.step` is that inner step's.
        """
        if inner := _inner_step.get():
            written, stored = inner
            if scope is None:
                scope = f"{self.node_id}/{stored}"
            elif scope == written:
                # The passes of a loop are "charge", "charge#2", ... and must not share a key.
                scope = stored
        return f"{self.workflow}/{self.execution_id}/{self.node_id if scope is None else scope}"

    def secret(self, name: str) -> str:
        """The organization's secret of that name, which the node must list under "secrets"."""
        return self._run.secret(name)

    def _next_name(self, name: str) -> str:
        """Numbers repeats, and puts nested steps under their parent, which a replay skips as a whole."""
        if not isinstance(name, str) or not name:
            raise PermanentError("a step's name must be a string that is not empty")
        parent = f"{inner[1]}/" if (inner := _inner_step.get()) else ""
        if "/" in name and any(parent + name[:i] in self._names for i, c in enumerate(name) if c == "/"):
            # It could be taken for a step within an earlier one.
            name = name.replace("/", "%2F")
        name = parent + name
        while True:
            count = self._passes[name] = self._passes.get(name, 0) + 1
            numbered = name if count == 1 else f"{name}#{count}"
            if numbered not in self._names:
                self._names.add(numbered)
                return numbered

    @contextmanager
    def _running(self, written: str, stored: str) -> Iterator[float]:
        self._run.go_on_or_hand_back()
        began = time.monotonic()
        token = _inner_step.set((written, stored))
        try:
            yield began
        except Exception as error:
            self._run.note_inner_failure(stored, error, began)
            raise
        finally:
            _inner_step.reset(token)

    def _sleep(self, name: str, duration: float | timedelta | datetime) -> None:
        stored = self._next_name(name)
        if stored in self._run.checkpoints:
            return
        if not isinstance(duration, datetime):
            self._run.suspend(stored, {"seconds": max(_seconds(duration), 0)})
        if duration.tzinfo is None:
            raise PermanentError("ctx.sleep needs a datetime with a time zone")
        self._run.suspend(stored, {"until": duration.isoformat()})

    def _await_event(self, topic: str, timeout: float | timedelta | None) -> Any:
        stored = self._next_name(f"event:{topic}")
        if stored not in self._run.checkpoints:
            wait: dict[str, object] = {"topic": topic}
            if timeout is not None:
                wait["timeout_seconds"] = max(_seconds(timeout), 0.001)
            self._run.suspend(stored, wait)
        if self._run.checkpoints[stored]["timed_out"]:
            raise EventTimeout(f"timed out with no event on {topic!r}")
        return self._run.checkpoints[stored]["output"]


class Context(_BaseContext):
    """For `def` handlers, each of which runs in a thread.

    After a wait, a failure or a crash the handler runs again from its first line, and `step`, `sleep` and
    `await_event` answer from their checkpoints. So keep side effects and chance inside `step`.
    """

    __slots__ = ()

    def step(self, name: str, fn: Callable[[], Result]) -> Result:
        """Calls `fn` unless it has a checkpoint, and returns its result as stored: as plain JSON."""
        stored = self._next_name(name)
        if stored in self._run.checkpoints:
            return cast(Result, self._run.checkpoints[stored]["output"])
        with self._running(name, stored) as began:
            saved = self._run.checkpoint_from_thread(stored, fn(), began)
        return cast(Result, saved.wait())

    def sleep(self, name: str, seconds: float | timedelta | datetime) -> None:
        """Frees the worker for a while, or until a time."""
        self._sleep(name, seconds)

    def await_event(self, topic: str, timeout: float | timedelta | None = None) -> Any:
        """Frees the worker until an event comes, and returns its payload. Raises EventTimeout."""
        return self._await_event(topic, timeout)


class AsyncContext(_BaseContext):
    """For `async def` handlers: like `Context`, but `step`, `sleep` and `await_event` are awaited."""

    __slots__ = ()

    @overload
    async def step(self, name: str, fn: Callable[[], Awaitable[Result]]) -> Result: ...
    @overload
    async def step(self, name: str, fn: Callable[[], Result]) -> Result: ...
    async def step(self, name: str, fn: Callable[[], Any]) -> Any:
        """`fn` may return an awaitable. It runs on the worker's event loop, so it must not block."""
        stored = self._next_name(name)
        if stored in self._run.checkpoints:
            return self._run.checkpoints[stored]["output"]
        saved: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        with self._running(name, stored) as began:
            result = fn()
            self._run.checkpoint(
                stored, await result if inspect.isawaitable(result) else result, began, saved
            )
        return await saved

    async def sleep(self, name: str, seconds: float | timedelta | datetime) -> None:
        self._sleep(name, seconds)

    async def await_event(self, topic: str, timeout: float | timedelta | None = None) -> Any:
        return self._await_event(topic, timeout)
