"""One e-mail address with its display name."""

from __future__ import annotations

import re
from dataclasses import dataclass

_MAX_LENGTH = 400
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


@dataclass(frozen=True)
class Mailbox:
    name: str
    address: str

    @property
    def domain(self) -> str:
        return self.address.rpartition("@")[2]

    @classmethod
    def parse(cls, text: str) -> Mailbox:
        """Read `a@b` or `Name <a@b>`; a ValueError's text continues a sentence about the field.

        The standard parser accepts lists, groups and comments, with which a value from a form
        could add recipients. Here whatever precedes the last `<` is a name and nothing else.
        """
        text = text.strip()
        if len(text) > _MAX_LENGTH:
            raise ValueError(f"is longer than {_MAX_LENGTH} characters")
        if _CONTROL.search(text):
            raise ValueError("holds a line break or a control character")
        name, address = "", text
        if text.endswith(">") and "<" in text:
            name, _, address = text[:-1].rpartition("<")
        if "@" in name and ">" in name:
            raise ValueError("holds more than one address; give several as a list")
        name = name.strip()
        if len(name) > 1 and name[0] == name[-1] == '"':
            name = name[1:-1]
        return cls(name, _ascii_address(address.strip()))


def _ascii_address(address: str) -> str:
    local, _, domain = address.rpartition("@")
    if not local.isascii():
        raise ValueError("must have only ASCII characters before the @")
    if local and not domain.isascii():
        import idna  # The standard codec is IDNA 2003, which turns some domains into others.

        try:
            domain = idna.encode(domain, uts46=True).decode()
        except UnicodeError:
            raise ValueError("has a domain that is not valid") from None
    address = f"{local}@{domain}"
    # Some mail servers decode "=?...?=" even inside an address, and deliver somewhere else.
    if not _ADDRESS.fullmatch(address) or "=?" in local:
        raise ValueError("must be one address, as in ada@example.com or Ada <ada@example.com>")
    return address
