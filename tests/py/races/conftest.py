import pytest

from tests.py.races.sessions import Session
from tests.py.worker.fixtures import *  # noqa: F403


@pytest.fixture
def sessions():
    """`sessions(tenant, count)` opens that many."""
    opened = []

    def open_sessions(tenant, count):
        opened.extend(Session(tenant.url) for _ in range(count))
        return opened[-count:]

    yield open_sessions
    for session in opened:
        session.connection.close()
