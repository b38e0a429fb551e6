"""Maps, subflows, approvals and cascades, through a real worker."""

import asyncio

import pytest

from stepwell import Client, Conflict, PermanentError
from tests.py.worker.tenant import edge, eventually, node

CHILD = {"id": "child", "type": "subflow", "workflow": "child", "input": "{{input}}"}


def child_of(tenant, execution):
    tenant.step_reaches(execution, "child", "waiting")
    return tenant.steps(execution)["child"].child_execution_id


def test_a_map_keeps_to_its_concurrency_and_returns_results_in_item_order(any_tenant, app, work):
    running, counts = set(), []

    @app.handler("square")
    async def square(ctx, input):
        running.add(input)
        counts.append(len(running))
        await asyncio.sleep(0.05 if input % 3 == 0 else 0.005)
        running.remove(input)
        return [input**2, ctx.idempotency_key()]

    any_tenant.publish(node("all", "square", type="map", items="{{input}}", input="{{item}}", concurrency=3))
    work(any_tenant)
    execution = any_tenant.start(list(range(12)))

    assert any_tenant.output(execution) == [[n**2, f"flow/{execution}/all[{n}]"] for n in range(12)]
    assert (max(counts), len(counts)) == (3, 12)
    assert any_tenant.output(any_tenant.start([])) == []


def test_a_retried_map_repeats_only_what_had_not_finished(tenant, app, work):
    calls = []

    @app.handler("picky")
    def picky(ctx, input):
        calls.append(input)
        if calls == [0, 1]:
            raise PermanentError("not this one")
        return input

    tenant.publish(node("all", "picky", type="map", items=[0, 1, 2], input="{{item}}", concurrency=1))
    work(tenant)
    execution = tenant.start()
    assert tenant.error(execution) == "item 1: not this one"
    tenant.retry(execution)

    assert (tenant.output(execution), calls) == ([0, 1, 2], [0, 1, 1, 2])


def test_the_other_items_are_stopped_when_a_maps_failure_is_handled(tenant, app, work):
    stopped = []

    @app.handler("item")
    async def item(ctx, input):
        if input == "bad":
            raise PermanentError("no")
        try:
            await asyncio.Event().wait()
        finally:
            stopped.append(input)

    tenant.publish(
        node("all", "item", type="map", items=["slow", "bad"], input="{{item}}"),
        node("fallback", "hold", input="handled"),
        edges=[edge("all", "fallback", on="error")],
    )
    work(tenant)
    execution = tenant.start()
    app.is_called("fallback")
    eventually(lambda: stopped == ["slow"], "the interrupted item's handler to be cancelled")
    app.release("fallback")

    assert tenant.output(execution) == {"fallback": "handled"}


def test_a_subflow_returns_its_output_and_needs_no_second_place(any_tenant, work):
    any_tenant.publish(node("inner", "echo", input={"got": "{{input.n}}"}), name="child")
    any_tenant.publish(CHILD, node("after", "echo", input="{{steps.child.got}}"))
    any_tenant.configure(fw_worker_concurrency=1)
    work(any_tenant, concurrency=1)

    assert any_tenant.output(any_tenant.start({"n": 4})) == 4


def test_a_waiting_parent_wakes_however_its_child_ends(any_tenant, app, work):
    tenant = any_tenant
    wait = {"id": "wait", "type": "wait_event", "topic": "{{input}}"}
    tenant.publish(wait, node("then", "refuse"), name="child", timeout_seconds=3600)
    tenant.publish(CHILD)
    work(tenant)
    parents = {ending: tenant.start(ending) for ending in ("failed", "cancelled", "timed_out")}
    children = {ending: child_of(tenant, parent) for ending, parent in parents.items()}

    tenant.emit("failed")
    assert tenant.error(parents["failed"]) == 'subflow "child" ended as failed: refused'
    tenant.cancel(children["cancelled"])
    assert tenant.error(parents["cancelled"]) == 'subflow "child" ended as cancelled'
    tenant.skip_time(3600)
    assert tenant.error(parents["timed_out"]).startswith('subflow "child" ended as timed_out')


