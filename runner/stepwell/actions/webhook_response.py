"""Reads a response of bounded size into a value that jsonb can store."""

import codecs
import json
import math
import re
import zlib
from base64 import b64encode
from contextlib import suppress
from typing import Any

import httpx

from stepwell.actions.webhook_secrets import Secrets

_MAX_DEPTH = 64
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
# Python has these among its text codecs. They are no character sets, and some are very slow.
_NOT_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")


class UnreadableBodyError(Exception):
    """The message continues a sentence about the response."""


async def read_body(response: httpx.Response, limit: int) -> bytes:
    """Decompress here, because httpx would expand each chunk in full before it can be measured."""
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > limit:
            raise UnreadableBodyError(f"is larger than {limit} bytes")
    encoding = response.headers.get("content-encoding", "identity").strip().lower()
    if not body or encoding in ("", "identity"):
        return bytes(body)
    if encoding not in ("gzip", "x-gzip", "deflate"):
        raise UnreadableBodyError("is compressed in a way that was not asked for")
    return _decompress(bytes(body), limit)


def _decompress(data: bytes, limit: int) -> bytes:
    body = bytearray()
    while data:
        member = zlib.decompressobj(_GZIP_OR_ZLIB)
        try:
            body += member.decompress(data, limit + 1 - len(body))
        except zlib.error:
            raise UnreadableBodyError("cannot be decompressed") from None
        if len(body) > limit:
            raise UnreadableBodyError(f"is larger than {limit} bytes once decompressed")
        if not member.eof:
            raise UnreadableBodyError("ends in the middle of its compressed data")
        data = member.unused_data
    return bytes(body)


def step_output(response: httpx.Response, body: bytes, secrets: Secrets) -> dict[str, Any]:
    headers = {
        secrets.redact(name): secrets.redact(value)
        for name, value in response.headers.items()
        if name != "set-cookie"
    }
    output: dict[str, Any] = {"status": response.status_code, "headers": headers, "body": None}
    text = body_text(response, body)
    if text is None:
        output["body_base64"] = b64encode(secrets.redact_bytes(body)).decode()
    elif text:
        media_type = response.headers.get("content-type", "").partition(";")[0].strip().lower()
        output["body"] = secrets.redact(text)
        if media_type.endswith(("/json", "+json")):
            # The call has had its effect, so an answer that cannot be stored stays text.
            with suppress(ValueError, RecursionError):
                output["body"] = _storable(json.loads(text), secrets, _MAX_DEPTH)
    return output


def body_text(response: httpx.Response, body: bytes) -> str | None:
    """Return None for a body that is not text."""
    try:
        charset = codecs.lookup(response.charset_encoding or "utf-8").name
        text = body.decode("utf-8" if charset in _NOT_CHARSETS else charset)
    except (LookupError, ValueError):
        return None
    return None if _UNSTORABLE.search(text) else text.removeprefix("\ufeff")


def _storable(value: Any, secrets: Secrets, depth: int) -> Any:
    if isinstance(value, str):
        if _UNSTORABLE.search(value):
            raise ValueError("jsonb cannot store this character")
        return secrets.redact(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("jsonb cannot store this number")
    if not isinstance(value, list | dict):
        return value
    if depth == 0:
        raise ValueError("nested too deeply")
    if isinstance(value, list):
        return [_storable(item, secrets, depth - 1) for item in value]
    return {
        _storable(key, secrets, depth): _storable(item, secrets, depth - 1) for key, item in value.items()
    }
