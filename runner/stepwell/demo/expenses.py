"""The workflow and its handlers. As a program, it is one of the demo's workers."""

import sys
import threading
from collections.abc import Callable
from functools import wraps
from itertools import pairwise
from pathlib import Path
from typing import Any

from stepwell import App, Context, Worker
from stepwell.demo.journal import Journal

Json = dict[str, Any]
Handler = Callable[[Context, Json], Json]

LEASE_SECONDS = 2
STEPS = ["check_policy", "reserve_budget", "pay_employee", "post_to_ledger", "notify_employee"]
INTERRUPTED_STEP = "pay_employee"

CLAIM = {"employee": "E-1042", "purpose": "Site visit", "receipts_cents": [18900, 4350, 1600]}

_INPUTS: dict[str, Json] = {
    "check_policy": {"receipts": "{{submission_data.receipts_cents}}"},
    "reserve_budget": {"cents": "{{steps.check_policy.total_cents}}"},
    "pay_employee": {
        "to": "{{submission_data.employee}}",
        "cents": "{{steps.reserve_budget.reserved_cents}}",
    },
    "post_to_ledger": {
        "purpose": "{{submission_data.purpose}}",
        "cents": "{{steps.pay_employee.paid_cents}}",
    },
    "notify_employee": {"to": "{{submission_data.employee}}", "cents": "{{steps.pay_employee.paid_cents}}"},
}
DEFINITION = {
    "name": "expense_claim",
    "nodes": [{"id": step, "handler": step, "input": _INPUTS[step]} for step in STEPS],
    "edges": [{"source": source, "target": target} for source, target in pairwise(STEPS)],
}


def create_app(journal: Journal) -> App:
    app = App()

    def journalled(handler: Handler) -> Handler:
        @app.handler(handler.__name__)
        @wraps(handler)
        def run(ctx: Context, input: Json) -> Json:
            journal.note("began", ctx.node_id)
            output = handler(ctx, input)
            journal.note("finished", ctx.node_id)
            return output

        return run

    def bank_transfer(key: str) -> None:
        """Pays once for each key, like a real payment API. It is slow to answer, so the kill comes first."""
        if journal.pids("paid", key):
            journal.note("recognized", key)
        else:
            journal.note("paid", key)
            threading.Event().wait(60)

    @journalled
    def check_policy(ctx: Context, input: Json) -> Json:
        return {"total_cents": sum(input["receipts"])}

    @journalled
    def reserve_budget(ctx: Context, input: Json) -> Json:
        return {"reserved_cents": input["cents"]}

    @journalled
    def pay_employee(ctx: Context, input: Json) -> Json:
        bank_transfer(ctx.idempotency_key())
        return {"paid_cents": input["cents"]}

    @journalled
    def post_to_ledger(ctx: Context, input: Json) -> Json:
        return {"entry": f"{input['purpose']}: {input['cents'] / 100:.2f}"}

    @journalled
    def notify_employee(ctx: Context, input: Json) -> Json:
        return {"message": f"{input['to']}, you were paid {input['cents'] / 100:.2f}"}

    return app


def _work(database_url: str, journal_path: str) -> None:
    app = create_app(Journal(Path(journal_path)))
    with Worker(app, database_url, lease_seconds=LEASE_SECONDS, drain_seconds=0):
        # Standard input closes however the demo ends, so no worker outlives it.
        sys.stdin.read()


if __name__ == "__main__":
    _work(*sys.argv[1:])
