"""One chaos run, on one queue path."""

import re
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.chaos.checks import Evidence
from tests.chaos.fleet import Fleet
from tests.chaos.relay import Relay
from tests.chaos.traffic import Traffic
from tests.chaos.trap import Trap
from tests.chaos.unfence import remove_fencing
from tests.chaos.workflows import ENDINGS
from tests.py.support import Cluster, query, scalar


class Size(NamedTuple):
    executions: int
    rounds: int
    seconds_between_faults: float


# A round has each of these once, in any order.
FAULTS = ["SIGKILL", "SIGSTOP", "terminated connections", "lost answers", "Postgres crash"]
SHORT = Size(executions=200, rounds=1, seconds_between_faults=1.2)
FULL = Size(executions=5000, rounds=10, seconds_between_faults=2.2)
_PATIENCE_SECONDS = 45

_TERMINATE = """
select pg_terminate_backend(pid) from pg_stat_activity
where datname = current_database() and application_name = 'stepwell'
"""
_UNFINISHED = "select count(*) from fw_workflow_executions where completed_at is null"


def run_chaos(size, seed, *, pgmq, fencing=True):
    """Returns figures by name, and the problems found as (rule, detail)."""
    began = time.monotonic()
    random = Random(f"{seed} {pgmq}")
    with (
        tempfile.TemporaryDirectory() as directory,
        Cluster(fsync=True, settings={"track_commit_timestamp": "on"}) as cluster,
        Relay(cluster.port) as relay,
    ):
        url = cluster.create_migrated_database(pgmq=pgmq)
        query(url, Path(__file__).with_name("witness.sql").read_text())
        if not fencing:
            remove_fencing(url)
        effects = Path(directory, "effects.jsonl")
        effects.touch()
        traffic = Traffic(url, random, size.executions)
        faults = [fault for _ in range(size.rounds) for fault in random.sample(FAULTS, len(FAULTS))]
        with Fleet(url.replace(f":{cluster.port}/", f":{relay.port}/"), Path(directory), effects) as fleet:
            storm = _Storm(cluster, url, relay, fleet, traffic, Trap(Path(directory)))
            storm.blow(faults, size.seconds_between_faults)
            storm.settle()
        evidence = Evidence(url, effects, traffic.expected(), fleet.thaws)
        problems = list(evidence.problems())
        problems += [("a worker exited by itself", log) for log in fleet.unprovoked_exits]
        # Workers repeat a call that fails, so a deadlock or a fault in the SQL would show nowhere else.
        errors = re.findall(
            "ERROR: +(?!canceling autovacuum)(.*)", cluster.log_file.read_text(errors="replace")
        )
        problems += [("Postgres raised an error", error) for error in errors]
        workflows = {name for name, _ in traffic.expected().values()}
        if len(traffic.ids) != size.executions or workflows != set(ENDINGS):
            problems.append(("not all the work was started", len(traffic.ids)))
    figures = {"executions started": len(traffic.ids), "faults": dict(storm.faults), **evidence.figures()}
    return figures | {"seconds": round(time.monotonic() - began)}, problems


class _Storm:
    def __init__(self, cluster, url, relay, fleet, traffic, trap):
        self._cluster, self._url, self._relay = cluster, url, relay
        self._fleet, self._traffic, self._trap = fleet, traffic, trap
        self._share = 0.0
        self.faults = Counter()

    def blow(self, faults, seconds_between):
        """The work is spread evenly, from before the first fault to after the last."""
        if not self._carry_on_until(self._fleet.is_whole):
            raise RuntimeError("the workers did not start")
        for done, fault in enumerate([*faults, None]):
            began = time.monotonic()
            while (passed := (time.monotonic() - began) / seconds_between) < 1:
                self._share = (done + passed) / (len(faults) + 1)
                self._carry_on()
            if fault:
                self._inflict(fault)
        self._share = 1.0
        self._carry_on()

    def settle(self):
        """Waits for as long as executions keep ending. What is stuck then is for the checks to report."""
        self._carry_on_until(self._fleet.is_whole)
        while left := scalar(self._url, _UNFINISHED):
            if not self._carry_on_until(lambda: scalar(self._url, _UNFINISHED) < left):
                break
        # A worker that has only just thawed still has its stale reports to send.
        until = max((max(times) for times in self._fleet.thaws.values()), default=0) + 1
        self._carry_on_until(lambda: time.time() > until)

    def _inflict(self, fault):
        if fault == "SIGKILL":
            self._strike_a_handler(self._fleet.kill)
        elif fault == "SIGSTOP":
            self._strike_a_handler(self._fleet.freeze)
        elif fault == "terminated connections":
            query(self._url, _TERMINATE)
        elif fault == "lost answers":
            self._relay.lose_next_answers()
        else:
            self._cluster.restart(immediate=True)
        self.faults[fault] += 1

    def _strike_a_handler(self, strike):
        self._trap.set()
        # Without more work an idle system would stay idle.
        if not (pid := self._carry_on_until(self._trap.caught_pid, more_work=0.001)):
            raise RuntimeError(f"no handler has run for {_PATIENCE_SECONDS} s")
        strike(self._fleet.find(pid))
        self._trap.release(pid)

    def _carry_on(self):
        self._fleet.tend()
        self._traffic.advance(self._share)
        time.sleep(0.15)

    def _carry_on_until(self, condition, more_work=0.0):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (value := condition()) and time.monotonic() < deadline:
            self._share += more_work
            self._carry_on()
        return value
