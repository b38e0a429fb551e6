"""A scheduled fan-out, written as one Python function: each subscriber is a checkpoint of its own."""

from functools import partial
from typing import Any

from stepwell import App, Context

app = App()

# These stand in for your subscriber table and a mail service that drops a message whose key it has seen.
subscribers = ["ada@example.com", "ben@example.com", "cleo@example.com"]
outbox: dict[str, tuple[str, str]] = {}


def send(key: str, address: str, subject: str) -> None:
    outbox.setdefault(key, (address, subject))


@app.workflow("weekly_digest")
def weekly_digest(ctx: Context, tick: dict[str, Any]) -> dict[str, int]:
    subject = f"Your week up to {tick['scheduled_for'][:10]}"
    # As a step, the list stays the same when the function runs again after a failure.
    addresses = ctx.step("list", lambda: sorted(subscribers))
    for number, address in enumerate(addresses):
        name = f"send-{number}"
        ctx.step(name, partial(send, ctx.idempotency_key(name), address, subject))
    return {"sent": len(addresses)}
