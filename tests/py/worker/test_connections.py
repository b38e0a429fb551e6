"""How a worker hears of work, and what it does when the database goes away."""

from stepwell import Worker
from stepwell.worker import exchanger
from tests.py.worker.relay import Relay
from tests.py.worker.tenant import Tenant, eventually, node

SESSIONS = "from pg_stat_activity where datname = current_database() and application_name = 'stepwell'"
LISTENERS = f"select pid {SESSIONS} and query ilike 'listen%'"


def comes_to_rest(tenant):
    at_rest = f"select bool_and(state = 'idle' and state_change < now() - interval '0.2 seconds') {SESSIONS}"
    eventually(lambda: tenant.rows(LISTENERS) and tenant.value(at_rest), "an idle worker that listens")


def test_a_notification_wakes_the_worker_also_after_its_listener_was_dropped(tenant, work, monkeypatch):
    monkeypatch.setattr(exchanger, "_POLL_SECONDS", 3600)
    tenant.publish(node("only", "echo"))
    work(tenant)
    comes_to_rest(tenant)
    tenant.ended(tenant.start())

    [(listener,)] = tenant.rows(LISTENERS)
    assert tenant.value("select pg_terminate_backend(%s, 10000)", listener)
    tenant.ended(tenant.start())
    comes_to_rest(tenant)
    tenant.ended(tenant.start())


def test_polling_alone_finds_starts_events_and_cancels(tenant, app, work):
    tenant.rows(
        "create or replace function fw_private.notify_workers(p_about text default 'work') returns void"
        " language plpgsql as 'begin end'"
    )
    tenant.publish({"id": "wait", "type": "wait_event", "topic": "go"}, node("slow", "hold_async"))
    work(tenant)
    comes_to_rest(tenant)
    execution = tenant.start()
    tenant.reaches(execution, "waiting")
    comes_to_rest(tenant)
    tenant.emit("go")
    app.is_called("slow")
    tenant.cancel(execution)

    eventually(lambda: app.interrupted == ["slow"])


def test_workers_go_on_after_postgres_crashes_and_repeat_nothing(own_cluster, app):
    @app.handler("two_steps")
    def two_steps(ctx, input):
        ctx.step("first", lambda: app.calls.append("inner") or eventually(lambda: "down" in app.calls))
        return ctx.step("second", lambda: "done")

    urls = [own_cluster.create_migrated_database(pgmq=pgmq) for pgmq in (True, False)]
    started = []
    for url in urls:
        with Tenant(url) as tenant:
            tenant.publish(node("before", "echo"), node("across", "two_steps"))
            started.append((tenant, tenant.start()))

    with Worker(app, urls[0], drain_seconds=0), Worker(app, urls[1], drain_seconds=0):
        eventually(lambda: app.calls.count("inner") == 2)
        own_cluster.stop(immediate=True)
        app.calls.append("down")
        own_cluster.start()
        for tenant, execution in started:
            with tenant.reconnect():
                assert (tenant.output(execution), tenant.execution(execution).retry_count) == ("done", 0)
                assert sorted(app.calls) == ["before", "before", "down", "inner", "inner"]
        for tenant, _ in started:
            with tenant.reconnect():
                assert tenant.output(tenant.start()) == "done"


def test_an_answer_lost_after_its_commit_costs_no_attempt_and_repeats_no_step(any_tenant, app):
    @app.handler("checkpointing")
    def checkpointing(ctx, input):
        app.calls.append(ctx.node_id)
        return ctx.step("inner", lambda: app.calls.append("inner") or "answer-to-a-checkpoint")

    any_tenant.publish(
        node("first", "echo", input="answer-to-a-claim"),
        node("second", "echo", input="answer-to-a-completion"),
        node("third", "checkpointing"),
    )
    execution = any_tenant.start()
    markers = [b"answer-to-a-claim", b"answer-to-a-completion", b"answer-to-a-checkpoint"]
    with Relay(any_tenant.url, markers) as relay, Worker(app, relay.url, lease_seconds=600, drain_seconds=0):
        ended = any_tenant.ended(execution)

    assert relay.markers == []
    assert (ended.output, ended.retry_count) == ("answer-to-a-checkpoint", 0)
    assert app.calls == ["first", "second", "third", "inner"]
