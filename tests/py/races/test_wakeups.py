"""No wake-up is lost, however the transactions of a wait and of what it waits for overlap."""

import itertools

import pytest

from tests.py.races.sessions import all_at_once, completion
from tests.py.worker.tenant import node

WAIT = {"id": "wait", "type": "wait_event", "topic": "{{input}}"}
ORDERS = [
    order
    for order in itertools.permutations(["emit", "commit emit", "wait", "commit wait"])
    if order.index("emit") < order.index("commit emit") and order.index("wait") < order.index("commit wait")
]


@pytest.mark.parametrize("with_a_bystander", [False, True], ids=["alone", "another-worker-polls"])
def test_an_event_is_delivered_in_every_order_of_the_two_transactions(tenant, sessions, with_a_bystander):
    emitter, waiter, bystander = sessions(tenant, 3)
    tenant.publish(node("before", "echo"), WAIT)
    for order in ORDERS:
        topic = ", ".join(order)
        execution = tenant.start(topic)
        [run] = waiter.exchange()
        emitter.begin()
        waiter.begin()
        for move in order:
            if move == "emit":
                emitter.client.emit(tenant.id, topic, topic)
            elif move == "wait":
                waiter.exchange([completion(run)])
            else:
                (emitter if move == "commit emit" else waiter).commit()
            if with_a_bystander:
                # It uses up each signal as soon as that is visible.
                bystander.exchange()
        bystander.exchange()

        assert tenant.execution(execution).output == topic


def test_an_event_is_delivered_once_a_locked_execution_is_free_again(tenant, sessions):
    locker, worker = sessions(tenant, 2)
    tenant.publish(WAIT)
    execution = tenant.start("go")
    worker.work_until_idle()
    worker.work_until_idle()
    locker.begin()
    locker.rows("select from fw_workflow_executions for update")
    tenant.emit("go", "went")
    worker.exchange()
    assert tenant.execution(execution).status == "waiting"
    locker.rollback()
    worker.exchange()

    assert tenant.execution(execution).output == "went"


def test_events_emitted_while_workers_begin_to_wait_all_arrive(any_tenant, app, work, sessions):
    app.workflow("flow")(lambda ctx, input: [ctx.await_event(input), ctx.await_event(input)])
    work(any_tenant)
    work(any_tenant)

    def start_and_emit(client, prefix):
        executions = []
        for number in range(25):
            executions.append(client.start(any_tenant.id, "flow", f"{prefix}-{number}"))
            client.emit(any_tenant.id, f"{prefix}-{number}", 1)
            client.emit(any_tenant.id, f"{prefix}-{number}", 2)
        return executions

    callers = [lambda s=s: start_and_emit(s.client, s.worker_id) for s in sessions(any_tenant, 3)]
    for execution in itertools.chain(*all_at_once(callers)):
        assert any_tenant.output(execution) == [1, 2]
