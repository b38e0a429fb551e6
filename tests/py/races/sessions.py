"""Database sessions that a test steps through by hand, or runs all at once."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import uuid4

import psycopg
from psycopg.rows import namedtuple_row
from psycopg.types.json import Jsonb

from stepwell import Client
from tests.py.worker.tenant import PATIENCE, eventually


class Session:
    """A caller and a registered worker on one connection. After `begin` its calls stay uncommitted."""

    def __init__(self, url):
        self.connection = psycopg.connect(url, autocommit=True, row_factory=namedtuple_row)
        self.client = Client(self.connection)
        self.worker_id = uuid4()
        # A call that blocks where it must not then fails the test, instead of hanging it.
        self.rows(f"set lock_timeout = '{PATIENCE}s'")
        self.rows("select fw_register_worker(%s, %s, '{echo}')", self.worker_id, str(self.worker_id))

    def rows(self, statement, *arguments):
        cursor = self.connection.execute(statement, arguments or None)
        return cursor.fetchall() if cursor.description is not None else []

    def begin(self):
        self.rows("begin")

    def commit(self):
        self.rows("commit")

    def rollback(self):
        self.rows("rollback")

    def exchange(self, reports=(), capacity=10):
        """The replies, without the hint of when to call next."""
        statement = "select * from fw_exchange(%s, %s, %s) where type <> 'next'"
        return self.rows(statement, self.worker_id, Jsonb(list(reports)), capacity)

    def work_until_idle(self):
        """Echoes every step it gets, and returns them."""
        done, runs = [], []
        for _ in range(1000):
            runs = [reply for reply in self.exchange(map(completion, runs)) if reply.type == "run"]
            if not runs:
                return done
            done += runs
        raise AssertionError("the work does not end")


def completion(run):
    return {
        "type": "complete",
        "execution_id": str(run.execution_id),
        "lease_token": str(run.lease_token),
        "node_id": run.node_id,
        "run": run.run,
        "output": run.data,
    }


@contextmanager
def blocked(tenant, session, call):
    """Enters once `call` waits for a lock in `session`, and gives its future."""
    pid = session.connection.info.backend_pid
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(call)
        eventually(lambda: tenant.value("select pg_blocking_pids(%s) <> '{}'", pid), "the call to block")
        yield future


def all_at_once(calls):
    """Releases the calls together, each in its own thread, and returns their results."""
    line = threading.Barrier(len(calls))

    def run(call):
        line.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
