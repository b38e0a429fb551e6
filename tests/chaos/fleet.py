"""The worker processes of a chaos run."""

import os
import signal
import subprocess
import time
from collections import defaultdict

from tests.py.support import REPOSITORY, STEPWELL

LEASE_SECONDS = 2
_FREEZE_SECONDS = LEASE_SECONDS + 1.5
_WORKERS = 3


class Fleet:
    def __init__(self, url, directory, effects):
        self._environment = os.environ | {"DATABASE_URL": url, "CHAOS_EFFECTS": str(effects)}
        self._directory = directory
        self._logs = {}
        self._thaw_at = {}
        self._processes = []
        self.thaws = defaultdict(list)
        self.unprovoked_exits = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in list(self._processes):
            self.kill(process)

    def tend(self):
        """Does a supervisor's job, and thaws those whose time is up."""
        for process in [process for process in self._processes if process.poll() is not None]:
            self._processes.remove(process)
            # One that starts while Postgres is down is meant to give up. Later it must hold on.
            if self._has_started(process):
                self.unprovoked_exits.append(self._logs[process].read_text()[-1000:])
        while len(self._processes) < _WORKERS:
            self._spawn()
        for process in [process for process, at in self._thaw_at.items() if at <= time.monotonic()]:
            del self._thaw_at[process]
            self.thaws[process.pid].append(time.time())
            process.send_signal(signal.SIGCONT)

    def is_whole(self):
        return sum(p not in self._thaw_at and self._has_started(p) for p in self._processes) == _WORKERS

    def find(self, pid):
        return next(process for process in self._processes if process.pid == pid)

    def kill(self, process):
        process.kill()
        process.wait()
        self._processes.remove(process)

    def freeze(self, process):
        process.send_signal(signal.SIGSTOP)
        self._thaw_at[process] = time.monotonic() + _FREEZE_SECONDS

    def _has_started(self, process):
        with self._logs[process].open() as log:
            return "worker started" in log.read(4096)

    def _spawn(self):
        path = self._directory / f"worker-{len(self._logs)}.log"
        command = [*STEPWELL, "worker", "tests.chaos.app:app", "--lease-seconds", str(LEASE_SECONDS)]
        with path.open("w") as log:
            process = subprocess.Popen(command, cwd=REPOSITORY, env=self._environment, stderr=log)
        self._logs[process] = path
        self._processes.append(process)
