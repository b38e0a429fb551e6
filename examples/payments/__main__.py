"""Kills a worker between a charge and its checkpoint, and lets another finish. Needs the `embedded` extra."""

import argparse
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import UUID

from examples.payments.bank import Bank
from stepwell import Client, NotFound
from stepwell.embedded import EmbeddedPostgres
from stepwell.schema import migrate

PATIENCE_SECONDS = 60


@contextmanager
def worker(database_url: str, bank: Bank) -> Iterator[subprocess.Popen[bytes]]:
    stepwell = Path(sys.executable).with_name("stepwell")
    command = [str(stepwell), "worker", "examples.payments.app:app", "--lease-seconds", "2"]
    environment = os.environ | {"DATABASE_URL": database_url, "BANK_URL": bank.url}
    with subprocess.Popen(command, env=environment) as process:
        try:
            yield process
        finally:
            process.terminate()


def start_checkout(client: Client, organization: UUID) -> UUID:
    """The worker publishes the workflow as it starts, which takes a moment."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return client.start(organization, "checkout", {"cents": 4900})
        except NotFound:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m examples.payments", description=__doc__)
    parser.add_argument("--ignore-keys", action="store_true", help="use a bank without idempotency keys")
    with Bank(honours_keys=not parser.parse_args().ignore_keys) as bank, EmbeddedPostgres() as postgres:
        migrate(postgres.url)
        with Client(postgres.url) as client:
            organization = client.create_organization("Shop")
            with worker(postgres.url, bank) as first:
                execution_id = start_checkout(client, organization)
                if not bank.has_charged.wait(PATIENCE_SECONDS):
                    sys.exit("the worker never called the bank")
                first.kill()
                print(f"worker 1: ended by {signal.Signals(-first.wait()).name} before the bank answered")
            bank.may_answer.set()
            with worker(postgres.url, bank):
                execution = client.wait(execution_id, organization, timeout=PATIENCE_SECONDS)
        print(f"worker 2: {execution.status} with charge {execution.output['id']}")
        print(f"the customer paid {sum(charge['cents'] for charge in bank.charges)} cents")


if __name__ == "__main__":
    main()
