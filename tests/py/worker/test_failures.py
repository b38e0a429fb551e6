"""Retries, time limits, dead letters, compensation and cancelling, through a real worker."""

import functools
import sys
from datetime import datetime, timedelta

import pytest

from stepwell import Conflict, PermanentError, RetryAfter
from tests.py.worker.tenant import AT_ONCE, edge, eventually, node

HOLDERS = ["hold", "hold_async"]


def nested(depth):
    return functools.reduce(lambda inner, _: [inner], range(depth), [])


def test_a_step_is_dead_lettered_once_after_five_attempts_and_a_retry_goes_on_from_it(any_tenant, app, work):
    tenant, attempts = any_tenant, []

    @app.handler("flaky")
    def flaky(ctx, input):
        attempts.append(ctx.attempt)
        if len(attempts) <= 6:
            raise ConnectionError("no route")
        return "at last"

    tenant.publish(node("before", "echo"), node("flaky", "flaky", retry=AT_ONCE))
    work(tenant)
    execution = tenant.start()

    assert tenant.error(execution) == "ConnectionError: no route"
    assert [(letter.node_id, letter.total_attempts) for letter in tenant.dead_letters()] == [("flaky", 5)]
    expected = [str(execution)] if tenant.has_queue() else []
    assert [message["execution_id"] for message in tenant.messages("workflow_dlq")] == expected
    assert tenant.messages() == []

    tenant.retry(execution)
    assert tenant.output(execution) == "at last"
    assert (attempts, app.calls) == ([1, 2, 3, 4, 5, 1, 2], ["before"])
    assert tenant.dead_letters() == tenant.messages("workflow_dlq") == []


@pytest.mark.parametrize(
    ("error", "earliest", "latest"),
    [(OSError(), 480, 600), (RetryAfter(7200), 7200, 7200)],
    ids=["policy", "retry-after"],
)
def test_the_next_attempt_waits_for_the_policy_or_for_retry_after(tenant, app, work, error, earliest, latest):
    @app.workflow("flow", retry={"initial_seconds": 600, "max_seconds": 600})
    def flow(ctx, input):
        if ctx.attempt == 1:
            raise error
        return ctx.attempt

    work(tenant)
    execution = tenant.start()
    tenant.reaches(execution, "retry_pending")
    step = tenant.steps(execution)["main"]
    assert earliest <= (step.next_attempt_at - step.completed_at) / timedelta(seconds=1) <= latest
    tenant.skip_time(latest)

    assert tenant.output(execution) == 2


def test_a_permanent_error_gets_no_second_attempt(tenant, app, work):
    tenant.publish(node("only", "refuse", retry=AT_ONCE))
    work(tenant)

    assert tenant.error(tenant.start()) == "refused"
    assert (app.calls, len(tenant.dead_letters())) == (["only"], 1)


def test_an_error_edge_handles_a_failure(tenant, app, work):
    tenant.publish(
        node("risky", "refuse"),
        node("happy", "echo"),
        node("fallback", "echo", input="{{steps.risky.error}}"),
        edges=[edge("risky", "happy"), edge("risky", "fallback", on="error")],
    )
    work(tenant)

    assert tenant.output(tenant.start()) == {"fallback": "refused"}
    assert (app.calls, tenant.dead_letters()) == (["risky", "fallback"], [])


@pytest.mark.parametrize("handler", HOLDERS)
def test_a_handler_past_its_time_limit_is_stopped_and_tried_again(tenant, app, work, handler):
    tenant.publish(node("slow", handler, timeout_seconds=0.2, retry={"max_attempts": 2, **AT_ONCE}))
    work(tenant, concurrency=1)
    execution = tenant.start()

    assert tenant.error(execution) == "timed out after 0.2 seconds"
    eventually(lambda: app.interrupted == ["slow", "slow"])
    assert tenant.steps(execution)["slow"].output_snippet is None
    assert tenant.execution(execution).retry_count == 2


