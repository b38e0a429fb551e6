"""Open approvals, and deciding them."""

from starlette.responses import Response

from stepwell.client import Client
from stepwell.errors import InvalidInput
from stepwell_web.pages.visit import PAGE_SIZE, Visit, page

_APPROVALS = """
    select execution_id, workflow_name, node_id, requested_at, deadline, can_decide,
        left(jsonb_pretty(nullif(input_data, '{}')), %(characters)s + 1) as input
    from public.fw_list_approvals(%(organization)s, %(limit)s::integer) offset %(offset)s
"""
_SHOWN_CHARACTERS = 10_000


@page
def approvals(visit: Visit) -> Response:
    number = visit.page_number() or 1
    found = visit.rows(
        _APPROVALS,
        characters=_SHOWN_CHARACTERS,
        limit=number * PAGE_SIZE + 1,
        offset=(number - 1) * PAGE_SIZE,
    )
    return visit.show(
        "approvals.html",
        approvals=found[:PAGE_SIZE],
        has_more=len(found) > PAGE_SIZE,
        page=number,
        shown_characters=_SHOWN_CHARACTERS,
    )


@page
def decide(visit: Visit) -> Response:
    decision, node_id = visit.form.get("decision"), visit.form.get("node")
    if decision not in ("approve", "reject") or not node_id:
        raise InvalidInput("A decision names a node, and is approve or reject.")
    approved = decision == "approve"
    Client(visit.connection).decide(
        visit.request.path_params["execution"],
        visit.organization["id"],
        node_id,
        approved,
        visit.form.get("comment") or None,
    )
    notice = f"{'Approved' if approved else 'Rejected'} {node_id}."
    return visit.done(f"{visit.organization['path']}/approvals", notice)
