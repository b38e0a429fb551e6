"""What row-level security costs a viewer, with 1,000,000 steps in the table."""

import json
import statistics
import time
from functools import partial
from uuid import uuid4

import psycopg

from bench import large_database as large
from bench.harness import STEPS, expect, ratio
from tests.py.support import query

# Each with the number of rows that it must return.
QUERIES = {
    "Timeline function": ("select * from fw_get_execution_timeline(%(execution)s, %(organization)s)", STEPS),
    "Timeline from the table": (
        "select * from fw_execution_steps where execution_id = %(execution)s order by step_index",
        STEPS,
    ),
    "First page of executions": (
        "select * from fw_workflow_executions where organization_id = %(organization)s"
        " order by created_at desc limit 50",
        50,
    ),
}


def milliseconds(connection, statement, rows, organization, executions):
    samples = []
    for (execution,) in executions:
        began = time.perf_counter()
        result = connection.execute(
            statement, {"execution": execution, "organization": organization}
        ).fetchall()
        samples.append((time.perf_counter() - began) * 1000)
        expect(len(result), rows, "the number of rows")
    return statistics.median(samples)


def measure(bench):
    with (
        large.open_copy(bench) as engine,
        psycopg.connect(engine.url, autocommit=True) as owner,
        psycopg.connect(engine.url, autocommit=True) as viewer,
    ):
        user = uuid4()
        engine.client.add_member(engine.organization, user, "viewer")
        viewer.execute("select set_config('request.jwt.claims', %s, false)", [json.dumps({"sub": str(user)})])
        viewer.execute("set role authenticated")
        executions = query(
            engine.url,
            "select id from fw_workflow_executions where status = 'completed' order by id limit 1000",
        )
        # PostgREST prepares its statements; a client behind a transaction pooler cannot.
        for way, threshold in {"prepared": 0, "unprepared": None}.items():
            owner.prepare_threshold = viewer.prepare_threshold = threshold
            for label, (statement, rows) in QUERIES.items():
                without, under = bench.in_turns(
                    "ms",
                    {
                        f"{label}, {way}, {who}": partial(
                            milliseconds, connection, statement, rows, engine.organization, executions
                        )
                        for who, connection in {"as the owner": owner, "as a viewer": viewer}.items()
                    },
                ).values()
                ratio("viewer / owner", under / without)
