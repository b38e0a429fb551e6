import asyncio
import threading
from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from stepwell import App, Conflict, EventTimeout, InvalidInput, NotFound, StepwellError, Worker
from stepwell.testing.sandbox import Stuck
from tests.py.support import query

DAY = 86400


@pytest.fixture
def app():
    app = App()
    app.handler("echo")(lambda ctx, input: input)
    return app


def graph(*nodes, edges=(), name="flow", **keys):
    edges = [{"source": source, "target": target} for source, target in edges]
    return {"name": name, "nodes": list(nodes), "edges": edges, **keys}


def days_since(sandbox, began):
    return (sandbox.now - began).days


def test_sleeps_and_backoff_are_skipped(stepwell_sandbox, app):
    @app.workflow("patient", retry={"max_attempts": 3, "initial_seconds": 10 * DAY})
    def patient(ctx, input):
        ctx.sleep("a year", timedelta(days=365))
        if ctx.attempt < 3:
            raise ConnectionError("not yet")
        return {"attempt": ctx.attempt, **input}

    sandbox = stepwell_sandbox(app)
    began = sandbox.now
    run = sandbox.run("patient", {"n": 1})
    assert (run.status, run.output) == ("completed", {"attempt": 3, "n": 1})
    assert 365 + 16 <= days_since(sandbox, began) <= 365 + 20


def test_a_run_stops_at_a_wait_and_an_event_takes_it_on(stepwell_sandbox, app):
    @app.workflow("pay")
    async def pay(ctx, input):
        await ctx.sleep("before", 30 * DAY)
        try:
            answer = await ctx.await_event(input, timeout=7 * DAY)
        except EventTimeout:
            answer = "silence"
        await ctx.sleep("after", 1)
        return answer

    sandbox = stepwell_sandbox(app)
    began = sandbox.now
    answered = sandbox.run("pay", "first")
    assert (answered.status, days_since(sandbox, began)) == ("waiting", 30)
    sandbox.emit("first", "paid")
    assert answered.output == "paid"

    ignored = sandbox.run("pay", "second")
    ignored.finish()
    assert (ignored.output, days_since(sandbox, began)) == ("silence", 67)


def test_time_stands_still_for_an_approval_and_advance_runs_only_what_is_due(stepwell_sandbox, app):
    definition = graph(
        {"id": "boss", "type": "approval"},
        {"id": "legal", "type": "approval"},
        {"id": "nap", "type": "sleep", "seconds": DAY},
        {"id": "remind", "handler": "echo"},
        edges=[("nap", "remind")],
    )
    sandbox = stepwell_sandbox(app, definition)
    run = sandbox.run("flow")
    sandbox.advance(timedelta(hours=23))
    assert "remind" not in run.steps
    sandbox.advance(3600)
    assert run.steps["remind"].status == "completed"

    with pytest.raises(Conflict, match="name one of boss, legal"):
        run.approve()
    run.approve("boss", comment="fine")
    run.reject()
    assert run.status == "completed"
    assert (run.output_of("boss")["comment"], run.output_of("legal")["approved"]) == ("fine", False)
    with pytest.raises(Conflict, match="not waiting for an approval"):
        run.approve()
    with pytest.raises(NotFound, match="no step 'bos'"):
        run.output_of("bos")
    with pytest.raises(InvalidInput, match="time zone"):
        sandbox.advance(datetime(2100, 1, 1))


def test_a_subflows_approval_stops_its_parent_and_is_decided_through_it(stepwell_sandbox, app):
    child = graph({"id": "ok", "type": "approval", "timeout_seconds": DAY}, name="child")
    sandbox = stepwell_sandbox(app, child, graph({"id": "sub", "type": "subflow", "workflow": "child"}))
    run = sandbox.run("flow")
    assert run.status == "waiting"
    run.approve()
    assert run.output["approved"] is True


def test_a_deadline_comes_before_a_longer_sleep(stepwell_sandbox, app):
    definition = graph({"id": "nap", "type": "sleep", "seconds": 9 * DAY}, timeout_seconds=2 * DAY)
    sandbox = stepwell_sandbox(app, definition)
    began = sandbox.now
    assert sandbox.run("flow").status == "timed_out"
    assert days_since(sandbox, began) == 2


def test_rate_limits_keys_and_delayed_starts_are_skipped_too(stepwell_sandbox, app):
    limited = graph({"id": "a", "handler": "echo"}, rate_limit={"limit": 1, "period_seconds": DAY})
    keyed = graph({"id": "a", "type": "sleep", "seconds": DAY}, name="keyed", concurrency={"key": "one"})
    sandbox = stepwell_sandbox(app, limited, keyed)
    began = sandbox.now
    assert [sandbox.run("flow").status for _ in range(3)] == ["completed"] * 3
    assert days_since(sandbox, began) == 2

    sandbox.client.start(sandbox.organization_id, "keyed")
    assert sandbox.run("keyed").status == "completed"
    assert days_since(sandbox, began) == 4

    sandbox.client.start(sandbox.organization_id, "keyed", start_at=began + timedelta(days=10))
    sandbox.play()
    assert [run.status for run in sandbox.runs("keyed")] == ["completed"] * 3
    assert days_since(sandbox, began) == 11


