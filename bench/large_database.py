"""A database with a history: rows that a real worker wrote, copied many times over."""

from psycopg import sql

from bench.engines.stepwell_engine import Stepwell
from bench.harness import STEPS, expect
from tests.py.support import query, scalar, wait_until

SEEDS = 2_000
SLEEPER = {"name": "sleeper", "nodes": [{"id": "nap", "type": "sleep", "seconds": 86_400}]}
COLUMNS = "select attname from pg_attribute where attrelid = %s::regclass and attnum > 0 and not attisdropped"


def copy_rows(url, table, changes, condition, times):
    columns = [
        sql.SQL(changes[name]) if name in changes else sql.Identifier(name)
        for (name,) in query(url, COLUMNS, [table])
    ]
    statement = sql.SQL("insert into {0} select {1} from generate_series(1, {2}) as copy, {0} where {3}")
    query(
        url, statement.format(sql.Identifier(table), sql.SQL(", ").join(columns), times, sql.SQL(condition))
    )


def multiply(url, workflow, total):
    times = total // SEEDS - 1
    seeds = scalar(
        url, "select array_agg(id)::text from fw_workflow_executions where workflow_name = %s", [workflow]
    )
    changes = {"id": "md5(id::text || copy)::uuid", "created_at": "created_at - copy * interval '1 hour'"}
    copy_rows(url, "fw_workflow_executions", changes, f"id = any('{seeds}')", times)
    changes = {"id": "fw_private.new_id()", "execution_id": "md5(execution_id::text || copy)::uuid"}
    copy_rows(url, "fw_execution_steps", changes, f"execution_id = any('{seeds}')", times)


def template(bench):
    """The name of a database with 1,000,000 finished steps and 100,000 sleeping executions, built once."""
    if bench.large_database is None:
        engine = Stepwell(bench.cluster)
        engine.client.publish(None, SLEEPER)
        engine.start_many(SEEDS)
        engine.client.start_many(engine.organization, "sleeper", [{}] * SEEDS)
        with engine.worker():
            wait_until(engine.is_drained, interval=0.5)
        engine.close()
        multiply(engine.url, "chain", 1_000_000 // STEPS)
        multiply(engine.url, "sleeper", 100_000)
        query(engine.url, "vacuum analyze")
        statuses = dict(query(engine.url, "select status, count(*) from fw_execution_steps group by 1"))
        expect(statuses, {"completed": 1_000_000, "waiting": 100_000}, "the count of steps")
        bench.large_database = engine.url.rpartition("/")[2], engine.organization
    return bench.large_database


def open_copy(bench):
    name, organization = template(bench)
    engine = Stepwell(bench.cluster, url=bench.cluster.create_database(template=name))
    engine.organization = organization
    return engine
