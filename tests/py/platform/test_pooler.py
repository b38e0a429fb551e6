"""Through a real PgBouncer: in transaction mode, with more clients than server connections."""

import json
import os
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest

from stepwell import Client, Worker
from stepwell.local_postgres import ServerAccount
from tests.py.platform.ticks import batch
from tests.py.support import free_port, query, run_stepwell, scalar, wait_until
from tests.py.worker.tenant import node

SERVER_CONNECTIONS = 2
SETTINGS = """
[databases]
* = host={cluster.host} port={cluster.port} user=postgres

[pgbouncer]
listen_addr = {cluster.host}
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = {mode}
default_pool_size = {size}
; Successive transactions of one client then land on different server connections.
server_round_robin = 1
"""


@pytest.fixture
def pooled(cluster, request):
    """Turns a database's URL into the one that goes through the pooler."""
    mode, size = getattr(request, "param", ("transaction", SERVER_CONNECTIONS))
    account, port = ServerAccount(), free_port()
    with ExitStack() as cleanup:
        folder = account.scratch_directory()
        cleanup.callback(shutil.rmtree, folder)
        settings = folder / "pgbouncer.ini"
        settings.write_text(SETTINGS.format(cluster=cluster, port=port, mode=mode, size=size))
        account.give(folder)
        program = shutil.which("pgbouncer", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "PgBouncer is not installed: run `make test`"
        pooler = cleanup.enter_context(subprocess.Popen([program, settings], **account.process_options))
        cleanup.callback(pooler.kill)

        def is_listening():
            assert pooler.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex((cluster.host, port)) == 0

        wait_until(is_listening)
        yield lambda url: url.replace(f":{cluster.port}/", f":{port}/")


def complaints(lines):
    return [line for line in lines if line["level"] in ("warning", "error")]


def test_workers_and_clients_share_two_server_connections(any_tenant, pooled, processes):
    tenant, url = any_tenant, pooled(any_tenant.url)
    tenant.publish(
        node("a", "work", input="{{input}}"),
        {"id": "nap", "type": "sleep", "seconds": 0.1},
        node("b", "work", input="{{steps.a}}"),
    )
    workers = [processes.start(url) for _ in range(2)]
    wait_until(lambda: all("worker started" in worker.log_file.read_text() for worker in workers))

    with Client(url) as client, ThreadPoolExecutor(8) as threads:
        ids = list(threads.map(lambda n: client.start(tenant.id, "flow", {"n": n}), range(60)))
        outputs = list(threads.map(lambda id: client.wait(id, tenant.id, timeout=60).output, ids))

    assert outputs == [{"n": n} for n in range(60)]
    assert len(processes.journal(what="start")) == 120
    others = """select count(*) from pg_stat_activity
        where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()"""
    assert tenant.value(others) == SERVER_CONNECTIONS
    for worker in workers:
        worker.terminate()
        assert worker.wait(60) == 0
        # A worker gets over a failed call, so only its log would show one.
        assert complaints(map(json.loads, worker.log_file.read_text().splitlines())) == []


def test_a_worker_leaves_nothing_on_a_server_connection_for_the_next_client(tenant, pooled, app):
    url = pooled(tenant.url)
    tenant.publish(node("a", "echo"))
    with ExitStack() as transactions:
        # So that the pool is at its full size, as one in use is.
        for _ in range(SERVER_CONNECTIONS):
            transactions.enter_context(psycopg.connect(url)).execute("select")
    with Worker(app, url):
        for _ in range(3):
            tenant.ended(tenant.start())

    left_behind = """
        select name from pg_prepared_statements
        union all select pg_listening_channels()
        union all select name from pg_settings where source = 'session' and name <> 'application_name'
    """
    assert [row for _ in range(5 * SERVER_CONNECTIONS) for row in query(url, left_behind)] == []


@pytest.mark.parametrize("pooled", [("session", 10)], indirect=True)
def test_in_session_mode_a_worker_listens(tenant, pooled, app):
    tenant.publish(node("a", "echo"))
    listeners = (
        "select pid from pg_stat_activity where datname = current_database() and query ilike 'listen %'"
    )
    with Worker(app, pooled(tenant.url)):
        wait_until(lambda: tenant.rows(listeners))
        tenant.ended(tenant.start())


def test_a_tick_serves_more_organizations_than_there_are_server_connections(tenant, pooled, ticks):
    tenants = [tenant.neighbour() for _ in range(5)]
    for each in tenants:
        each.publish(node("a", "work"), node("b", "work"), node("c", "work"))
        each.start_many([{}] * 3)

    tick = ticks.run(pooled(tenant.url))

    assert tick.results == {str(each.id): batch(3, succeeded=3) for each in tenants}
    assert complaints(tick.logs) == []


def test_migrate_and_doctor(empty_database_url, pooled):
    for command in ("migrate", "doctor"):
        result = run_stepwell(command, url=pooled(empty_database_url))
        assert result.returncode == 0, result.stdout + result.stderr
    assert scalar(empty_database_url, "select count(*) from fw_workflow_executions") == 0
