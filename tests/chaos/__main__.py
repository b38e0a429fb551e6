"""Kills, freezes and disconnects workers and crashes Postgres, then checks every execution."""

import argparse
import sys
from collections import Counter

from tests.chaos.run import FULL, SHORT, run_chaos


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--full", action="store_true", help="10,000 executions and 100 faults in all")
    parser.add_argument(
        "--seed", type=int, default=1, help="fixes the work and the faults, but not their timing"
    )
    parser.add_argument(
        "--without-fencing", action="store_true", help="break the throwaway database, to see the checks fail"
    )
    arguments = parser.parse_args()
    failed = False
    for pgmq in (True, False):
        print(f"{'With' if pgmq else 'Without'} pgmq, seed {arguments.seed}", flush=True)
        size = FULL if arguments.full else SHORT
        figures, problems = run_chaos(size, arguments.seed, pgmq=pgmq, fencing=not arguments.without_fencing)
        for name, value in figures.items():
            print(f"  {name}: {value}", flush=True)
        for rule, count in Counter(rule for rule, _ in problems).items():
            example = next(detail for broken, detail in problems if broken == rule)
            print(f"  FAILED {count} times: {rule}, such as {example}")
        failed = failed or bool(problems)
    print("The chaos run failed." if failed else "The chaos run passed.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
