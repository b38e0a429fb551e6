"""Puts the routes together and serves them."""

import logging
import socket
from pathlib import Path

import psycopg
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from stepwell.errors import StepwellError
from stepwell.logs import logger
from stepwell_web import pages, service_routes
from stepwell_web.guard import Guard
from stepwell_web.pages.problems import error_page
from stepwell_web.site import Site


def _application(site: Site) -> ASGIApp:
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    routes = Starlette(
        routes=[*service_routes.ROUTES, *pages.ROUTES, static],
        exception_handlers=dict.fromkeys(
            [HTTPException, StepwellError, psycopg.OperationalError], error_page
        ),
    )
    routes.state.site = site
    return Guard(
        routes,
        allowed_hosts=site.settings.allowed_hosts,
        open_paths=frozenset(route.path for route in service_routes.ROUTES),
        metrics=site.metrics,
    )


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise StepwellError(f"cannot listen on {host} port {port}: {cause}; see --host and --port") from None
    # Connections inherit this. Without it a body waits for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(site: Site, listener: socket.socket) -> None:
    """Returns after SIGTERM or SIGINT, once the requests under way are answered."""
    _log_libraries_as_json()
    # The access log would show query strings, so the guard writes its own.
    config = uvicorn.Config(
        _application(site), log_config=None, access_log=False, server_header=False, lifespan="off", ws="none"
    )
    with site.database.pool:
        uvicorn.Server(config).run([listener])


def _log_libraries_as_json() -> None:
    for name in ("uvicorn", "psycopg.pool"):
        library = logging.getLogger(name)
        library.handlers, library.propagate = logger.handlers, False
        library.setLevel(max(logger.level, logging.WARNING))
