"""Logs carry ids and the types of errors. Step input, output and exception text stay in the database."""

import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

logger = logging.getLogger("stepwell")
correlation_id: ContextVar[str | None] = ContextVar("stepwell_correlation_id", default=None)


def log(level: int, message: str, error: BaseException | None = None, **fields: object) -> None:
    """The fields are in the record's `stepwell` attribute."""
    if not logger.isEnabledFor(level):
        return
    if error is not None:
        frames = traceback.walk_tb(error.__traceback__)
        fields["error_type"] = type(error).__name__
        fields["stack"] = [f"{frame.f_code.co_filename}:{line}" for frame, line in frames][-5:]
        if sqlstate := getattr(error, "sqlstate", None):
            fields["sqlstate"] = sqlstate
    if current := correlation_id.get():
        fields["correlation_id"] = current
    logger.log(level, message, extra={"stepwell": fields})


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
        }
        return json.dumps(entry | getattr(record, "stepwell", {}), default=str)


def log_json_to_stderr(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    logger.handlers = [handler]
    logger.setLevel(level.upper())
    logger.propagate = False
