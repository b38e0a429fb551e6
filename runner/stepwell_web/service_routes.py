"""The routes for programs: the scheduled worker, health and metrics."""

import logging
from uuid import uuid4

import psycopg
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from stepwell.errors import StepwellError
from stepwell.logs import log
from stepwell.worker.tick import run_tick
from stepwell_web.access import OPERATOR, bearer_token
from stepwell_web.site import Site


async def tick(request: Request) -> Response:
    if refusal := _refusal(request):
        return refusal
    site = Site.of(request)
    answer, error = await run_tick(site.app, site.database_url)
    return JSONResponse(answer, 500 if error else 200)


def health(request: Request) -> Response:
    try:
        with Site.of(request).database.transaction(OPERATOR) as connection:
            connection.execute("select from public.fw_schema_version()")
    except (psycopg.Error, StepwellError) as error:
        log(logging.WARNING, "health check failed", error)
        return JSONResponse({"status": "unavailable"}, 503)
    return JSONResponse({"status": "ok"})


def metrics(request: Request) -> Response:
    if refusal := _refusal(request):
        return refusal
    site = Site.of(request)
    with site.database.transaction(OPERATOR) as connection:
        return Response(site.metrics.scrape(connection), media_type=CONTENT_TYPE_LATEST)


def _refusal(request: Request) -> Response | None:
    site = Site.of(request)
    if site.settings.service_key is None:
        return _error(503, "CONFIGURATION", "STEPWELL_SERVICE_KEY is not set")
    if not site.access.is_service_key(bearer_token(request)):
        return _error(401, "AUTH", "Unauthorized", {"WWW-Authenticate": "Bearer"})
    return None


def _error(status: int, category: str, message: str, headers: dict[str, str] | None = None) -> Response:
    correlation = str(uuid4())
    log(logging.WARNING, "request refused", reason=message, correlation_id=correlation)
    body = {"error": message, "category": category, "correlationId": correlation, "status": status}
    return JSONResponse(body, status, headers)


ROUTES = [
    Route("/workflow-executor-worker", tick, methods=["POST"]),
    Route("/health", health),
    Route("/metrics", metrics),
]
