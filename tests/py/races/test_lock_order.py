"""Everything at once, on executions that point at one another."""

import random
import time
from contextlib import suppress

import psycopg

from stepwell import Conflict
from tests.py.races.sessions import all_at_once, completion
from tests.py.worker.tenant import edge, eventually, node

ROUNDS = 120
LEASE_LOST = "PT409"


def test_cancel_emit_claim_checkpoint_retry_and_clean_up_never_deadlock(cluster, any_tenant, sessions):
    tenant = any_tenant
    wait = {"id": "wait", "type": "wait_event", "topic": "go"}
    tenant.publish(
        node("a", "echo"),
        wait,
        node("b", "echo"),
        name="child",
        concurrency={"key": "{{input}}", "per_key": 5},
    )
    tenant.publish(
        node("first", "echo"),
        {"id": "child", "type": "subflow", "workflow": "child", "input": "{{input}}"},
        wait,
        node("items", "echo", type="map", items=[1, 2, 3], concurrency=2),
        node("join", "echo", compensate="echo"),
        node("last", "echo"),
        edges=[
            edge("first", "child"),
            edge("child", "join"),
            edge("wait", "join"),
            edge("items", "join"),
            edge("join", "last"),
        ],
        concurrency={"limit": 20},
    )
    tenant.start_many([number % 3 for number in range(60)])
    log_before = len(cluster.log_file.read_text())

    def any_execution(session, chance):
        return chance.choice(session.rows("select id from fw_workflow_executions order by created_at")).id

    def exchange(session, chance, runs):
        reports = [
            completion(run) | ({"type": "fail", "permanent": True} if chance.random() < 0.03 else {})
            for run in runs
        ]
        replies = session.exchange(reports, capacity=8)
        busy = [runs[reply.report_index] for reply in replies if reply.type == "busy"]
        runs[:] = busy + [reply for reply in replies if reply.type == "run"]

    def take_and_ask(session, chance, _):
        for claimed in session.rows("select * from fw_claim_queued_executions(1, %s)", tenant.id):
            lease = claimed.id, tenant.id, claimed.lease_token
            try:
                while steps := session.rows("select node_id from fw_start_step(%s, %s, %s)", *lease):
                    session.rows("select fw_complete_step(%s, %s, %s, %s)", *lease, steps[0].node_id)
            except psycopg.Error as error:
                if error.sqlstate != LEASE_LOST:
                    raise

    def cancel(session, chance, _):
        if chance.random() < 0.3:
            session.client.cancel(any_execution(session, chance), tenant.id)

    def emit_and_retry(session, chance, _):
        session.client.emit(tenant.id, "go")
        with suppress(Conflict):
            session.client.retry(any_execution(session, chance), tenant.id)

    def clean_up(session, chance, _):
        session.rows("select fw_clean_up_orphans(), fw_apply_retention()")
        session.rows("select * from fw_retry_dead_letters(%s)", tenant.id)

    def play(role, session, seed):
        chance, runs = random.Random(seed), []
        for _ in range(ROUNDS):
            role(session, chance, runs)
            time.sleep(chance.random() / 100)

    roles = [exchange, exchange, take_and_ask, cancel, emit_and_retry, clean_up]
    players = sessions(tenant, len(roles))
    all_at_once([lambda n=n: play(roles[n], players[n], n) for n in range(len(roles))])

    def all_have_ended():
        tenant.emit("go")
        players[0].work_until_idle()
        return not tenant.rows("select from fw_workflow_executions where completed_at is null")

    tenant.skip_time(31)
    eventually(all_have_ended)
    assert "deadlock detected" not in cluster.log_file.read_text()[log_before:]
    statuses = {status for (status,) in tenant.rows("select status from fw_workflow_executions")}
    assert {"completed", "cancelled"} <= statuses
    assert tenant.rows("select error from fw_dead_letters where error like '%database error%'") == []
    assert (
        tenant.rows("select from fw_execution_steps where status in ('pending', 'running', 'waiting')") == []
    )
    assert tenant.messages() == []