def test_retry_and_cancel(stepwell_sandbox, app):
    outages = [OSError("down")] * 2

    @app.workflow("shaky", retry={"max_attempts": 2})
    def shaky(ctx, input):
        if outages:
            raise outages.pop()
        ctx.await_event("never")

    run = stepwell_sandbox(app).run("shaky")
    assert repr(run) == "<Run of shaky, failed: OSError: down>"
    run.retry()
    with pytest.raises(Stuck, match="waits for an event on 'never', with no timeout"):
        run.finish()
    run.cancel()
    assert run.status == "cancelled"


def test_an_unserved_handler_is_named_and_not_skipped_into_a_timeout(stepwell_sandbox, app):
    definition = graph(
        {"id": "a", "handler": "echo"},
        {"id": "b", "handler": "ecco"},
        edges=[("a", "b")],
        timeout_seconds=DAY,
    )
    sandbox = stepwell_sandbox(app, definition)
    for act in (lambda: sandbox.run("flow"), lambda: sandbox.advance(2 * DAY)):
        with pytest.raises(Stuck, match="no handler named 'ecco'"):
            act()
    assert [run.status for run in sandbox.runs()] == ["queued"]


def test_no_time_is_skipped_while_another_worker_holds_a_lease(stepwell_sandbox, app):
    began, may_end, calls = threading.Event(), threading.Event(), []
    other = App()

    @other.workflow("slow")
    def slow(ctx, input):
        calls.append(ctx.attempt)
        began.set()
        may_end.wait(60)

    sandbox = stepwell_sandbox(app, timeout=1)
    with Worker(other, sandbox.url):
        held = sandbox.client.start(sandbox.organization_id, "slow")
        assert began.wait(60)
        before = sandbox.now
        with pytest.raises(Stuck, match="another worker"):
            sandbox.advance(DAY)
        assert not sandbox._player.clock.skip_towards(before + timedelta(days=1))
        assert sandbox.now - before < timedelta(hours=1)
        may_end.set()
        execution = sandbox.client.wait(held, sandbox.organization_id, timeout=60)
    assert (execution.status, execution.retry_count, calls) == ("completed", 0, [1])


def test_no_time_is_skipped_while_a_claim_is_uncommitted(stepwell_sandbox, app):
    sandbox = stepwell_sandbox(app, graph({"id": "a", "handler": "echo"}))
    sandbox.client.start(sandbox.organization_id, "flow")
    tomorrow = sandbox.now + timedelta(days=1)
    with psycopg.connect(sandbox.url) as claimer:
        claimer.execute("select fw_claim_queued_executions(1, %s)", [sandbox.organization_id])
        assert not sandbox._player.clock.skip_towards(tomorrow)
        claimer.rollback()
    assert sandbox._player.clock.skip_towards(tomorrow)


def test_a_hung_handler_and_a_paused_tenant_are_reported(stepwell_sandbox, app):
    @app.workflow("hang")
    async def hang(ctx, input):
        await asyncio.Event().wait()

    with pytest.raises(Stuck, match="a handler hangs"):
        stepwell_sandbox(app, timeout=0.5).run("hang")

    sandbox = stepwell_sandbox(app)
    query(sandbox.url, "update fw_module_settings set fw_execution_worker_enabled = false")
    with pytest.raises(Stuck, match="paused"):
        sandbox.run("hang")


def test_a_broken_definition_file_is_refused_with_its_place(stepwell_sandbox, app, tmp_path):
    path = tmp_path / "flow.yaml"
    path.write_text("name: flow\nnodes:\n  - {id: a, handlr: echo}\n")
    with pytest.raises(StepwellError, match=r"flow\.yaml:3:\d+: .*handlr"):
        stepwell_sandbox(app, path)


@pytest.mark.parametrize("turn", [1, 2])
def test_each_test_has_its_own_data_and_clock_and_may_be_async(stepwell_sandbox, app, turn):
    async def body():
        sandbox = stepwell_sandbox(app, graph({"id": "nap", "type": "sleep", "seconds": 90 * DAY}))
        assert abs(sandbox.now - datetime.now(UTC)) < timedelta(days=1)
        sandbox.run("flow")
        assert query(sandbox.url, "select status from fw_workflow_executions") == [("completed",)]

    asyncio.run(body())
