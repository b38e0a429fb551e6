"""The execution's row is the truth, whatever becomes of its message."""

import pytest

from tests.py.worker.tenant import eventually, node

QUEUE = "pgmq.q_workflow_execution_queue"
DAMAGE = {
    "emptied": f"truncate {QUEUE} restart identity",
    "doubled": f"insert into {QUEUE} (vt, message) select now(), message from {QUEUE}",
    "hidden": f"update {QUEUE} set vt = now() + interval '1 year' where true",
    "garbled": f"""update {QUEUE} set vt = now(), message = '{{"execution_id": "nonsense"}}' where true""",
    "dropped": "select pgmq.drop_queue('workflow_execution_queue')",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_running_and_queued_work_finishes_once_when_the_queue_is_damaged(tenant, app, work, damage):
    tenant.publish(node("first", "hold"), node("second", "echo"))
    executions = tenant.start_many([{}] * 4)
    work(tenant, concurrency=2)
    eventually(lambda: len(app.calls) == 2)
    tenant.rows(DAMAGE[damage])
    executions.append(tenant.start())
    app.release("first")

    assert [tenant.ended(execution).retry_count for execution in executions] == [0] * 5
    assert sorted(app.calls) == ["first"] * 5 + ["second"] * 5
    tenant.rows("select fw_clean_up_orphans()")
    eventually(lambda: tenant.messages() == [], "the stale messages to go")


def test_a_message_for_a_finished_execution_runs_nothing(tenant, app, work):
    tenant.publish(node("only", "echo"))
    execution = tenant.start()
    tenant.rows(f"create table backup as select message from {QUEUE}")
    work(tenant)
    tenant.ended(execution)
    tenant.rows(f"insert into {QUEUE} (vt, message) select now(), message from backup")

    eventually(lambda: tenant.messages() == [], "the stale message to go")
    assert app.calls == ["only"]
