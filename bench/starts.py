"""Starts per second from one client, with no worker running."""

import time
from contextlib import ExitStack
from functools import partial

from bench.engines.absurd_engine import Absurd
from bench.engines.dbos_engine import Dbos
from bench.engines.stepwell_engine import Stepwell
from bench.harness import expect, ratio, settle

WARM_UP = 50
TURNS, STARTS_PER_TURN = 60, 50


def warm_up(engine):
    for n in range(WARM_UP):
        engine.start(n)
    settle(engine.url)


def checked_rate(engine, count, seconds):
    expect(engine.queued(), count + WARM_UP, "the number of queued workflows")
    return count / seconds


def one_a_call(makers):
    """The engines differ by less than the machine drifts in a second, so they take very short turns."""
    with ExitStack() as stack:
        engines = {label: stack.enter_context(make()) for label, make in makers.items()}
        for engine in engines.values():
            warm_up(engine)
        seconds = dict.fromkeys(engines, 0.0)
        for _ in range(TURNS):
            for label, engine in engines.items():
                began = time.monotonic()
                for n in range(STARTS_PER_TURN):
                    engine.start(n)
                seconds[label] += time.monotonic() - began
        count = TURNS * STARTS_PER_TURN
        return {label: checked_rate(engine, count, seconds[label]) for label, engine in engines.items()}


def in_bulk(make_engine, count):
    with make_engine() as engine:
        warm_up(engine)
        began = time.monotonic()
        engine.start_many(count)
        return checked_rate(engine, count, time.monotonic() - began)


def measure(bench):
    ours = {
        "Stepwell, pgmq": partial(Stepwell, bench.cluster),
        "Stepwell, SKIP LOCKED": partial(Stepwell, bench.cluster, pgmq=False),
    }
    peers = {"Absurd": partial(Absurd, bench.cluster), "DBOS": partial(Dbos, bench.cluster)}
    makers = {f"{label}, one a call": make for label, make in (ours | peers).items()}
    rates = bench.medians("starts/s", partial(one_a_call, makers))
    rates |= bench.in_turns(
        "starts/s",
        {f"{label}, 5,000 a call": partial(in_bulk, make, 30_000) for label, make in ours.items()}
        | {"Absurd, spawn_task for 5,000 rows in one statement": partial(in_bulk, peers["Absurd"], 5000)},
    )
    fastest = max(rates[f"{peer}, one a call"] for peer in peers)
    for label in ours:
        for case in (f"{label}, one a call", f"{label}, 5,000 a call"):
            ratio(f"{case} / fastest peer's client", rates[case] / fastest)
