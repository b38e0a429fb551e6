"""The dashboard's pages and actions."""

from starlette.routing import Route

from stepwell_web.pages import (
    analytics,
    approvals,
    dead_letters,
    execution,
    executions,
    organizations,
    overview,
    sign_in,
)

_ORGANIZATION = "/orgs/{organization:uuid}"
_EXECUTION = _ORGANIZATION + "/executions/{execution:uuid}"

ROUTES = [
    Route("/", organizations.home),
    Route("/orgs", organizations.organizations),
    Route("/find", organizations.find),
    Route("/sign-in", sign_in.sign_in_form),
    Route("/sign-in", sign_in.sign_in, methods=["POST"]),
    Route("/sign-out", sign_in.sign_out, methods=["POST"]),
    Route("/welcome", sign_in.welcome),
    Route(_ORGANIZATION, overview.overview),
    Route(_ORGANIZATION + "/resume", overview.resume, methods=["POST"]),
    Route(_ORGANIZATION + "/executions", executions.executions),
    Route(_ORGANIZATION + "/approvals", approvals.approvals),
    Route(_ORGANIZATION + "/dead-letters", dead_letters.dead_letters),
    Route(_ORGANIZATION + "/dead-letters/retry", dead_letters.retry_dead_letters, methods=["POST"]),
    Route(_ORGANIZATION + "/dead-letters/discard", dead_letters.discard_dead_letters, methods=["POST"]),
    Route(_ORGANIZATION + "/analytics", analytics.analytics),
    Route(_EXECUTION, execution.execution),
    Route(_EXECUTION + "/cancel", execution.cancel, methods=["POST"]),
    Route(_EXECUTION + "/retry", execution.retry, methods=["POST"]),
    Route(_EXECUTION + "/decide", approvals.decide, methods=["POST"]),
]
