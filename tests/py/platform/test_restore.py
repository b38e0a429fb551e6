"""A logical backup holds all the state there is."""

import subprocess

from stepwell.schema import migrate
from tests.py.support import query, run_stepwell, wait_until
from tests.py.worker.tenant import Tenant, node

# A server in use is far ahead of a new one in transaction ids, which a dump does not carry over.
USE_UP_TRANSACTION_IDS = (
    "do $$ begin for n in 1..5000 loop perform pg_current_xact_id(); commit; end loop; end $$"
)


def copy_database(source, url, target, owner="postgres"):
    """Roles belong to the cluster, so they are dumped apart."""

    def run(program, *arguments, input=None):
        command = [source.program(program), *arguments]
        return subprocess.run(command, input=input, stdout=subprocess.PIPE, check=True).stdout

    roles = run("pg_dumpall", "--roles-only", "--dbname", source.url())
    run(
        "psql",
        "-Xq",
        "-v",
        "ON_ERROR_STOP=1",
        target.url(),
        input=roles.replace(b"CREATE ROLE postgres;", b""),
    )
    query(target.url(), f"create database restored owner {owner}")
    copy = target.url("restored", user=owner)
    run("pg_restore", "--single-transaction", "--dbname", copy, input=run("pg_dump", "--format=custom", url))
    return copy


def test_every_kind_of_unfinished_execution_finishes_after_a_restore(
    cluster, own_cluster, any_tenant, processes
):
    tenant = any_tenant
    query(tenant.url, USE_UP_TRANSACTION_IDS)
    before, after = node("before", "work"), node("after", "work")
    tenant.publish(before, after)
    tenant.publish(before, {"id": "nap", "type": "sleep", "seconds": 3600}, after, name="sleeps")
    tenant.publish(before, {"id": "wait", "type": "wait_event", "topic": "{{input}}"}, after, name="waits")
    tenant.publish(before, node("held", "hold"), after, name="holds")
    worker = processes.start(tenant.url)
    waiting = [
        tenant.start(name="sleeps"),
        tenant.start("early", name="waits"),
        tenant.start("late", name="waits"),
    ]
    half_finished = tenant.start(name="holds")
    wait_until(lambda: all(tenant.execution(id).status == "waiting" for id in waiting))
    wait_until(lambda: processes.journal(node="held"))
    worker.kill()
    worker.wait()
    tenant.emit("early")
    queued = tenant.start()

    with Tenant(copy_database(cluster, tenant.url, own_cluster)) as restored:
        restored.id = tenant.id
        restored.skip_time(3601)
        restored.emit("late")
        processes.release("held")
        processes.start(restored.url)
        for id in [*waiting, half_finished, queued, restored.start()]:
            assert restored.client.wait(id, tenant.id, timeout=60).status == "completed"
            ended = [entry.node for entry in processes.journal(execution=str(id), what="end")]
            assert ended == (["before", "held", "after"] if id == half_finished else ["before", "after"])
        assert restored.messages() == []
        wait_until(lambda: restored.rows("select 1 from fw_private.signals") == [], timeout=30)


def test_migrate_and_doctor_accept_what_a_plain_owner_restored(cluster, own_cluster, empty_database_url):
    query(empty_database_url, "create role restorer login")
    query(empty_database_url, f"alter database {empty_database_url.rpartition('/')[2]} owner to restorer")
    url = cluster.as_user(empty_database_url, "restorer")
    migrate(url)

    copy = copy_database(cluster, url, own_cluster, owner="restorer")

    for command in ("migrate", "doctor"):
        result = run_stepwell(command, url=copy)
        assert result.returncode == 0, result.stdout + result.stderr
