"""ctx.step, ctx.sleep and ctx.await_event, and what a replay sees."""

import asyncio
import contextlib
from datetime import UTC, datetime, timedelta

import pytest

from stepwell import EventTimeout
from tests.py.worker.tenant import AT_ONCE, edge, eventually, node


def test_a_function_is_a_workflow_for_every_organization_and_a_retry_skips_its_steps(any_tenant, app, work):
    done = []

    @app.workflow("double", retry=AT_ONCE)
    def double(ctx, input):
        doubled = ctx.step("double", lambda: done.append(input) or input * 2)
        return ctx.step("flaky", lambda: doubled / (ctx.attempt - 1))

    work(any_tenant)
    for number, tenant in enumerate([any_tenant, any_tenant.neighbour()], 1):
        execution = tenant.start(number, name="double")
        assert tenant.output(execution) == number * 2
        assert [
            (step.node_id, step.status, step.retry_count) for step in tenant.steps(execution).values()
        ] == [
            ("main", "completed", 1),
            ("main/double", "completed", 0),
            ("main/flaky", "completed", 1),
        ]
    assert done == [1, 2]


def test_a_step_is_committed_before_the_handler_goes_on(tenant, app, work):
    @app.workflow("flow")
    def flow(ctx, input):
        ctx.step("first", lambda: 1)
        return tenant.statuses(ctx.execution_id)

    work(tenant)
    assert tenant.output(tenant.start()) == {"main": "running", "main/first": "completed"}


def test_async_steps_may_be_gathered_and_are_replayed(tenant, app, work):
    done = []

    async def square(number):
        await asyncio.sleep(0.03 - number / 100)
        done.append(number)
        return number**2

    @app.workflow("flow")
    async def flow(ctx, input):
        squares = await asyncio.gather(*(ctx.step("square", lambda n=n: square(n)) for n in range(3)))
        await ctx.sleep("nap", timedelta(milliseconds=10))
        return [squares, await ctx.step("plain", lambda: sum(squares)), await ctx.await_event("go")]

    work(tenant)
    execution = tenant.start()
    tenant.emit("go", "now")

    assert tenant.output(execution) == [[0, 1, 4], 5, "now"]
    assert sorted(done) == [0, 1, 2]


def test_nested_steps_are_kept_apart_from_outer_ones_of_the_same_name(tenant, app, work):
    done = []

    def do(what):
        done.append(what)
        return what

    @app.workflow("flow")
    def flow(ctx, input):
        def outer():
            inner = ctx.step("same", lambda: do("inner"))
            ctx.sleep("within", 0.01)
            return inner

        results = [ctx.step("outer", outer), ctx.step("same", lambda: do("beside"))]
        ctx.sleep("after", 0.01)
        return results

    work(tenant)
    execution = tenant.start()

    assert tenant.output(execution) == done == ["inner", "beside"]
    assert {"main/outer", "main/outer/same", "main/outer/within", "main/same"} < set(tenant.steps(execution))


def test_a_name_that_looks_like_a_nested_or_numbered_one_gets_its_own_checkpoint(tenant, app, work):
    @app.workflow("flow")
    def flow(ctx, input):
        ctx.step("files", lambda: ctx.step("a", lambda: "nested"))
        values = [ctx.step(name, lambda name=name: name) for name in ("files/a", "x", "x", "x#2")]
        ctx.sleep("replay", 0.01)
        return values

    work(tenant)
    assert tenant.output(tenant.start()) == ["files/a", "x", "x", "x#2"]


def test_each_pass_of_a_loop_has_its_own_checkpoint_and_key(tenant, app, work):
    done = []

    @app.workflow("flow")
    def flow(ctx, input):
        def charge():
            done.append([ctx.idempotency_key("charge"), ctx.idempotency_key()])
            return done[-1]

        results = []
        for _ in range(3):
            results.append(ctx.step("charge", charge))
            ctx.sleep("pause", 0.01)
        return results

    work(tenant)
    execution = tenant.start()

    names = ["charge", "charge#2", "charge#3"]
    assert tenant.output(execution) == [
        [f"flow/{execution}/{n}", f"flow/{execution}/main/{n}"] for n in names
    ]
    assert len(done) == 3


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_a_handler_that_catches_everything_still_suspends(tenant, app, work, caught):
    done = []

    @app.workflow("flow")
    def flow(ctx, input):
        with contextlib.suppress(caught):
            ctx.sleep("cool-off", 3600)
        with contextlib.suppress(caught):
            ctx.step("after", lambda: done.append("after"))
        return "through"

    work(tenant)
    execution = tenant.start()
    tenant.reaches(execution, "waiting")
    assert done == []
    tenant.skip_time(3600)

    assert (tenant.output(execution), done) == ("through", ["after"])


def test_a_value_looks_the_same_fresh_and_from_its_checkpoint(tenant, app, work):
    values = [(1, 2), {2: "int key", "zz": 1, "a": 2}, 1e22, 1.0, -0.0, 0.1, 10**30, None, False, "", "é😀"]
    seen = []

    @app.workflow("flow")
    def flow(ctx, input):
        seen.append([repr(ctx.step("value", lambda value=value: value)) for value in values])
        ctx.sleep("replay", 0.01)

    work(tenant)
    tenant.ended(tenant.start())

    fresh, replayed = seen
    assert fresh == replayed
    assert fresh[0] == "[1, 2]"


