"""Connections for the client, and the database's errors as Python's."""

import select
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg_pool import ConnectionPool

from stepwell.errors import Conflict, InvalidInput, NotFound, PermissionDenied, SchemaError, StepwellError

# Without prepared statements, connections also work through a transaction pooler.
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


def _check_if_spoken_to(connection: psycopg.Connection[Any]) -> None:
    """An idle connection has something to read only when the server has closed it."""
    poller = select.poll()
    poller.register(connection.fileno(), select.POLLIN)
    if poller.poll(0):
        ConnectionPool.check_connection(connection)


class LazyPool:
    """Opens on first use, so that a client can be made at import time."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._pool: ConnectionPool[Any] | None = None
        self._opening = threading.Lock()

    @contextmanager
    def connection(self) -> Iterator[psycopg.Connection[Any]]:
        pool = self._pool or self._open()
        connection = pool.getconn()
        try:
            yield connection
        finally:
            pool.putconn(connection)

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def _open(self) -> ConnectionPool[Any]:
        with self._opening:
            if self._pool is None:
                # A pool would hide why a URL is wrong behind a timeout.
                psycopg.connect(self._url, **CONNECTION_OPTIONS).close()
                check = _check_if_spoken_to if hasattr(select, "poll") else ConnectionPool.check_connection
                self._pool = ConnectionPool(
                    self._url, kwargs=CONNECTION_OPTIONS, min_size=1, max_size=10, check=check, open=True
                )
                weakref.finalize(self, self._pool.close)
            return self._pool
