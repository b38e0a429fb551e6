"""Lets a command take an organization by its id or by its name."""

from difflib import get_close_matches
from typing import Any
from uuid import UUID

import psycopg

from stepwell.errors import StepwellError

_MAX_COMPARED_NAMES = 1000


def resolve_organization(connection: psycopg.Connection[tuple[Any, ...]], id_or_name: str) -> UUID:
    """An id wins over a name, and an exact name over one that differs in letter case."""
    rows = connection.execute(
        """
        select id from public.pf_organizations
        where id = %(id)s or lower(name) = lower(%(name)s)
        order by (id = %(id)s) is true desc, name = %(name)s desc
        fetch first row with ties
        """,
        {"id": _as_uuid(id_or_name), "name": id_or_name},
    ).fetchall()
    ids: list[UUID] = sorted(row[0] for row in rows)
    if len(ids) == 1:
        return ids[0]
    if ids:
        listed = ", ".join(map(str, ids[:5]))
        raise StepwellError(
            f"{len(ids)} organizations are named {id_or_name!r}: give an id, such as {listed}"
        )
    names = connection.execute("select name from public.pf_organizations limit %s", [_MAX_COMPARED_NAMES])
    close = get_close_matches(id_or_name, [row[0] for row in names], n=1)
    advice = f"; did you mean {close[0]!r}?" if close else ""
    raise StepwellError(f"no organization has the id or name {id_or_name!r}{advice}")


def _as_uuid(text: str) -> UUID | None:
    try:
        return UUID(text.strip())
    except ValueError:
        return None
