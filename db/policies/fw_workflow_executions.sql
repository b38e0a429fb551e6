select fw_private.set_privileges('table public.fw_workflow_executions', 'select', 'select');

drop policy if exists can_read on public.fw_workflow_executions;
create policy can_read on public.fw_workflow_executions for select
using (
    organization_id = any(array(
        select o from fw_private.organizations_with('fw.workflows.view') as o where public.fw_has_org_access(o)
    ))
);
