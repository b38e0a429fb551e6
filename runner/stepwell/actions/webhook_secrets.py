"""Keeps one call's secrets out of what a server says back.

The runner removes a secret's exact value from results. That misses a server that quotes only the
path of a secret URL, a value that it escaped, and a value cut in two by an excerpt.
"""

import json
from collections.abc import Callable
from urllib.parse import quote, quote_plus

import httpx

_PLACEHOLDER = b"[secret]"
# Shorter parts of a URL are words such as "hooks", which ordinary answers contain too.
_SHORTEST_TOKEN = 12


class Secrets:
    def __init__(self, resolve: Callable[[str], str]) -> None:
        self._resolve = resolve
        self._spellings: set[bytes] = set()

    def resolve(self, name: str) -> str:
        # A secret read from a file often ends in a line break.
        value = self._resolve(name).strip()
        self.hide(value)
        return value

    def hide(self, *values: str) -> None:
        for value in filter(None, values):
            escaped = json.dumps(value)[1:-1]
            spellings = (value, escaped, escaped.replace("/", r"\/"))
            for spelling in (*spellings, quote(value, safe=""), quote_plus(value)):
                self._spellings.add(spelling.encode())

    def hide_url(self, url: httpx.URL) -> None:
        parts = [url.username, url.password, url.host, url.raw_path.decode("ascii"), url.path]
        parts += [*url.path.split("/"), *url.params.values()]
        self.hide(*(part for part in parts if len(part) >= _SHORTEST_TOKEN))

    def redact_bytes(self, data: bytes) -> bytes:
        for spelling in sorted(self._spellings, key=len, reverse=True):
            data = data.replace(spelling, _PLACEHOLDER)
        return data

    def redact(self, text: str) -> str:
        return self.redact_bytes(text.encode(errors="replace")).decode()
