"""The public functions, spelt as docs/sql.md spells them."""

import re
from typing import NamedTuple

from tests.py.support import query

ROLES = {
    "member": "member",
    "fw.workflows.view": "viewer",
    "fw.workflows.edit": "editor",
    "fw.workflows.admin": "admin",
}


class Function(NamedTuple):
    signature: str
    result: str
    # None where signed-in users may call it and its source names no single role.
    who: str | None


def functions(url):
    found = query(
        url,
        """
        select proname, pg_get_function_arguments(oid), pg_get_function_result(oid), prosrc,
            has_function_privilege('authenticated', oid, 'execute')
        from pg_proc where pronamespace = 'public'::regnamespace and proname ~ '^(fw|pf)_'
        """,
    )
    return {
        name: Function(
            f"{name}({_short(arguments)})", _short(result), _who(source) if for_users else "service"
        )
        for name, arguments, result, source, for_users in found
    }


def _who(source):
    match = re.search(r"require_permission\(p_organization_id, '([\w.]+)'", source)
    return match and ROLES[match[1]]


def _short(text):
    text = text.replace("timestamp with time zone", "timestamptz").replace("double precision", "float8")
    text = re.sub(r"::\w+(\[\])?", "", text).replace(" DEFAULT ", " = ")
    return re.sub(r"\b(NULL|TABLE|SETOF|OUT)\b", lambda word: word[0].lower(), text)
