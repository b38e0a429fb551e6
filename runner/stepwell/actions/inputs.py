"""Checks on an action's input. Errors name the field and leave its value out."""

import json
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from stepwell.errors import PermanentError


def known_fields(value: object, where: str, known: Collection[str]) -> dict[str, Any]:
    """Return an object's fields, refusing a misspelt one that would otherwise be ignored."""
    fields = as_object(value, where)
    for key in fields:
        if key not in known:
            close = get_close_matches(key[:100], known, n=1)
            advice = f"did you mean {close[0]}?" if close else f"it takes {', '.join(known)}"
            raise PermanentError(f"{where} has the unknown key {key[:100]!r}; {advice}")
    return fields


def as_object(value: object, where: str) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise PermanentError(f"{where} must be an object")
    return value


def as_list(value: object) -> list[Any]:
    """Take one value or a list of them. Nulls, as a skipped step gives, are left out."""
    return [item for item in (value if isinstance(value, list) else [value]) if item is not None]


def as_text(value: object, where: str) -> str:
    """Numbers and booleans count as text, because a lone template keeps its value's type."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return json.dumps(value)
    raise PermanentError(f"{where} is required" if value is None else f"{where} must be text")
