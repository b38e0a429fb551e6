import pytest

from tests.py.platform.ticks import Ticks
from tests.py.worker.fixtures import *  # noqa: F403


@pytest.fixture
def ticks(processes, tmp_path):
    """Its handlers write to the journal of `processes`."""
    with Ticks(tmp_path) as ticks:
        yield ticks
