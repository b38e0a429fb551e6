"""One tenant's backlog or pause is no other's trouble."""

import asyncio

from tests.py.worker.tenant import eventually, node


def test_a_backlog_of_100_000_delays_another_tenant_by_a_turn_at_most(any_tenant, app, work):
    busy, quiet = any_tenant, any_tenant.neighbour()
    order = []

    @app.handler("note")
    async def note(ctx, input):
        order.append(ctx.organization_id)
        while len(order) > 100 and "queued" not in order:
            await asyncio.sleep(0.01)

    for tenant in (busy, quiet):
        tenant.publish(node("only", "note"))
    for _ in range(10):
        busy.start_many([{}] * 10_000)
    work(busy, concurrency=10)
    eventually(lambda: len(order) > 100)
    execution = quiet.start()
    order.append("queued")
    quiet.ended(execution)

    # What was on the worker already, and one turn of ten.
    assert order.index(str(quiet.id)) - order.index("queued") <= 21


def test_a_paused_tenant_starts_no_step_until_it_is_resumed(any_tenant, app, work):
    paused, other = any_tenant, any_tenant.neighbour()
    paused.publish(node("under_way", "hold"), node("next", "echo"))
    other.publish(node("others", "echo"))
    work(paused)
    begun = paused.start()
    app.is_called("under_way")
    paused.configure(fw_execution_worker_enabled=False)
    queued = paused.start()
    app.release("under_way")
    paused.step_reaches(begun, "under_way", "completed")
    other.ended(other.start())

    assert app.calls == ["under_way", "others"]
    assert paused.execution(begun).status == paused.execution(queued).status == "queued"
    paused.configure(fw_execution_worker_enabled=True)
    assert paused.ended(begun).retry_count == paused.ended(queued).retry_count == 0