def test_waiting_handlers_hold_no_place_lease_or_message(any_tenant, app, work):
    tenant = any_tenant
    wake_at = datetime.now(UTC) + timedelta(days=90)
    app.workflow("sleeper")(lambda ctx, input: ctx.sleep("long", wake_at))
    app.workflow("listener")(lambda ctx, input: ctx.await_event("paid"))
    tenant.publish(node("only", "echo"))
    work(tenant, concurrency=1)
    sleeper, listener = tenant.start(name="sleeper"), tenant.start(name="listener")
    tenant.ended(tenant.start())

    state = "select status, lease_token, wait_topic, resume_at from fw_workflow_executions where id = %s"
    assert tenant.rows(state, sleeper) == [("waiting", None, None, wake_at)]
    assert tenant.rows(state, listener) == [("waiting", None, "paid", None)]
    assert tenant.messages() == []
    tenant.emit("paid", {"amount": 5})
    assert tenant.output(listener) == {"amount": 5}
    tenant.skip_time(90 * 86400)
    assert tenant.ended(sleeper).retry_count == 0


def test_waits_take_their_organizations_events_in_order_since_the_start_and_each_once(tenant, app, work):
    @app.workflow("flow")
    def flow(ctx, input):
        return [ctx.await_event("tick") for _ in range(3)]

    work(tenant)
    tenant.emit("tick", "before the start")
    with tenant.connection.transaction():
        execution = tenant.start()
        tenant.neighbour().emit("tick", "another tenant's")
        tenant.emit("tick", 1)
        tenant.emit("tick", None)
    tenant.step_reaches(execution, "main/event:tick#3", "waiting")
    tenant.emit("tick", 3)

    assert tenant.output(execution) == [1, None, 3]


def test_a_timeout_can_be_caught_and_stays_a_timeout_when_the_event_comes_late(tenant, app, work):
    @app.workflow("flow")
    def flow(ctx, input):
        try:
            answer = ctx.await_event("answer", timeout=0.05)
        except EventTimeout:
            answer = "none"
        ctx.await_event("go")
        return answer

    work(tenant)
    execution = tenant.start()
    tenant.step_reaches(execution, "main/event:go", "waiting")
    tenant.emit("answer", "late")
    tenant.emit("go")

    assert tenant.output(execution) == "none"


def test_an_uncaught_timeout_fails_the_step_without_more_attempts(tenant, app, work):
    app.workflow("flow")(lambda ctx, input: ctx.await_event("answer", timeout=0.05))
    work(tenant)

    assert "timed out with no event on 'answer'" in tenant.error(tenant.start())
    assert [letter.total_attempts for letter in tenant.dead_letters()] == [1]


def test_one_branch_waits_and_wakes_while_the_others_run(any_tenant, app, work):
    tenant = any_tenant

    @app.handler("listen")
    def listen(ctx, input):
        ctx.sleep("first", 0.05)
        return ctx.await_event("go")

    tenant.publish(
        node("waits", "listen"),
        node("woken", "echo", input="{{steps.waits}}"),
        node("quick", "echo"),
        node("slow", "hold", input="slow"),
        edges=[edge("waits", "woken"), edge("quick", "slow")],
    )
    work(tenant)
    execution = tenant.start()
    tenant.step_reaches(execution, "waits/event:go", "waiting")
    app.is_called("slow")
    assert tenant.execution(execution).status == "running"
    tenant.emit("go", "went")
    tenant.step_reaches(execution, "woken", "completed")
    app.release("slow")

    assert tenant.output(execution) == {"woken": "went", "slow": "slow"}
    assert sorted(app.calls) == ["quick", "slow", "woken"]


def test_a_stopping_worker_hands_a_function_back_between_its_steps(tenant, app, work):
    done = []

    @app.workflow("flow")
    def flow(ctx, input):
        ctx.step("first", lambda: done.append("first") or eventually(lambda: "stopping" in done))
        ctx.step("second", lambda: done.append("second"))

    worker = work(tenant, drain_seconds=60)
    execution = tenant.start()
    eventually(lambda: done)
    worker.stop()
    done.append("stopping")
    tenant.reaches(execution, "queued")
    assert done == ["first", "stopping"]
    work(tenant)

    assert tenant.ended(execution).retry_count == 0
    assert done == ["first", "stopping", "second"]


def test_a_wait_or_name_that_makes_no_sense_fails_the_step_and_says_why(tenant, app, work):
    mistakes = {
        "time zone": lambda ctx: ctx.sleep("nap", datetime(2030, 1, 1)),
        "100 years": lambda ctx: ctx.sleep("nap", 1e12),
        "NaN": lambda ctx: ctx.sleep("nap", float("nan")),
        '"topic" must be': lambda ctx: ctx.await_event("fw.approval"),
        "not empty": lambda ctx: ctx.step("", int),
        "1,000 bytes": lambda ctx: ctx.step("x" * 2000, int),
    }
    app.workflow("flow")(lambda ctx, input: mistakes[input](ctx))
    work(tenant)

    for cause, execution in zip(mistakes, tenant.start_many(mistakes), strict=True):
        assert cause in tenant.error(execution)
