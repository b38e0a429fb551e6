"""Fixtures that the worker, race and client tests share."""

from contextlib import ExitStack

import pytest

from stepwell import Worker
from tests.py.worker.handlers import WatchedApp
from tests.py.worker.processes import Processes
from tests.py.worker.tenant import Tenant

__all__ = ["any_tenant", "app", "processes", "tenant", "work"]


@pytest.fixture
def tenant(database_url):
    with Tenant(database_url) as tenant:
        yield tenant


@pytest.fixture
def any_tenant(any_queue_url):
    """Runs the test on both queue paths."""
    with Tenant(any_queue_url) as tenant:
        yield tenant


@pytest.fixture
def app():
    return WatchedApp()


@pytest.fixture
def work(app):
    """`work(tenant)` runs a worker in this process until the test ends. List it after `tenant`."""
    with ExitStack() as workers:

        def start(tenant, app=app, **options):
            return workers.enter_context(Worker(app, tenant.url, **{"drain_seconds": 0} | options))

        yield start


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as processes:
        yield processes
