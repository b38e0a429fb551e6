"""Form intake with an approval and a reminder. The graph is in leave_request.yaml."""

from datetime import date, timedelta
from typing import Any

from stepwell import App, Context, PermanentError

app = App()

# Stands in for a chat or mail service that drops a message whose key it has seen.
outbox: dict[str, tuple[str, str]] = {}


@app.handler("count_days")
def count_days(ctx: Context, input: dict[str, Any]) -> dict[str, int]:
    # No retry can put a wrong date right, so these errors are permanent.
    try:
        first, last = date.fromisoformat(input["first_day"]), date.fromisoformat(input["last_day"])
    except (TypeError, ValueError):
        raise PermanentError("first_day and last_day must be dates such as 2030-07-01") from None
    if not 0 <= (last - first).days < 366:
        raise PermanentError("the last day must be within a year after the first")
    days = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
    return {"days": sum(day.weekday() < 5 for day in days)}


@app.handler("notify")
def notify(ctx: Context, input: dict[str, str]) -> dict[str, str]:
    outbox.setdefault(ctx.idempotency_key(), (input["to"], input["text"]))
    return input
