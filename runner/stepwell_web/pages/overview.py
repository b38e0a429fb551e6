"""What is stuck in an organization, why, and what fixes it."""

from starlette.responses import RedirectResponse, Response

from stepwell_web.drawing.charts import outcome_chart
from stepwell_web.pages.visit import Visit, page

_UNSERVED = "select * from public.fw_list_unserved_handlers(%(organization)s) limit 5"
_BROKEN_RULES = """
    select a.subject_id as rule_id, r.workflow_name, a.details ->> 'topic' as topic, count(*) as failures,
        max(a.created_at) as last_at,
        (array_agg(a.details ->> 'error' order by a.created_at desc))[1] as error
    from public.fw_audit_log as a
    left join public.fw_automation_rules as r on r.id = a.subject_id
    where a.organization_id = %(organization)s and a.created_at > now() - interval '24 hours'
        and (a.action = 'row_event_failed' or a.action = 'rule_failed' and r.enabled)
    group by 1, 2, 3 order by last_at desc limit 5
"""
_DEAD_LETTERS = """
    select workflow_name, count(*) as letters, max(failed_at) as last_at,
        (max(array[failed_at::text, left(error, 400)] collate "C"))[2] as error
    from public.fw_dead_letters where organization_id = %(organization)s
    group by workflow_name order by letters desc, workflow_name limit 5
"""
_RETRYING = """
    select workflow_name, count(*) as executions, min(next_retry_at) as next_at,
        (max(array[updated_at::text, left(last_error, 400)] collate "C"))[2] as error
    from public.fw_workflow_executions where organization_id = %(organization)s and status = 'retry_pending'
    group by workflow_name order by executions desc, workflow_name limit 5
"""
_APPROVALS = """
    select count(*) as open, min(requested_at) as oldest_at
    from public.fw_list_approvals(%(organization)s, 1000)
"""


@page
def overview(visit: Visit) -> Response:
    if not visit.organization["may_view"]:
        return RedirectResponse(f"{visit.organization['path']}/approvals", 303)
    return visit.show(
        "overview.html",
        queue=visit.rows("select * from public.fw_get_queue_stats(%(organization)s)")[0],
        unserved=visit.rows(_UNSERVED),
        broken_rules=visit.rows(_BROKEN_RULES),
        dead_letters=visit.rows(_DEAD_LETTERS),
        retrying=visit.rows(_RETRYING),
        approvals=visit.rows(_APPROVALS)[0],
        chart=outcome_chart(
            visit.rows("select * from public.fw_get_execution_series(%(organization)s, p_buckets => 48)")
        ),
    )


@page
def resume(visit: Visit) -> Response:
    visit.require("may_administer")
    visit.rows(
        "update public.fw_module_settings set fw_execution_worker_enabled = true"
        " where organization_id = %(organization)s returning organization_id"
    )
    return visit.done(visit.organization["path"], "Resumed. Workers take up this organization's work again.")
