"""The demo's outside world: a file in which handlers and the bank note what they really did."""

import json
import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    pid: int
    # "began" or "finished" with a step's name; "paid" or "recognized" with a payment's key.
    event: str
    subject: str


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        path.touch()

    def note(self, event: str, subject: str) -> None:
        with self.path.open("a") as file:
            file.write(json.dumps([os.getpid(), event, subject]) + "\n")

    def entries(self) -> list[Entry]:
        # What follows the last line break is empty, or still being written.
        return [Entry(*json.loads(line)) for line in self.path.read_text().split("\n")[:-1]]

    def pids(self, event: str, subject: str | None = None) -> list[int]:
        """The process behind each such entry, in order."""
        return [e.pid for e in self.entries() if e.event == event and subject in (None, e.subject)]
