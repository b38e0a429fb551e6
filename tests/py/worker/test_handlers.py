"""Handlers in graphs: how they are called, side by side, and within the worker's means."""

import asyncio
import contextvars
import threading
from datetime import UTC, datetime, timedelta

import pytest

from stepwell import App, AsyncContext, Context, InvalidInput, StepwellError, Worker
from tests.py.worker.handlers import WatchedApp
from tests.py.worker.tenant import AT_ONCE, edge, eventually, node

WORKER_SESSIONS = "from pg_stat_activity where datname = current_database() and application_name = 'stepwell'"


def test_def_and_async_handlers_get_their_context_and_input(any_tenant, app, work):
    def describe(ctx, input):
        return [ctx.organization_id, ctx.execution_id, ctx.workflow, ctx.node_id, ctx.attempt, input]

    @app.handler("plain")
    def plain(ctx, input):
        assert isinstance(ctx, Context)
        return describe(ctx, input)

    @app.handler("awaited")
    async def awaited(ctx, input):
        assert isinstance(ctx, AsyncContext)
        return describe(ctx, input)

    any_tenant.publish(node("a", "plain", input="{{input.n}}"), node("b", "awaited", input="{{steps.a}}"))
    work(any_tenant)
    execution = any_tenant.start({"n": 7})

    ids = [str(any_tenant.id), str(execution), "flow"]
    assert any_tenant.output(execution) == [*ids, "b", 1, [*ids, "a", 1, 7]]
    assert any_tenant.messages() == []


def test_branches_run_side_by_side_and_the_join_waits_for_both(any_tenant, app, work):
    any_tenant.publish(
        node("left", "hold", input=1),
        node("right", "hold_async", input=2),
        node("join", "echo", input=["{{steps.left}}", "{{steps.right}}"]),
        edges=[edge("left", "join"), edge("right", "join")],
    )
    work(any_tenant)
    execution = any_tenant.start()
    app.is_called("left", "right")
    app.release("left")
    any_tenant.step_reaches(execution, "left", "completed")
    assert "join" not in any_tenant.statuses(execution)
    app.release("right")

    assert any_tenant.output(execution) == [1, 2]
    assert sorted(app.calls) == ["join", "left", "right"]


def test_an_idempotency_key_is_the_same_on_every_retry_and_resume(tenant, app, work):
    keys = []

    @app.handler("pay")
    def pay(ctx, input):
        keys.append((ctx.attempt, ctx.idempotency_key(), ctx.idempotency_key("charge")))
        if ctx.attempt == 1:
            raise ConnectionError
        ctx.sleep("pause", 0.01)

    tenant.publish(node("step", "pay", retry=AT_ONCE))
    work(tenant)
    execution = tenant.ended(tenant.start()).id

    assert keys == [(n, f"flow/{execution}/step", f"flow/{execution}/charge") for n in (1, 2, 2)]


@pytest.mark.parametrize("concurrency", [3, 64])
def test_the_concurrency_is_reached_and_never_exceeded(any_tenant, app, work, concurrency):
    running, counts, full = set(), [], asyncio.Event()

    @app.handler("count")
    async def count(ctx, input):
        running.add((ctx.execution_id, ctx.node_id))
        counts.append(len(running))
        if len(running) == concurrency:
            full.set()
        await full.wait()
        await asyncio.sleep(len(counts) % 4 * 0.005)
        running.remove((ctx.execution_id, ctx.node_id))

    any_tenant.publish(
        node("first", "count"),
        node("side", "count"),
        node("items", "count", type="map", items=[1, 2, 3]),
        edges=[edge("first", "side"), edge("first", "items")],
    )
    executions = any_tenant.start_many([{}] * 2 * concurrency)
    work(any_tenant, concurrency=concurrency)
    for execution in executions:
        any_tenant.ended(execution)

    assert (max(counts), len(counts)) == (concurrency, 5 * len(executions))


def test_hundreds_of_handlers_share_four_connections_and_hold_no_transaction(tenant, app, work):
    tenant.publish(node("thread", "hold"), node("task", "hold_async"), edges=[])
    executions = tenant.start_many([{}] * 150)
    work(tenant, concurrency=300)
    eventually(lambda: len(app.calls) == 300)

    assert 1 <= tenant.value(f"select count(*) {WORKER_SESSIONS}") <= 4
    eventually(lambda: tenant.value(f"select bool_and(state = 'idle') {WORKER_SESSIONS}"), "no transaction")
    app.release("thread")
    app.release("task")
    assert {tenant.ended(execution).retry_count for execution in executions} == {0}


def test_a_handler_that_outlasts_its_lease_keeps_it_without_a_heartbeat_call(any_tenant, app, work):
    any_tenant.publish(node("long", "hold"))
    work(any_tenant, lease_seconds=2)
    execution = any_tenant.start()
    app.is_called("long")
    outlasted = "select leased_at + interval '2.5 seconds' < now() from fw_workflow_executions"
    eventually(lambda: any_tenant.value(outlasted))
    if any_tenant.has_queue():
        assert any_tenant.rows("select * from pgmq.read('workflow_execution_queue', 1, 1)") == []
    app.release("long")

    assert any_tenant.ended(execution).retry_count == 0
    assert app.calls == ["long"]