def test_a_thread_that_ignores_its_time_limit_cannot_answer_for_the_next_attempt(tenant, app, work):
    happened = []

    @app.handler("stubborn")
    def stubborn(ctx, input):
        happened.append(f"began {ctx.attempt}")
        eventually(lambda: ("began 2" if ctx.attempt == 1 else "ended 1") in happened)
        happened.append(f"ended {ctx.attempt}")
        return ctx.attempt

    tenant.publish(node("slow", "stubborn", timeout_seconds=1, retry=AT_ONCE))
    work(tenant, concurrency=1)

    assert tenant.output(tenant.start()) == 2


@pytest.mark.parametrize("handler", HOLDERS)
def test_a_cancel_reaches_a_running_handler(any_tenant, app, work, handler):
    any_tenant.publish(node("slow", handler), node("never", "echo"))
    work(any_tenant)
    execution = any_tenant.start()
    app.is_called("slow")
    assert any_tenant.cancel(execution)

    eventually(lambda: app.interrupted == ["slow"])
    any_tenant.ended(execution, "cancelled")
    assert any_tenant.statuses(execution) == {"slow": "skipped"}
    assert any_tenant.messages() == any_tenant.dead_letters() == []


def test_a_deadline_ends_running_and_waiting_executions(any_tenant, app, work):
    tenant = any_tenant
    tenant.publish(node("slow", "hold_async"), name="running", timeout_seconds=20)
    tenant.publish({"id": "wait", "type": "wait_event", "topic": "never"}, name="waiting", timeout_seconds=20)
    work(tenant, lease_seconds=600)
    running, waiting = tenant.start(name="running"), tenant.start(name="waiting")
    app.is_called("slow")
    tenant.reaches(waiting, "waiting")
    tenant.skip_time(20)

    for execution in (running, waiting):
        assert "deadline" in tenant.ended(execution, "timed_out").last_error
        assert set(tenant.statuses(execution).values()) == {"skipped"}
    eventually(lambda: app.interrupted == ["slow"])


@pytest.mark.parametrize(("last", "status"), [("refuse", "failed"), ("hold", "cancelled")])
def test_completed_steps_are_compensated_last_first(any_tenant, app, work, last, status):
    tenant, undone = any_tenant, []
    app.handler("book")(lambda ctx, input: f"booked {input}")
    app.handler("undo")(lambda ctx, input: undone.append((ctx.node_id, input)))
    tenant.publish(
        node("flight", "book", input="flight", compensate="undo"),
        node("hotel", "book", input="hotel", compensate="undo"),
        node("pay", last, compensate="undo"),
    )
    work(tenant)
    execution = tenant.start()
    app.is_called("pay")
    if status == "cancelled":
        tenant.cancel(execution)
    tenant.ended(execution, status)

    assert undone == [(f"{n}:compensate", {"input": n, "output": f"booked {n}"}) for n in ("hotel", "flight")]
    assert tenant.statuses(execution).items() >= {"flight": "compensated", "hotel": "compensated"}.items()
    with pytest.raises(Conflict, match="start a new one"):
        tenant.retry(execution)


def test_a_failed_compensation_does_not_stop_the_others_and_can_be_retried(tenant, app, work):
    @app.handler("undo_later")
    def undo_later(ctx, input):
        if not tenant.steps(ctx.execution_id)[ctx.node_id].retry_count:
            raise PermanentError("not now")

    tenant.publish(
        node("a", "echo", compensate="echo"), node("b", "echo", compensate="undo_later"), node("c", "refuse")
    )
    work(tenant)
    execution = tenant.ended(tenant.start(), "failed").id
    assert tenant.statuses(execution).items() >= {"a": "compensated", "b": "completed"}.items()
    tenant.retry(execution)

    assert tenant.error(execution) == "refused"
    assert tenant.statuses(execution)["b"] == "compensated"
    assert app.calls == ["a", "b", "c", "a:compensate"]


