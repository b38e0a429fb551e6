select fw_private.set_privileges('table public.pf_organization_members', 'select', 'select, insert, update, delete');

drop policy if exists can_read on public.pf_organization_members;
create policy can_read on public.pf_organization_members for select
using (
    organization_id = any(array(
        select o from fw_private.organizations_with('member') as o where public.fw_has_org_access(o)
    ))
);
