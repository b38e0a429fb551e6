"""Real `stepwell tick` processes."""

import json
import os
import subprocess
from contextlib import ExitStack
from typing import NamedTuple

from tests.py.support import REPOSITORY, STEPWELL


class Outcome(NamedTuple):
    status: int
    body: dict
    stderr: str

    @property
    def results(self):
        assert self.status == 0, self.stderr
        return self.body["results"]

    @property
    def logs(self):
        return [json.loads(line) for line in self.stderr.splitlines() if line.startswith("{")]


class TickProcess(subprocess.Popen):
    def outcome(self):
        stdout, stderr = self.communicate(timeout=120)
        return Outcome(self.returncode, json.loads(stdout), stderr)


class Ticks(ExitStack):
    def __init__(self, journal_folder):
        super().__init__()
        self._journal_folder = journal_folder

    def start(self, url, *options):
        process = TickProcess(
            [*STEPWELL, "tick", "tests.py.worker.process_app:app", *map(str, options)],
            env=os.environ | {"DATABASE_URL": url, "JOURNAL_FOLDER": str(self._journal_folder)},
            cwd=REPOSITORY,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def run(self, url, *options):
        return self.start(url, *options).outcome()


def batch(processed, succeeded=0, failed=0, dead=0, errors=()):
    """One organization's entry in a tick's results."""
    return {
        "messagesProcessed": processed,
        "succeeded": succeeded,
        "failed": failed,
        "dlqRouted": dead,
        "errors": list(errors),
    }
