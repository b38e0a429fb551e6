"""Holds one handler between its effect and its checkpoint, so that a kill or a freeze is sure to hurt."""

import os
import time
from contextlib import suppress


class Trap:
    """The run and its workers share it through files in `directory`."""

    def __init__(self, directory):
        self._directory = directory
        self._bait = directory / "bait"

    def set(self):
        self._bait.touch()

    def walk_past(self):
        """For handlers. Only one can take the bait, and it stays here until it is released."""
        caught = self._directory / f"{os.getpid()}.caught"
        with suppress(FileNotFoundError):
            self._bait.rename(caught)
            while caught.exists():
                time.sleep(0.01)

    def caught_pid(self):
        return next((int(path.stem) for path in self._directory.glob("*.caught")), None)

    def release(self, pid):
        (self._directory / f"{pid}.caught").unlink()
