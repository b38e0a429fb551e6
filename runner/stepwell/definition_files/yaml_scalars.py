"""What an unquoted YAML value means.

Whatever JSON would not call a number, a boolean or null stays the text that was typed. A value
that YAML 1.1 tools read differently gets a remark, since either reading may be the intended one.
"""

import re

from stepwell.definition_files.tree import (
    JSON_NUMBER,
    MisspeltError,
    Node,
    Place,
    Remark,
    number_node,
    text_node,
)
from stepwell.definition_files.yaml_errors import SPECIAL_SPACE

_CONSTANTS = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("null", "Null", "NULL", "~", ""), None),
}
_OLD_BOOLEANS = {"yes": "true", "on": "true", "no": "false", "off": "false"}
_BARE_FRACTION = re.compile(r"-?\.[0-9]+")
_NOT_FINITE = re.compile(r"[-+]?\.(?:inf|nan)", re.IGNORECASE)
_LIKE_A_NUMBER = re.compile(r"[-+]?(?:[0-9][0-9_:,]*(?:\.[0-9_]*)?|0x[0-9a-fA-F_]+|0[ob][0-7_]+)")
_CURLY_QUOTED = re.compile(r"[\u2018-\u201e].*[\u2018-\u201e]", re.DOTALL)


def plain_scalar(place: Place, written: str, remarks: list[Remark]) -> Node:
    if written in _CONSTANTS:
        return Node(place, _CONSTANTS[written])
    if _NOT_FINITE.fullmatch(written):
        raise MisspeltError(place, f"JSON has no number {written}; use null, or text in quotes")
    if JSON_NUMBER.fullmatch(written) or _BARE_FRACTION.fullmatch(written):
        node = number_node(place, written, remarks)
        if "e" in written.lower() or ("." in written and written[-1] == "0" and written != str(node.value)):
            note = f"{written} is read as the number {node.value}; write that, or put it in quotes for text"
            remarks.append((place, note))
        return node
    if advice := _advice(written):
        remarks.append((place, f'{written[:60]} is read as the text "{written[:60]}"; {advice}'))
    return text_node(place, written)


def check_plain_spacing(place: Place, written: str) -> None:
    """Text copied from a web page may be indented with spaces that YAML takes for letters."""
    if written != written.strip() or re.match(r"(?:[\w-]+:|-)[^\S \t\n]", written):
        raise MisspeltError(place, SPECIAL_SPACE)


def _advice(written: str) -> str | None:
    if written.lower() in _OLD_BOOLEANS:
        return f"write {_OLD_BOOLEANS[written.lower()]} for a boolean, or put it in quotes"
    if _LIKE_A_NUMBER.fullmatch(written):
        return "write a plain decimal number, or put it in quotes"
    if _CURLY_QUOTED.fullmatch(written):
        return "its curly quotes are part of it, so use straight ones"
    return None