def test_what_one_handler_sets_in_its_context_does_not_reach_the_next(tenant, app, work):
    current_user = contextvars.ContextVar("current_user", default=None)

    @app.handler("remember")
    def remember(ctx, input):
        seen = current_user.get()
        current_user.set("someone")
        return [seen, threading.get_ident()]

    tenant.publish(node("all", "remember", type="map", items=list(range(10))))
    work(tenant, concurrency=1)
    seen, threads = zip(*tenant.output(tenant.start()), strict=True)

    assert set(seen) == {None}
    assert len(set(threads)) < 10


def test_higher_priority_goes_first_and_a_later_start_waits_for_its_time(any_tenant, app, work):
    order = []
    app.handler("note")(lambda ctx, input: order.append(input))
    any_tenant.publish(node("only", "note", input="{{input}}"))
    later = any_tenant.start("later", priority=9, start_at=datetime.now(UTC) + timedelta(hours=1))
    low = any_tenant.start("low", priority=-1)
    any_tenant.start("older")
    any_tenant.start("newer")
    any_tenant.start("high", priority=5)
    work(any_tenant, concurrency=1)
    any_tenant.ended(low)
    assert order == ["high", "older", "newer", "low"]

    any_tenant.skip_time(3600)
    any_tenant.ended(later)


def test_a_run_keeps_the_version_it_started_with(tenant, app, work):
    tenant.publish(node("first", "hold"), node("second", "echo", input="old"))
    work(tenant)
    old = tenant.start()
    app.is_called("first")
    tenant.publish(node("first", "hold"), node("second", "echo", input="new"))
    new = tenant.start()
    app.release("first")

    assert (tenant.output(old), tenant.output(new)) == ("old", "new")


def test_work_waits_at_no_cost_for_a_worker_that_has_its_handler(any_tenant, app, work):
    tenant = any_tenant
    tenant.publish(node("known", "echo"), node("added", "brand_new"), name="midway")
    tenant.publish(node("added", "brand_new"), name="at_first")
    tenant.publish(node("known", "echo"))
    waiting = [tenant.start(name="at_first"), tenant.start(name="midway")]
    work(tenant, concurrency=1)
    tenant.ended(tenant.start())

    assert [tenant.execution(execution).status for execution in waiting] == ["queued", "queued"]
    unserved = "select handler, executions from fw_list_unserved_handlers(%s)"
    assert tenant.rows(unserved, tenant.id) == [("brand_new", 2)]
    newer = WatchedApp()
    newer.handler("brand_new")(lambda ctx, input: ctx.attempt)
    work(tenant, newer)
    assert [tenant.output(execution) for execution in waiting] == [1, 1]
    assert tenant.rows(unserved, tenant.id) == []


def test_branches_whose_handlers_are_on_different_workers_both_finish(tenant, work):
    tenant.publish(node("a", "only_here"), node("b", "only_there"), edges=[])
    for name in ("only_here", "only_there"):
        app = App()
        app.handler(name)(lambda ctx, input, name=name: name)
        work(tenant, app)

    assert tenant.output(tenant.start()) == {"a": "only_here", "b": "only_there"}


def test_a_users_text_stays_text(tenant, app, work):
    text = '{{input.other}} {{steps.a}} \'); drop table fw_forms; -- %s \\ "<b>"\r\n\t$.x \\u0000 é😀'

    @app.handler("inner")
    def inner(ctx, input):
        return [ctx.step(input, lambda: input), ctx.await_event(input)]

    tenant.publish(
        node("a", "echo", input={"whole": "{{input.text}}", "part": "<{{input.text}}>"}),
        node("b", "inner", type="map", items=["{{steps.a.whole}}"], input="{{item}}"),
        {"id": "c", "type": "wait_event", "topic": "about:{{input.text}}"},
        output=["{{steps.a.part}}", "{{steps.b}}", "{{steps.c}}"],
        concurrency={"key": "{{input.text}}"},
    )
    work(tenant)
    execution = tenant.start({"text": text, "other": "expanded"}, idempotency_key=text)
    tenant.reaches(execution, "waiting")
    tenant.emit(text, {text: text})
    tenant.emit(f"about:{text}", text)

    assert tenant.output(execution) == [f"<{text}>", [[text, {text: text}]], text]
    assert f"b[0]/{text}" in tenant.steps(execution)


def test_serve_shares_the_callers_event_loop(tenant, app):
    async def main():
        called = asyncio.get_running_loop().create_future()

        @app.handler("tell")
        async def tell(ctx, input):
            called.set_result(asyncio.get_running_loop())

        worker = Worker(app, tenant.url)
        serving = asyncio.create_task(worker.serve())
        assert await asyncio.wait_for(called, 30) is asyncio.get_running_loop()
        worker.stop()
        await serving

    tenant.publish(node("only", "tell"))
    execution = tenant.start()
    asyncio.run(main())

    assert tenant.execution(execution).status == "completed"


def test_mistakes_in_setting_up_are_refused_by_name(tenant, app):
    with pytest.raises(StepwellError, match="'echo' is registered already"):
        app.workflow("echo")(print)
    with pytest.raises(StepwellError, match=r'write @app.handler\("name"\)'):
        app.handler(print)
    with pytest.raises(InvalidInput, match="concurrency"):
        Worker(app, tenant.url, concurrency=0)
    with pytest.raises(InvalidInput, match="lease"), Worker(app, tenant.url, lease_seconds=1):
        pass
    app.workflow("odd", retry={"attempts": 3})(print)
    with pytest.raises(InvalidInput, match=r"@app.workflow\('odd'\).*attempts"), Worker(app, tenant.url):
        pass
