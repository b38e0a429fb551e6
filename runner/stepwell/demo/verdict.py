"""Judges the demo by the journal, and not by what the engine says of itself."""

from stepwell.demo.expenses import INTERRUPTED_STEP, STEPS
from stepwell.demo.journal import Journal


def broken_promises(journal: Journal, killed_pid: int, second_pid: int) -> list[str]:
    problems = []
    interrupted = STEPS.index(INTERRUPTED_STEP)
    for position, step in enumerate(STEPS):
        should_begin = [killed_pid] * (position <= interrupted) + [second_pid] * (position >= interrupted)
        began, finished = journal.pids("began", step), journal.pids("finished", step)
        if began != should_begin:
            problems.append(f"{step} was begun by the processes {began}, and should be by {should_begin}")
        if len(finished) != 1:
            problems.append(f"{step} finished {len(finished)} times")
    if (payments := len(journal.pids("paid"))) != 1:
        problems.append(f"the bank paid {payments} times")
    return problems
