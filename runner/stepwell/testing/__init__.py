"""Testing your own workflows with pytest; see docs/testing.md.

pytest loads this module as a plugin on every run, so the rest is imported only when a fixture is used.
"""

import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from stepwell.app import App
    from stepwell.testing.sandbox import Sandbox

_TEMPLATE = "stepwell_template"
_numbers = itertools.count(1)


@pytest.fixture(scope="session")
def _stepwell_server_url() -> Iterator[str]:
    from stepwell.embedded import EmbeddedPostgres
    from stepwell.schema import migrate

    with EmbeddedPostgres() as server:
        _administer(
            server.url,
            "alter system set fsync = off",
            "select pg_reload_conf()",
            f"create database {_TEMPLATE}",
        )
        migrate(_url_of(server.url, _TEMPLATE))
        yield server.url


@pytest.fixture
def stepwell_database_url(_stepwell_server_url: str) -> Iterator[str]:
    """A database for this test alone, on an embedded Postgres, with Stepwell installed."""
    name = f"test_{next(_numbers)}"
    _administer(_stepwell_server_url, f"create database {name} template {_TEMPLATE}")
    yield _url_of(_stepwell_server_url, name)
    _administer(_stepwell_server_url, f"drop database {name} with (force)")


@pytest.fixture
def stepwell_sandbox(stepwell_database_url: str) -> Iterator[Callable[..., "Sandbox"]]:
    """`stepwell_sandbox(app, *definitions)` gives a Sandbox, which runs workflows and skips ahead in time."""
    from stepwell.testing.sandbox import Sandbox

    with ExitStack() as cleanup:

        def create(
            app: "App", *definitions: Mapping[str, Any] | str | os.PathLike[str], timeout: float = 60
        ) -> Sandbox:
            sandbox = Sandbox(app, stepwell_database_url, timeout, cleanup)
            for definition in definitions:
                sandbox.publish(definition)
            return sandbox

        yield create


def _administer(url: str, *statements: str) -> None:
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def _url_of(server_url: str, database: str) -> str:
    return server_url.replace("/postgres?", f"/{database}?", 1)
