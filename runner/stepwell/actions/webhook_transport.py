"""Sends one HTTP request, to an address that was checked before the first packet."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from functools import cache
from ipaddress import ip_address
from itertools import chain, zip_longest

import httpx

from stepwell.actions.public_addresses import Address, is_permitted
from stepwell.actions.settings import WebhookSettings
from stepwell.actions.webhook_request import WebhookRequest
from stepwell.errors import PermanentError

_FALLBACK_SECONDS = 3.0

# At debug level httpcore logs hosts and response headers. The application's own calls still do.
_calling: ContextVar[bool] = ContextVar("calling_webhook", default=False)
for _logger in ("httpcore.connection", "httpcore.http11"):
    logging.getLogger(_logger).addFilter(lambda _record: not _calling.get())


@asynccontextmanager
async def exchange(settings: WebhookSettings, request: WebhookRequest) -> AsyncIterator[httpx.Response]:
    """Yield the response with its body unread.

    A bare transport, unlike a client, uses no proxy, cookie or .netrc and logs no URL. It is not
    shared between calls: its pool would reuse a connection to one address for another host name.
    """
    *earlier, last = await _permitted_addresses(settings, request)
    with _unlogged():
        async with httpx.AsyncHTTPTransport(verify=_tls_context(settings.ca_file)) as transport:
            for address in earlier:
                try:
                    pinned = _pinned(request, address, _FALLBACK_SECONDS)
                    response = await transport.handle_async_request(pinned)
                    break
                except (httpx.ConnectError, httpx.ConnectTimeout):
                    continue
            else:
                response = await transport.handle_async_request(_pinned(request, last, None))
            try:
                yield response
            finally:
                await response.aclose()


async def _permitted_addresses(settings: WebhookSettings, request: WebhookRequest) -> list[Address]:
    answers = await asyncio.get_running_loop().getaddrinfo(
        request.url.raw_host.decode("ascii"), None, type=socket.SOCK_STREAM
    )
    by_version: dict[int, list[Address]] = {}
    for address in dict.fromkeys(ip_address(answer[4][0]) for answer in answers):
        if is_permitted(address, settings.allowed_networks):
            by_version.setdefault(address.version, []).append(address)
    if not by_version:
        # What the name resolved to is left out: it would map the operator's network.
        raise PermanentError(
            f"{request.secrets.redact(request.url.host)} is not a public address; "
            "the operator can allow it with STEPWELL_WEBHOOK_ALLOWED_NETWORKS"
        )
    # IPv6 and IPv4 take turns, so a dead route for one of them costs a single wait.
    return [address for address in chain(*zip_longest(*by_version.values())) if address]


def _pinned(request: WebhookRequest, address: Address, connect_seconds: float | None) -> httpx.Request:
    """Aim at the address itself, so no second look-up can give another; TLS checks the name."""
    url = request.url
    headers = {"host": url.netloc.decode("ascii")} | request.headers | request.origin_headers
    return httpx.Request(
        request.method,
        url.copy_with(host=str(address)),
        headers=[(name.encode(), value.encode()) for name, value in headers.items()],
        content=request.content,
        extensions={
            "sni_hostname": url.raw_host.decode("ascii").removesuffix("."),
            "timeout": {"connect": connect_seconds},
        },
    )


@cache
def _tls_context(ca_file: str | None) -> ssl.SSLContext:
    context = httpx.create_ssl_context(trust_env=False)
    if ca_file:
        context.load_verify_locations(ca_file)
    return context


@contextmanager
def _unlogged() -> Iterator[None]:
    token = _calling.set(True)
    try:
        yield
    finally:
        _calling.reset(token)
