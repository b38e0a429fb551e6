"""Starts per second from one client, with no worker running."""

import time
from functools import partial

from bench.engines.absurd_engine import Absurd
from bench.engines.dbos_engine import Dbos
from bench.engines.stepwell_engine import Stepwell
from bench.harness import expect, ratio, settle

WARM_UP = 50


def starts_per_second(make_engine, count, *, in_bulk=False):
    with make_engine() as engine:
        for n in range(WARM_UP):
            engine.start(n)
        settle(engine.url)
        began = time.monotonic()
        if in_bulk:
            engine.start_many(count)
        else:
            for n in range(count):
                engine.start(n)
        seconds = time.monotonic() - began
        expect(engine.queued(), count + WARM_UP, "the number of queued workflows")
        return count / seconds


def measure(bench):
    def run(engine, count, *, in_bulk=False, **options):
        return partial(starts_per_second, partial(engine, bench.cluster, **options), count, in_bulk=in_bulk)

    peers = {"Absurd, one a call": run(Absurd, 3000), "DBOS, one a call": run(Dbos, 1000)}
    ours = {
        "Stepwell, pgmq, one a call": run(Stepwell, 3000),
        "Stepwell, SKIP LOCKED, one a call": run(Stepwell, 3000, pgmq=False),
        "Stepwell, pgmq, 5,000 a call": run(Stepwell, 30_000, in_bulk=True),
        "Stepwell, SKIP LOCKED, 5,000 a call": run(Stepwell, 30_000, in_bulk=True, pgmq=False),
    }
    in_sql = {"Absurd, spawn_task for 5,000 rows in one statement": run(Absurd, 5000, in_bulk=True)}
    rates = bench.in_turns("starts/s", ours | peers | in_sql)
    for label in ours:
        ratio(f"{label} / fastest peer's client", rates[label] / max(rates[peer] for peer in peers))
