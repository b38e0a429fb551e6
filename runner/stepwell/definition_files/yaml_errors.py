"""Restates the YAML parser's errors as the slip that most likely caused them."""

import re
from typing import Any

import yaml

from stepwell.definition_files.tree import TOO_DEEP, MisspeltError, Place

BARE_TAG = "YAML reads a leading ! as a tag; put the whole value in quotes"
BARE_TEMPLATE = 'put the whole value in quotes, as in "{{input.name}}": YAML reads a bare { as an object'
SPECIAL_SPACE = "a no-break or other special space is used here; replace it with a normal space"

# The first group of each pattern is the culprit.
_SLIPS = (
    (re.compile(r"^ *(\t)"), "indent with spaces, not tabs"),
    (re.compile(r"^[ -]*(?:[\w-]+:)?([^\S \t])"), SPECIAL_SPACE),
    (re.compile(r"^[ -]*[\w-]+: +(!)"), BARE_TAG),
)


def place_of(mark: Any) -> Place:
    return Place(mark.line + 1, mark.column + 1)


def explain(error: yaml.MarkedYAMLError, lines: list[str]) -> MisspeltError:
    place = place_of(error.problem_mark)
    start = place_of(error.context_mark or error.problem_mark)
    problem = " ".join(filter(None, (error.problem, error.context)))
    if "nesting depth" in problem:
        return MisspeltError(place, TOO_DEEP)
    # A missing colon is noticed only on the line after the key.
    number = start.line if "simple key" in problem else place.line
    line = lines[number - 1] if number <= len(lines) else ""
    for pattern, message in _SLIPS:
        if found := pattern.match(line):
            return MisspeltError(Place(number, found.start(1) + 1), message)
    if "{{" in line[place.column - 1 : place.column + 2]:
        return MisspeltError(place, BARE_TEMPLATE)
    if start.line != place.line:
        problem += f" that starts on line {start.line}"
    if "mapping values" in problem:
        problem += "; check the indentation, and put text that contains ': ' in quotes"
    return MisspeltError(place, f"not valid YAML: {problem}")