@pytest.mark.parametrize("status", ["failed", "cancelled"])
def test_an_aborted_execution_closes_its_branches_and_descendants(any_tenant, app, work, status):
    tenant = any_tenant
    tenant.publish(node("deep", "hold_async"), name="grandchild")
    tenant.publish(CHILD | {"workflow": "grandchild"}, name="child")
    tenant.publish(
        CHILD,
        node("thread", "hold"),
        node("items", "hold_async", type="map", items=[1, 2], concurrency=1),
        {"id": "nap", "type": "sleep", "seconds": 3600},
        {"id": "ask", "type": "approval"},
        {"id": "fuse", "type": "wait_event", "topic": "fail"},
        node("bang", "refuse"),
        edges=[edge("fuse", "bang")],
    )
    work(tenant)
    execution = tenant.start()
    app.is_called("deep", "thread", "items[0]")
    if status == "failed":
        tenant.emit("fail")
    else:
        tenant.cancel(execution)

    tenant.ended(execution, status)
    eventually(lambda: sorted(app.interrupted) == ["deep", "items[0]", "thread"])
    descendants = "select status from fw_workflow_executions where parent_execution_id is not null"
    assert tenant.rows(descendants) == [("cancelled",)] * 2
    assert (
        tenant.rows("select from fw_execution_steps where status in ('pending', 'running', 'waiting')") == []
    )
    assert tenant.rows("select * from fw_list_approvals(%s)", tenant.id) == tenant.messages() == []


def test_an_approval_leads_on_by_its_decision_or_its_timeout(tenant, work):
    tenant.publish(
        {"id": "ask", "type": "approval", "timeout_seconds": 3600},
        node("yes", "echo", input="{{steps.ask.comment}}"),
        node("no", "echo", input="{{steps.ask.comment}}"),
        node("late", "echo", input="nobody"),
        edges=[edge("ask", "yes"), edge("ask", "no", **{"else": True}), edge("ask", "late", on="timeout")],
    )
    work(tenant)
    approved, rejected, ignored = executions = tenant.start_many([{}] * 3)
    for execution in executions:
        tenant.reaches(execution, "waiting")
    tenant.client.decide(approved, tenant.id, "ask", True, "fine")
    tenant.client.decide(rejected, tenant.id, "ask", False, "too much")

    assert (tenant.output(approved), tenant.output(rejected)) == ({"yes": "fine"}, {"no": "too much"})
    tenant.skip_time(3600)
    assert tenant.output(ignored) == {"late": "nobody"}
    with pytest.raises(Conflict, match="no longer open"):
        tenant.client.decide(ignored, tenant.id, "ask", True)


@pytest.mark.parametrize("by", ["emit", "emit_from_a_task", "start"])
def test_a_workflow_that_sets_itself_off_stops_at_depth_16(tenant, app, work, by):
    @app.handler("emit")
    def emit(ctx, input):
        ctx.step("again", lambda: str(client.emit(ctx.organization_id, "again")))

    @app.handler("emit_from_a_task")
    async def emit_from_a_task(ctx, input):
        await asyncio.to_thread(client.emit, ctx.organization_id, "again")

    @app.handler("start")
    def start(ctx, input):
        client.start(ctx.organization_id, "flow")

    tenant.publish(node("only", by))
    tenant.client.create_rule(tenant.id, "flow", {"type": "event", "topic": "again"})
    with Client(tenant.url) as client:
        work(tenant)
        tenant.emit("again")
        [letter] = eventually(tenant.dead_letters)

    assert "cascade is too deep" in letter.error
    assert "16" in letter.error
    assert tenant.value("select count(*) from fw_workflow_executions") == 18
