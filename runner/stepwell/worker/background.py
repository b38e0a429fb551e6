"""What a continuous worker does beside its exchanges. Correctness needs neither, so both just retry."""

import asyncio
import logging
import random
from typing import Any

import psycopg

from stepwell.database import BACKEND_PID, is_pooled
from stepwell.logs import log
from stepwell.worker.exchanger import Exchanger
from stepwell.worker.link import connect


async def _backend(connection: psycopg.AsyncConnection[Any]) -> object:
    return await (await connection.execute(BACKEND_PID)).fetchone()


async def _shares_its_backend(url: str, connection: psycopg.AsyncConnection[Any]) -> bool:
    """A transaction pooler lends our backend to the next client, or gives us another one."""
    ours = await _backend(connection)
    if not is_pooled(connection, ours):
        return False
    async with await connect(url) as other:
        # The uneven order shows it whether the pooler reuses the latest backend or takes them in turn.
        for _ in range(5):
            seen = [await _backend(asker) for asker in (connection, connection, other)]
            if seen[0] != ours or seen[1] != ours or seen[2] == ours:
                return True
    return False


async def listen(url: str, exchanger: Exchanger) -> None:
    """Saves waiting for the next poll. On a shared backend the notifications would go to other clients."""
    while True:
        try:
            async with await connect(url) as connection:
                if await _shares_its_backend(url, connection):
                    return
                await connection.execute("listen stepwell")
                exchanger.look_for_work()
                async for notification in connection.notifies():
                    if notification.payload == "leases":
                        exchanger.check_leases()
                    else:
                        exchanger.look_for_work()
        except psycopg.Error as error:
            log(logging.DEBUG, "not listening for notifications", error)
        await asyncio.sleep(1)


async def maintain(url: str) -> None:
    while True:
        try:
            async with await connect(url) as connection:
                statement = "select public.fw_run_maintenance() > 0"
                while await (await connection.execute(statement)).fetchone() == (True,):
                    await asyncio.sleep(1)
        except psycopg.Error as error:
            log(logging.WARNING, "maintenance failed", error)
        await asyncio.sleep(random.uniform(45, 75))
