"""A completion against clean-up, against a sibling's completion, and against a cancel."""

from collections import Counter

from tests.py.races.sessions import all_at_once, blocked, completion
from tests.py.worker.tenant import edge, node


def publish_diamond(tenant):
    tenant.publish(
        node("left", "echo", input=1),
        node("right", "echo", input=2),
        node("join", "echo", input=["{{steps.left}}", "{{steps.right}}"]),
        edges=[edge("left", "join"), edge("right", "join")],
    )


def complete(session, run):
    statement = "select fw_complete_step(%s, %s, %s, %s, to_jsonb(%s::integer))"
    session.rows(statement, run.execution_id, run.organization_id, run.lease_token, run.node_id, run.data)


def test_a_completion_in_flight_stands_when_clean_up_finds_its_lease_expired(any_tenant, sessions):
    worker, cleaner = sessions(any_tenant, 2)
    any_tenant.publish(node("only", "echo", input="result"))
    execution = any_tenant.start()
    [run] = worker.exchange()
    worker.begin()
    assert worker.exchange([completion(run)]) == []
    any_tenant.skip_time(31)

    assert cleaner.rows("select fw_clean_up_orphans()") == [(0,)]
    worker.commit()
    assert cleaner.rows("select fw_clean_up_orphans()") == [(0,)]
    assert (any_tenant.output(execution), any_tenant.execution(execution).retry_count) == ("result", 0)


def test_a_completion_that_comes_after_clean_up_is_refused(any_tenant, sessions):
    worker, cleaner = sessions(any_tenant, 2)
    any_tenant.publish(node("only", "echo"))
    execution = any_tenant.start()
    [run] = worker.exchange()
    any_tenant.skip_time(31)
    cleaner.begin()
    assert cleaner.rows("select fw_clean_up_orphans()") == [(1,)]

    assert [reply.type for reply in worker.exchange([completion(run)])] == ["lost"]
    cleaner.commit()
    assert [again.attempt for again in worker.work_until_idle()] == [2]
    any_tenant.ended(execution)


def test_completions_at_the_very_end_of_their_leases_either_stand_or_are_refused(any_tenant, sessions):
    worker, *cleaners = sessions(any_tenant, 3)
    any_tenant.publish(node("only", "echo"))
    any_tenant.start_many([{}] * 100)
    runs = worker.exchange(capacity=100)
    refused = set()
    # The first is always too late and the last always in time, however slow the machine.
    milliseconds_left = [0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 20_000]

    def complete_each():
        shorten = (
            "update fw_workflow_executions set lease_expires_at = now() + %s * interval '1 ms' where id = %s"
        )
        for number, run in enumerate(runs):
            worker.rows(shorten, milliseconds_left[number % 10], run.execution_id)
            if replies := worker.exchange([completion(run)], capacity=0):
                assert replies[0].type in ("lost", "busy")
                refused.add(run.execution_id)

    def clean(cleaner):
        for _ in range(150):
            cleaner.rows("select fw_clean_up_orphans()")

    all_at_once([complete_each, *(lambda c=c: clean(c) for c in cleaners)])
    any_tenant.skip_time(31)
    worker.rows("select fw_clean_up_orphans()")

    steps = any_tenant.rows("select execution_id, status, retry_count from fw_execution_steps")
    assert 0 < len(refused) < len(steps) == 100
    for step in steps:
        assert step[1:] == (("failed", 1) if step.execution_id in refused else ("completed", 0))


def test_a_join_opens_once_when_its_branches_complete_in_overlapping_transactions(any_tenant, sessions):
    one, other = sessions(any_tenant, 2)
    publish_diamond(any_tenant)
    execution = any_tenant.start()
    first, second = one.exchange()
    one.begin()
    complete(one, first)
    assert [reply.type for reply in other.exchange([completion(second)])] == ["busy"]
    with blocked(any_tenant, other, lambda: complete(other, second)) as waiting:
        one.commit()
        waiting.result()

    assert any_tenant.statuses(execution) == {"left": "completed", "right": "completed", "join": "pending"}


def test_every_join_is_handed_out_once_when_branches_complete_together(any_tenant, sessions):
    pair = sessions(any_tenant, 2)
    publish_diamond(any_tenant)
    executions = any_tenant.start_many([{}] * 40)
    runs = sorted(pair[0].exchange(capacity=80), key=lambda run: run.execution_id)

    def report(session, run):
        for _ in range(10_000):
            replies = session.exchange([completion(run)])
            if [reply.type for reply in replies] != ["busy"]:
                return replies
        raise AssertionError("the execution stays locked")

    joins = []
    for branches in zip(runs[::2], runs[1::2], strict=True):
        for replies in all_at_once(
            [lambda s=s, r=r: report(s, r) for s, r in zip(pair, branches, strict=True)]
        ):
            joins += replies

    assert Counter(join.execution_id for join in joins) == Counter(executions)
    assert all((join.node_id, join.data) == ("join", [1, 2]) for join in joins)


def test_a_cancel_that_waits_behind_the_last_completion_changes_nothing(tenant, sessions):
    worker, admin = sessions(tenant, 2)
    tenant.publish(node("only", "echo"))
    execution = tenant.start()
    [run] = worker.exchange()
    worker.begin()
    worker.exchange([completion(run)])
    with blocked(tenant, admin, lambda: admin.client.cancel(execution, tenant.id)) as cancelling:
        worker.commit()
        assert cancelling.result() is False

    assert tenant.execution(execution).status == "completed"
