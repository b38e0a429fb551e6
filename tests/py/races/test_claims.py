"""Claims from several sessions, and under plans that tempt Postgres to run a locking query twice."""

import itertools

import pytest

from tests.py.races.sessions import all_at_once
from tests.py.worker.tenant import node

CLAIM = "select id from fw_claim_queued_executions(%s, %s)"


def ways_to_claim(tenant, session, limit):
    yield lambda: [row.id for row in session.rows(CLAIM, limit, tenant.id)]
    yield lambda: [run.execution_id for run in session.exchange(capacity=limit)]
    if tenant.has_queue():
        yield lambda: [row.id for row in session.rows("select id from fw_claim_queue_messages(%s)", limit)]


@pytest.mark.parametrize(
    "disabled", [["material", "hashagg", "sort"], ["indexscan", "indexonlyscan", "memoize"]], ids="-".join
)
def test_a_claim_takes_exactly_its_limit_whatever_the_plan(any_tenant, sessions, disabled):
    [session] = sessions(any_tenant, 1)
    any_tenant.publish(node("only", "echo"))
    any_tenant.start()
    # Believing that there is one row, the planner puts subqueries on the inner side of nested loops.
    any_tenant.rows("analyze fw_workflow_executions")
    any_tenant.start_many([{}] * 40)
    for method in disabled:
        session.rows(f"set enable_{method} = off")

    for claims, claim in enumerate(ways_to_claim(any_tenant, session, 3), 1):
        assert len(claim()) == 3
        assert any_tenant.value("select count(lease_token) from fw_workflow_executions") == 3 * claims


def test_claims_at_once_share_out_the_work_within_their_limits(any_tenant, sessions):
    any_tenant.publish(node("only", "echo"))
    executions = any_tenant.start_many([{}] * 300)
    claims = [
        list(ways_to_claim(any_tenant, session, 7))[number % 3 - 1]
        for number, session in enumerate(sessions(any_tenant, 6))
    ]

    batches = list(itertools.chain(*all_at_once([lambda c=c: list(iter(c, [])) for c in claims])))
    batches += iter(claims[1], [])

    assert max(map(len, batches)) == 7
    assert sorted(itertools.chain(*batches)) == sorted(executions)


@pytest.mark.parametrize("limit", ["organization", "workflow", "rate"])
def test_an_uncommitted_claim_counts_against_a_limit(tenant, sessions, limit):
    one, other = sessions(tenant, 2)
    options = {
        "workflow": {"concurrency": {"limit": 2}},
        "rate": {"rate_limit": {"limit": 2, "period_seconds": 600}},
    }
    tenant.publish(node("only", "echo"), **options.get(limit, {}))
    tenant.configure(fw_worker_concurrency=2 if limit == "organization" else None)
    tenant.start_many([{}] * 10)
    one.begin()
    taken = one.exchange(capacity=1) + other.exchange()
    one.commit()

    assert len(taken + other.exchange() + one.exchange()) == 2
