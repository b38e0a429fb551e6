"""The organizations that the caller can see, and finding an execution by its id."""

from uuid import UUID

from starlette.responses import RedirectResponse, Response

from stepwell.errors import InvalidInput, NotFound
from stepwell_web.pages.visit import PAGE_SIZE, Visit, page

# Those in trouble come first, and only the ones shown have their queues measured.
_ORGANIZATIONS = """
    with shown as materialized (
        select o.id, o.name, s.fw_execution_worker_enabled is false as is_paused,
            s.organization_id is not null as may_view, o.id = any(%(unserved)s::uuid[]) as is_unserved,
            row_number() over (
                order by o.id = any(%(unserved)s::uuid[]) desc, s.fw_execution_worker_enabled is false desc,
                    d.letters desc nulls last, o.name, o.id
            ) as position
        from public.pf_organizations as o
        left join public.fw_module_settings as s on s.organization_id = o.id
        left join (
            select organization_id, count(*) as letters from public.fw_dead_letters group by organization_id
        ) as d on d.organization_id = o.id
        where strpos(lower(o.name), lower(%(name)s)) > 0 or o.id::text = lower(%(name)s)
        order by position limit %(limit)s offset %(offset)s
    )
    select shown.*,
        case when may_view then (select to_jsonb(q) from public.fw_get_queue_stats(id) as q) end as queue
    from shown order by position
"""


@page
def home(visit: Visit) -> Response:
    found = visit.rows("select id from public.pf_organizations limit 2")
    return RedirectResponse(f"/orgs/{found[0]['id']}" if len(found) == 1 else "/orgs", 303)


@page
def organizations(visit: Visit) -> Response:
    name, number = visit.text("name") or "", visit.page_number() or 1
    queue, unserved = None, []
    if visit.caller.is_operator:
        [queue] = visit.rows("select * from public.fw_get_queue_stats()")
        unserved = visit.rows("select distinct organization_id from public.fw_list_unserved_handlers()")
    found = visit.rows(
        _ORGANIZATIONS,
        name=name,
        unserved=[row["organization_id"] for row in unserved],
        limit=PAGE_SIZE + 1,
        offset=(number - 1) * PAGE_SIZE,
    )
    return visit.show(
        "organizations.html",
        organizations=found[:PAGE_SIZE],
        has_more=len(found) > PAGE_SIZE,
        page=number,
        name=name,
        queue=queue,
    )


@page
def find(visit: Visit) -> Response:
    try:
        wanted = UUID((visit.text("id") or "").strip())
    except ValueError:
        raise InvalidInput("That is not an execution's id, which is a UUID of 36 characters.") from None
    found = visit.rows(
        "select organization_id from public.fw_workflow_executions where id = %(id)s", id=wanted
    )
    if not found:
        raise NotFound("There is no such execution, or it is not yours to see.")
    return RedirectResponse(f"/orgs/{found[0]['organization_id']}/executions/{wanted}", 303)
