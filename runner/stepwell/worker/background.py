"""What a continuous worker does beside its exchanges. Correctness needs neither, so both just retry."""

import asyncio
import logging
import random

import psycopg

from stepwell.logs import log
from stepwell.worker.exchanger import Exchanger
from stepwell.worker.link import connect


async def listen(url: str, exchanger: Exchanger) -> None:
    """Saves waiting for the next poll. Behind a transaction pooler nothing arrives, and polling serves."""
    while True:
        try:
            async with await connect(url) as connection:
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
                while await (await connection.execute("select public.fw_run_maintenance()")).fetchone() != (
                    0,
                ):
                    await asyncio.sleep(1)
        except psycopg.Error as error:
            log(logging.WARNING, "maintenance failed", error)
        await asyncio.sleep(random.uniform(45, 75))
