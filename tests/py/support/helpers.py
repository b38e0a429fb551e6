"""Small conveniences for tests."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psycopg

REPOSITORY = Path(__file__).resolve().parents[3]
STEPWELL = [str(Path(sys.executable).with_name("stepwell"))]


def query(url, statement, parameters=None):
    """Runs and commits SQL on a connection of its own, and returns any rows as tuples."""
    with psycopg.connect(url, autocommit=True) as conn:
        cursor = conn.execute(statement, parameters)
        return cursor.fetchall() if cursor.description is not None else []


def scalar(url, statement, parameters=None):
    [(value,)] = query(url, statement, parameters)
    return value


def wait_until(condition, *, timeout=60, interval=0.05, message=None):
    """Polls `condition` and returns its first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"still waiting after {timeout} s for {message or condition}")
        time.sleep(interval)
    return value


def run_stepwell(*arguments, url=None, env=None, **options):
    """Runs the real command to its end. It never sees the developer's own DATABASE_URL."""
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    if url:
        environment["DATABASE_URL"] = url
    options.setdefault("timeout", 120)
    return subprocess.run(
        [*STEPWELL, *map(str, arguments)],
        env=environment | (env or {}),
        capture_output=True,
        text=True,
        **options,
    )
