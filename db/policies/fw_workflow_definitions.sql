select fw_private.set_privileges('table public.fw_workflow_definitions', 'select', 'select');

drop policy if exists can_read on public.fw_workflow_definitions;
create policy can_read on public.fw_workflow_definitions for select
using (
    organization_id = any(array(
        select o from fw_private.organizations_with('fw.workflows.view') as o where public.fw_has_org_access(o)
    ))
    or organization_id is null and (
        exists (select from fw_private.organizations_with('fw.workflows.view'))
    )
);
