select fw_private.set_privileges('table public.fw_audit_log', 'select', 'select');

-- Those who can see a rule can see that it is broken.
drop policy if exists can_read on public.fw_audit_log;
create policy can_read on public.fw_audit_log for select
using (
    organization_id = any(array(
        select o from fw_private.organizations_with('fw.workflows.admin') as o where public.fw_has_org_access(o)
    ))
    or action in ('rule_failed', 'row_event_failed') and organization_id = any(array(
        select o from fw_private.organizations_with('fw.workflows.view') as o where public.fw_has_org_access(o)
    ))
);
