"""Connections for the client, and the database's errors as Python's."""

import os
import queue
import selectors
import weakref
from collections.abc import Sequence
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus

from stepwell.errors import Conflict, InvalidInput, NotFound, PermissionDenied, SchemaError, StepwellError

# Statements are prepared only once it is known that no transaction pooler is in between.
CONNECTION_OPTIONS: dict[str, Any] = {
    "autocommit": True,
    "prepare_threshold": None,
    "fallback_application_name": "stepwell",
    "client_encoding": "utf8",
}

_ERRORS: dict[str, type[StepwellError]] = {
    "PT404": NotFound,
    "PT409": Conflict,
    "PT429": Conflict,
    "42501": PermissionDenied,
}


def translated(error: psycopg.Error) -> Exception:
    message = error.diag.message_primary or str(error)
    if error.sqlstate in ("PT400", "PT413") or isinstance(error, psycopg.DataError):
        return InvalidInput(message, error.diag.message_detail if error.sqlstate == "PT400" else None)
    if error.sqlstate in ("42883", "42P01") and "public.fw_" in message:
        return SchemaError("Stepwell's schema is missing or out of date: run `stepwell migrate`")
    return _ERRORS[error.sqlstate](message) if error.sqlstate in _ERRORS else error


BACKEND_PID = "select pg_backend_pid()"


def is_pooled(connection: psycopg.BaseConnection[Any], backend_pid_row: object) -> bool:
    """A pooler announces a process id of its own making, so behind one the two differ."""
    return backend_pid_row != (connection.info.backend_pid,)


def prepare_unless_pooled(connection: psycopg.BaseConnection[Any], backend_pid_row: object) -> None:
    if not is_pooled(connection, backend_pid_row):
        connection.prepare_threshold = 2


class _Session:
    def __init__(self, url: str) -> None:
        self.connection = psycopg.connect(url, **CONNECTION_OPTIONS)
        # A cursor that repeats a statement reuses its adapters.
        self.cursor = self.connection.cursor()
        prepare_unless_pooled(self.connection, self.cursor.execute(BACKEND_PID).fetchone())
        self._process_id = os.getpid()
        self._selector = selectors.PollSelector() if os.name == "posix" else selectors.SelectSelector()
        self._selector.register(self.connection.fileno(), selectors.EVENT_READ)

    def is_usable(self) -> bool:
        """Not after a fork, nor with something to read: an idle connection only hears that it is closed."""
        return self._process_id == os.getpid() and not self._selector.select(0)

    def close(self) -> None:
        if self._process_id == os.getpid():
            self.connection.close()


class Pool:
    """Connects on demand, so a client can be made at import time and a wrong URL is reported as such.

    psycopg's own pool made a start about a tenth slower, and keeps threads that do not survive a fork.
    """

    def __init__(self, url: str, size: int = 10) -> None:
        self._url = url
        self._places: queue.SimpleQueue[None] = queue.SimpleQueue()
        for _ in range(size):
            self._places.put(None)
        self._idle: list[_Session] = []
        weakref.finalize(self, self._close_all, self._idle)

    def rows(self, statement: str, arguments: Sequence[object]) -> list[tuple[Any, ...]]:
        self._places.get()
        session = None
        try:
            session = self._take()
            return session.cursor.execute(statement, arguments).fetchall()
        finally:
            if session and session.connection.pgconn.transaction_status == TransactionStatus.IDLE:
                self._idle.append(session)
            elif session:
                session.close()
            self._places.put(None)

    def close(self) -> None:
        self._close_all(self._idle)

    def _take(self) -> _Session:
        while True:
            try:
                session = self._idle.pop()
            except IndexError:
                return _Session(self._url)
            if session.is_usable():
                return session
            session.close()

    @staticmethod
    def _close_all(idle: list[_Session]) -> None:
        while idle:
            idle.pop().close()