class BrokenMapping(dict):
    def items(self):
        raise RuntimeError("changed meanwhile")


UNSTORABLE = [
    ("NUL character", {"text": "a\x00b"}),
    ("NaN", [float("nan")]),
    ("surrogate", "\ud800"),
    ("datetime", datetime(2030, 1, 1)),
    ("bytes", b"raw"),
    ("too large", "x" * 5_000_000),
    ("100 levels", nested(150)),
    ("100 levels", nested(100_000)),
    ("1e400", 10**500),
    ("RuntimeError", BrokenMapping(a=1)),
]


@pytest.mark.parametrize("as_a_step", [False, True], ids=["returned", "checkpointed"])
def test_an_unstorable_result_fails_its_step_by_name_and_the_rest_goes_through(tenant, app, work, as_a_step):
    @app.handler("produce")
    async def produce(ctx, input):
        value = "fine" if input == "fine" else UNSTORABLE[input][1]
        return await ctx.step("inner", lambda: value) if as_a_step else value

    tenant.publish(node("only", "produce", input="{{input}}", retry=AT_ONCE))
    first, *bad, last = tenant.start_many(["fine", *range(len(UNSTORABLE)), "fine"])
    work(tenant)

    assert tenant.output(first) == tenant.output(last) == "fine"
    for (cause, _), execution in zip(UNSTORABLE, bad, strict=True):
        assert cause in tenant.error(execution)


def test_any_exception_fails_its_step_with_storable_text_and_spares_the_worker(tenant, app, work):
    class Unprintable(Exception):
        def __str__(self):
            raise TypeError

    async def forgotten():
        pass

    def throw(error):
        raise error

    endings = {
        "ValueError: a\\0b \\ud800": lambda: throw(ValueError("a\x00b \ud800")),
        "ValueError: long long": lambda: throw(ValueError("long " * 1_000_000)),
        "Unprintable": lambda: throw(Unprintable()),
        "SystemExit: 3": lambda: sys.exit(3),
        "the output is a coroutine": forgotten,
    }
    app.workflow("flow", retry={"max_attempts": 1})(lambda ctx, input: endings[input]())
    work(tenant)

    for beginning, execution in zip(endings, tenant.start_many(endings), strict=True):
        assert tenant.error(execution).startswith(beginning)
        assert len(tenant.error(execution)) <= 1000


def test_a_bad_condition_or_variable_fails_only_its_own_execution(any_tenant, work):
    any_tenant.publish(
        node("a", "echo", input="{{input.n}}"),
        node("b", "echo", input="big"),
        edges=[edge("a", "b", **{"if": "$.steps.a > 5"})],
    )
    first, mistyped, missing, last = any_tenant.start_many([{"n": 6}, {"n": "six"}, {}, {"n": 7}])
    work(any_tenant)

    assert any_tenant.output(first) == any_tenant.output(last) == "big"
    assert 'edge to "b"' in any_tenant.error(mistyped)
    assert "{{input.n}}" in any_tenant.error(missing)


@pytest.mark.parametrize(
    ("step", "status"), [("first", "running"), ("first", "completed"), ("nap", "completed")]
)
def test_a_row_that_the_database_refuses_fails_only_its_own_execution(tenant, work, step, status):
    tenant.publish(
        node("first", "echo"), {"id": "nap", "type": "sleep", "seconds": 0.05}, node("last", "echo")
    )
    first, bad, last = tenant.start_many([{}] * 3)
    tenant.rows(
        "alter table fw_execution_steps add constraint local_rule"
        f" check ((execution_id, node_id, status) <> ('{bad}', '{step}', '{status}'))"
    )
    work(tenant)

    assert tenant.ended(first).retry_count == tenant.ended(last).retry_count == 0
    assert "local_rule" in tenant.error(bad)
