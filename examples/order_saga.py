"""An order saga with compensation. The graph is in order_saga.yaml.

A handler may run twice, so each effect is recorded under the step's idempotency key.
"""

from typing import Any

from stepwell import App, Context, PermanentError

Json = dict[str, Any]

app = App()

PRICES_IN_CENTS = {"kettle": 4900, "teapot": 2500}
COURIERS = {"DE": "road", "US": "air"}

# These stand in for a warehouse and a payment provider.
reservations: dict[str, Json] = {}
charges: dict[str, Json] = {}


@app.handler("reserve_stock")
def reserve_stock(ctx: Context, input: Json) -> Json:
    if input["sku"] not in PRICES_IN_CENTS:
        raise PermanentError(f"{input['sku']} is not in stock")
    reservations.setdefault(ctx.idempotency_key(), input)
    return {
        "reservation": ctx.idempotency_key(),
        "price_cents": PRICES_IN_CENTS[input["sku"]] * input["quantity"],
    }


@app.handler("release_stock")
def release_stock(ctx: Context, step: Json) -> None:
    """A compensation is given its step's input and output."""
    reservations.pop(step["output"]["reservation"], None)


@app.handler("charge_card")
def charge_card(ctx: Context, input: Json) -> Json:
    charges.setdefault(ctx.idempotency_key(), {**input, "refunded": False})
    return {"charge": ctx.idempotency_key()}


@app.handler("refund_card")
def refund_card(ctx: Context, step: Json) -> None:
    charges[step["output"]["charge"]]["refunded"] = True


@app.handler("book_courier")
def book_courier(ctx: Context, input: Json) -> Json:
    if input["country"] not in COURIERS:
        raise PermanentError(f"no courier delivers to {input['country']}")
    return {"courier": COURIERS[input["country"]]}
