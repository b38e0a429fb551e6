"""A JSON value with the place of each of its parts, and the rules that hold in both formats."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 64
TOO_DEEP = f"the definition is nested more than {MAX_DEPTH} levels deep"
JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")

_MAX_NUMBER_LENGTH = 400
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


class Place(NamedTuple):
    line: int
    column: int

    @classmethod
    def after(cls, text: str) -> Place:
        return cls(text.count("\n") + 1, len(text) - text.rfind("\n"))

    def __str__(self) -> str:
        return f"{self.line}:{self.column}"


Remark = tuple[Place, str]


class MisspeltError(Exception):
    def __init__(self, place: Place, message: str) -> None:
        super().__init__(message)
        self.place = place


@dataclass(slots=True, repr=False)
class Node:
    place: Place
    value: Any
    size: int = 1
    """Roughly the length as JSON, in which a YAML alias counts each time it is used."""
    depth: int = 0
    children: dict[str, tuple[Place, Node]] = field(default_factory=dict)

    def append(self, place: Place, item: Node) -> None:
        self._adopt(str(len(self.value)), place, item)
        self.value.append(item.value)

    def put(self, key: str, place: Place, member: Node) -> None:
        if key in self.children:
            first = self.children[key][0]
            raise MisspeltError(place, f"the key {key[:60]!r} is already used on line {first.line}")
        self._adopt(key, place, member)
        self.value[key] = member.value

    def find(self, pointer: str) -> Place:
        place, node = self.place, self
        for token in pointer.split("/")[1:]:
            child = node.children.get(token.replace("~1", "/").replace("~0", "~"))
            if child is None:
                break
            place, node = child
        return place

    def _adopt(self, key: str, place: Place, child: Node) -> None:
        self.children[key] = (place, child)
        self.size += child.size + (len(key) if isinstance(self.value, dict) else 0) + 1
        self.depth = max(self.depth, child.depth + 1)
        check_depth(place, self.depth)
        if self.size > MAX_BYTES:
            raise MisspeltError(place, f"aliases make the definition larger than {MAX_BYTES >> 20} MiB")


def check_depth(place: Place, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise MisspeltError(place, TOO_DEEP)


def text_node(place: Place, text: str) -> Node:
    if found := _UNSTORABLE.search(text):
        raise MisspeltError(place, f"the text holds U+{ord(found[0]):04X}, which Postgres cannot store")
    return Node(place, text, len(text))


def number_node(place: Place, written: str, remarks: list[Remark]) -> Node:
    if len(written) > _MAX_NUMBER_LENGTH:
        raise MisspeltError(place, "the number has too many digits; put it in quotes to keep it as text")
    if written.lstrip("-").isdigit():
        return Node(place, int(written), len(written))
    number = float(written)
    digits = written.lower().partition("e")[0]
    if not math.isfinite(number) or (number == 0 and float(digits) != 0):
        raise MisspeltError(place, f"the number {written} is out of range; put it in quotes if it is text")
    if number and Decimal(repr(number)) != Decimal(written):
        remarks.append((place, f"{written} is rounded to {number!r}; put it in quotes to keep every digit"))
    return Node(place, number, len(written))
