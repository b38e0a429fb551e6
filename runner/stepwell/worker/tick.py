"""One run of the scheduled worker: a batch for each organization that has due work."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Any
from uuid import uuid4

import psycopg

from stepwell.app import App
from stepwell.logs import correlation_id, log
from stepwell.worker.exchanger import Exchanger
from stepwell.worker.link import Identity, Link, connect, prepare

DEFAULT_BUDGET_SECONDS = 50.0
_ORGANIZATIONS_AT_ONCE = 4
_LARGEST_BATCH = 50
# Handlers get this share of the budget's end to finish in, during which no new step starts.
_DRAIN_SHARE = 0.1


async def run_tick(
    app: App, url: str, *, budget_seconds: float = DEFAULT_BUDGET_SECONDS, lease_seconds: int | None = None
) -> tuple[dict[str, Any], Exception | None]:
    """Returns the answer for the caller and, when that is the error body, the error behind it."""
    correlation = str(uuid4())
    token = correlation_id.set(correlation)
    try:
        results = await _Tick(app, url, budget_seconds, lease_seconds).run()
    except Exception as error:
        log(logging.ERROR, "tick failed", error)
        body = {"error": "Internal server error", "category": "RUNTIME", "correlationId": correlation}
        return body | {"status": 500}, error
    else:
        log(logging.INFO, "tick finished", organizations=len(results))
        return {"success": True, "correlationId": correlation, "results": results}, None
    finally:
        correlation_id.reset(token)


class _Tick:
    def __init__(self, app: App, url: str, budget_seconds: float, lease_seconds: int | None) -> None:
        self._app = app
        self._url = url
        self._lease_seconds = lease_seconds
        self._drain_seconds = budget_seconds * _DRAIN_SHARE
        self._drain_at = time.monotonic() + budget_seconds - self._drain_seconds
        self._results: dict[str, Any] = {}

    async def run(self) -> dict[str, Any]:
        await prepare(self._url, self._app)
        async with await connect(self._url) as connection:
            due = await (await connection.execute("select public.fw_list_due_organizations()")).fetchall()
        waiting = [organization_id for (organization_id,) in reversed(due)]
        await asyncio.gather(*(self._serve_in_turn(waiting) for _ in range(_ORGANIZATIONS_AT_ONCE)))
        with suppress(psycopg.Error):
            async with await connect(self._url) as connection:
                await connection.execute("select public.fw_run_maintenance()")
        return self._results

    async def _serve_in_turn(self, waiting: list[str]) -> None:
        link = Link(self._url, Identity(sorted(self._app._handlers), self._lease_seconds))
        try:
            while waiting and time.monotonic() < self._drain_at:
                organization_id = waiting.pop()
                try:
                    await self._serve(link, organization_id)
                except Exception as error:
                    log(logging.ERROR, "the batch failed", error, organization_id=organization_id)
                    counts = dict.fromkeys(["messagesProcessed", "succeeded", "failed", "dlqRouted"], 0)
                    self._results[organization_id] = counts | {"errors": [f"batch: {type(error).__name__}"]}
        finally:
            await link.close()

    async def _serve(self, link: Link, organization_id: str) -> None:
        worker_id = link.identity.id
        if await link.rows("select public.fw_begin_batch(%s, %s)", worker_id, organization_id) != [(True,)]:
            log(logging.INFO, "skipped: another tick has the organization", organization_id=organization_id)
            return
        exchanger = Exchanger(self._app, [link], _LARGEST_BATCH)
        alarm = asyncio.get_running_loop().call_later(
            self._drain_at - time.monotonic(), exchanger.drain, self._drain_seconds
        )
        try:
            await exchanger.run(until_idle=True)
        finally:
            alarm.cancel()
            [(result,)] = await link.rows("select public.fw_end_batch(%s)", worker_id)
        self._results[organization_id] = result
        log(
            logging.INFO,
            "batch finished",
            organization_id=organization_id,
            messages=result["messagesProcessed"],
        )
