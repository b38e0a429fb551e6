"""Limits hold across worker processes, going by the handlers' own journal."""

import itertools
from collections import Counter

import pytest

from tests.py.worker.processes import Processes
from tests.py.worker.tenant import Tenant, eventually, node

WORK = node("only", "work", input="{{input}}")
BRIEFLY = {"seconds": 0.05, "held": True}


@pytest.fixture(scope="module", params=[True, False], ids=["pgmq", "no-pgmq"])
def fleet(cluster, tmp_path_factory, request):
    """Three workers of two places each, so that any cap of three takes more than one to reach."""
    url = cluster.create_migrated_database(pgmq=request.param)
    with Processes(tmp_path_factory.mktemp("fleet")) as processes:
        processes.url = url
        for worker in [processes.start(url, "--concurrency", 2) for _ in range(3)]:
            worker.logs("worker started")
        yield processes
    cluster.drop_database(url)


@pytest.fixture
def tenant(fleet):
    with Tenant(fleet.url) as tenant:
        yield tenant


def journal_of(fleet, tenant, executions):
    """The first steps are held until three run, or one quick worker might do everything."""
    eventually(lambda: len(fleet.journal(organization=str(tenant.id))) >= 3, "three steps at once")
    fleet.release(tenant.id)
    for execution in executions:
        tenant.ended(execution)
    journal = fleet.journal(organization=str(tenant.id))
    assert len({entry.pid for entry in journal}) > 1
    return journal


def most_at_once(journal):
    return max(itertools.accumulate(1 if entry.what == "start" else -1 for entry in journal))


def test_an_organizations_cap_covers_all_its_workflows(fleet, tenant):
    tenant.configure(fw_worker_concurrency=3)
    tenant.publish(WORK)
    tenant.publish(WORK, name="other")
    executions = tenant.start_many([BRIEFLY] * 15) + tenant.start_many([BRIEFLY] * 15, name="other")

    assert most_at_once(journal_of(fleet, tenant, executions)) == 3


def test_a_workflows_cap_covers_new_and_resumed_executions(fleet, tenant):
    nap = {"id": "nap", "type": "sleep", "seconds": 0.02}
    tenant.publish(WORK, nap, WORK | {"id": "again"}, concurrency={"limit": 3})

    assert most_at_once(journal_of(fleet, tenant, tenant.start_many([BRIEFLY] * 15))) == 3


def test_executions_with_one_key_run_one_after_another_in_order(fleet, tenant):
    nap = {"id": "nap", "type": "sleep", "seconds": 0.01}
    tenant.publish(WORK, nap, WORK | {"id": "again"}, concurrency={"key": "{{input.account}}"})
    executions = tenant.start_many([BRIEFLY | {"account": n % 4, "n": n} for n in range(16)])
    journal = journal_of(fleet, tenant, executions)

    assert most_at_once(journal) > 1
    for account in range(4):
        in_order = [n for n in range(account, 16, 4) for _ in range(4)]
        assert [entry.input["n"] for entry in journal if entry.input["account"] == account] == in_order


def test_a_key_may_have_several_places(fleet, tenant):
    tenant.publish(WORK, concurrency={"key": "{{input.account}}", "per_key": 3})
    executions = tenant.start_many([BRIEFLY | {"account": "one"}] * 18)

    assert most_at_once(journal_of(fleet, tenant, executions)) == 3


def test_a_rate_limit_lets_only_so_many_start_in_its_window(fleet, tenant):
    tenant.publish(WORK, rate_limit={"limit": 5, "period_seconds": 3600})
    tenant.publish(node("unlimited", "work", input={"seconds": 0.05}), name="unlimited")
    executions = tenant.start_many([BRIEFLY] * 20)

    for seconds, allowed in [(0, 5), (1800, 5), (1800, 10)]:
        tenant.skip_time(seconds)
        # Newer work going through shows that the workers have looked at the older and left it.
        newer = tenant.start_many([{}] * 12, name="unlimited")
        journal = journal_of(fleet, tenant, executions[:allowed] + newer)
        assert sum(entry.node == "only" and entry.what == "start" for entry in journal) == allowed


def test_each_tick_of_a_schedule_fires_once(fleet, tenant):
    tenant.configure(fw_retention_days=None)
    tenant.publish(
        node("only", "work", input={"tick": "{{event.scheduled_for}}", "rule": "{{event.rule_id}}"})
    )
    for _ in range(8):
        tenant.client.create_rule(
            tenant.id, "flow", {"type": "schedule", "cron": "0 0 1 1 *", "catch_up": "all"}
        )
    executions = "select id from fw_workflow_executions where organization_id = %s"

    for year in range(1, 4):
        tenant.skip_time(
            tenant.value(
                "select extract(epoch from min(next_fire_at) - fw_private.clock())::float8"
                " from fw_automation_rules where organization_id = %s",
                tenant.id,
            )
        )
        eventually(lambda year=year: len(fleet.journal(organization=str(tenant.id), what="end")) >= 8 * year)
        for (execution,) in tenant.rows(executions, tenant.id):
            tenant.ended(execution)

    started = fleet.journal(organization=str(tenant.id), what="start")
    assert list(Counter((entry.input["rule"], entry.input["tick"]) for entry in started).values()) == [1] * 24
