select fw_private.set_privileges('table public.fw_dead_letters', 'select', 'select');

drop policy if exists can_read on public.fw_dead_letters;
create policy can_read on public.fw_dead_letters for select
using (
    organization_id = any(array(
        select o from fw_private.organizations_with('fw.workflows.admin') as o where public.fw_has_org_access(o)
    ))
);

create or replace trigger delete_message after delete on public.fw_dead_letters
for each row execute function fw_private.on_dead_letter_deleted();
