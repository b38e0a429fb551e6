"""What a worker costs when idle, and its memory when full."""

import time

import psutil

from bench.engines.stepwell_engine import Stepwell, chain
from bench.harness import expect, show
from tests.py.support import query, scalar, wait_until

WRITES = "select relname, n_tup_ins + n_tup_upd + n_tup_del from pg_stat_user_tables"
BACKENDS = (
    "select pid from pg_stat_activity where datname = current_database() and query ~ '^select type|^listen'"
)
IN_FLIGHT = "select count(*) from fw_workflow_executions where leased_at is not null"


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def idle_worker(bench):
    seconds = 80
    with Stepwell(bench.cluster) as engine, engine.worker(None) as worker:
        engine.close()
        # Statistics reach their view some seconds late.
        time.sleep(12)
        sides = {
            "The worker process": [psutil.Process(worker.pid)],
            "Its Postgres backends": [psutil.Process(pid) for (pid,) in query(engine.url, BACKENDS)],
        }
        writes = dict(query(engine.url, WRITES))
        before = {label: cpu_seconds(processes) for label, processes in sides.items()}
        time.sleep(seconds)
        for label, processes in sides.items():
            show(label, [(cpu_seconds(processes) - before[label]) / seconds * 100], "% of a core")
        for table, count in query(engine.url, WRITES):
            if count > writes[table]:
                show(f"Rows written to {table} in {seconds} s", [count - writes[table]], "")


def memory(bench):
    minutes = bench.options.memory_minutes
    with Stepwell(bench.cluster, workflow="lingering") as engine:
        engine.client.publish(None, chain("lingering", "linger"))
        engine.start_many(int(4000 * minutes) + 2000)
        with engine.worker(1000) as worker:
            wait_until(lambda: scalar(engine.url, IN_FLIGHT) == 1000)
            for tenth in range(1, 11):
                time.sleep(minutes * 6)
                expect(scalar(engine.url, IN_FLIGHT) > 950, True, "that the worker is full")
                show(
                    f"After {minutes * tenth / 10:g} min",
                    [psutil.Process(worker.pid).memory_info().rss / 1e6],
                    "MB",
                )
        show("Throughput meanwhile", [engine.checked_rate(None)], "steps/s")
