"""Starts and events from a caller whose transaction stays open."""

import pytest

from tests.py.races.sessions import all_at_once, blocked
from tests.py.worker.tenant import node


@pytest.mark.parametrize("ending", ["rollback", "commit"])
def test_two_starts_with_one_key_make_one_execution_however_the_first_ends(any_tenant, sessions, ending):
    tenant = any_tenant
    first, second = sessions(tenant, 2)
    tenant.publish(node("only", "echo", input="{{input}}"))
    first.begin()
    first_id = first.client.start(tenant.id, "flow", "first", idempotency_key="order-1")
    with blocked(
        tenant, second, lambda: second.client.start(tenant.id, "flow", "second", idempotency_key="order-1")
    ) as starting:
        getattr(first, ending)()
        second_id = starting.result()

    assert (second_id == first_id) == (ending == "commit")
    assert tenant.rows("select id from fw_workflow_executions") == [(second_id,)]
    assert [message["execution_id"] for message in tenant.messages()] == [str(second_id)] * tenant.has_queue()
    assert [run.data for run in first.work_until_idle()] == ["first" if ending == "commit" else "second"]


def test_batches_with_the_same_keys_in_opposite_orders_agree(tenant, sessions):
    one, other = sessions(tenant, 2)
    tenant.publish(node("only", "echo"))
    starts = [{"idempotency_key": str(number)} for number in range(1000)]

    forwards, backwards = all_at_once(
        [
            lambda: one.client.start_many(tenant.id, "flow", starts),
            lambda: other.client.start_many(tenant.id, "flow", starts[::-1]),
        ]
    )

    assert forwards == backwards[::-1]
    assert tenant.value("select count(*) from fw_workflow_executions") == len(tenant.messages()) == 1000


def test_one_submission_enqueued_by_several_sessions_has_one_execution(tenant, sessions):
    tenant.publish(node("only", "echo"))
    form = tenant.client.create_form(tenant.id, "Intake")
    submission = tenant.client.submit_form(tenant.id, form, {})
    tenant.client.create_rule(tenant.id, "flow", {"type": "form_submitted", "form_id": form})
    first, second = sessions(tenant, 2)
    first.begin()
    execution = first.client.enqueue_submission(form, submission, tenant.id)
    with blocked(
        tenant, second, lambda: second.client.enqueue_submission(form, submission, tenant.id)
    ) as again:
        first.commit()
        assert again.result() == execution

    assert tenant.rows("select id from fw_workflow_executions") == [(execution,)]


def test_an_open_transaction_holds_nothing_up_and_its_rollback_leaves_nothing(any_tenant, work, sessions):
    tenant = any_tenant
    [caller] = sessions(tenant, 1)
    limits = {"concurrency": {"limit": 1, "key": "one"}, "rate_limit": {"limit": 100, "period_seconds": 1}}
    tenant.publish(node("only", "echo", input="{{input}}"), **limits)
    tenant.publish({"id": "wait", "type": "wait_event", "topic": "go"}, name="waits")
    form = tenant.client.create_form(tenant.id, "Intake")
    tenant.client.create_rule(tenant.id, "flow", {"type": "form_submitted", "form_id": form})
    tenant.client.create_rule(tenant.id, "flow", {"type": "event", "topic": "go"})
    tenant.configure(fw_worker_concurrency=1)
    work(tenant)
    waiting = tenant.start(name="waits")
    tenant.reaches(waiting, "waiting")

    def set_things_off(client, text):
        client.start(tenant.id, "flow", text)
        client.emit(tenant.id, "go", text)
        client.submit_form(tenant.id, form, {"text": text})

    caller.begin()
    set_things_off(caller.client, "rolled back")
    tenant.rows("set lock_timeout = '5s'")
    set_things_off(tenant.client, "committed")
    assert tenant.output(waiting) == "committed"
    executions = tenant.rows("select id from fw_workflow_executions order by created_at")
    outputs = [tenant.output(execution) for (execution,) in executions]
    assert outputs == ["committed"] * 3 + [{"text": "committed"}]
    caller.rollback()

    assert tenant.rows("select id from fw_workflow_executions order by created_at") == executions
    assert tenant.rows("select payload from fw_domain_events") == [("committed",)]
    assert tenant.messages() == []


def test_an_uncommitted_cancel_holds_up_only_its_own_execution(any_tenant, app, work, sessions):
    tenant = any_tenant
    [admin] = sessions(tenant, 1)
    tenant.publish(node("first", "hold"), node("second", "echo"))
    held, free = tenant.start_many([{}] * 2)
    work(tenant)
    tenant.step_reaches(held, "first", "running")
    admin.begin()
    admin.client.cancel(held, tenant.id)
    app.release("first")

    tenant.ended(free)
    tenant.ended(tenant.start())
    admin.rollback()
    assert tenant.ended(held).retry_count == 0
    assert sorted(app.calls) == ["first"] * 3 + ["second"] * 3
