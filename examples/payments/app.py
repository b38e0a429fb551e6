"""A workflow that charges a card once, however often its step runs."""

import os
from typing import Any

import httpx

from stepwell import App, Context

app = App()


@app.workflow("checkout")
def checkout(ctx: Context, order: dict[str, Any]) -> Any:
    def charge() -> Any:
        response = httpx.post(
            f"{os.environ['BANK_URL']}/charges",
            json={"cents": order["cents"]},
            headers={"Idempotency-Key": ctx.idempotency_key()},
            timeout=60,
            # The bank is on this machine, so no proxy is wanted.
            trust_env=False,
        )
        return response.raise_for_status().json()

    return ctx.step("charge", charge)
