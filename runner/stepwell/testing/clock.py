"""The engine's clock, replaced with one that can be put forward."""

from datetime import datetime
from typing import Any

import psycopg

# The lead is in a table, because replacing the function for each skip would discard every cached plan.
_INSTALL = """
create table if not exists fw_private.clock_lead as select interval '0' as lead;
create or replace function fw_private.clock() returns timestamptz
language sql stable
as $$ select pg_catalog.statement_timestamp() + (select lead from fw_private.clock_lead) $$
"""


class SkippingClock:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self._connection = connection
        connection.execute(_INSTALL)

    def now(self) -> datetime:
        now: datetime = self._connection.execute("select fw_private.clock()").fetchall()[0][0]
        return now

    def skip_towards(self, goal: datetime) -> bool:
        """Goes to `goal`, or to whatever is due before it. False if that is not safe yet."""
        try:
            with self._connection.transaction():
                # With this lock no worker is halfway through a claim, and none can begin one.
                self._connection.execute(
                    "set local lock_timeout = '100ms';"
                    " lock table public.fw_workflow_executions in exclusive mode"
                )
                skipped = self._connection.execute(
                    """
                    update fw_private.clock_lead set lead = lead + make_interval(secs => greatest(0, extract(
                        epoch from least(%s, due.timer, due.deadline, due.schedule) - fw_private.clock()
                    )))
                    from fw_private.next_due() as due
                    where not due.has_signals and not exists (
                        select from public.fw_workflow_executions where lease_token is not null
                    )
                    """,
                    [goal],
                )
                return skipped.rowcount > 0
        except psycopg.errors.LockNotAvailable:
            return False
