"""Runs handlers. Every decision about an execution is the database's; docs/workers.md has the protocol."""

from stepwell.worker.continuous import Worker

__all__ = ["Worker"]
