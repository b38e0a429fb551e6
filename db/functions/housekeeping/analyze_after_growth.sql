-- While the table is tiny every index costs the same, and a step's foreign key may be checked by reading its whole
-- tenant. Autovacuum would take up to a minute to notice that it has grown; fresh statistics drop such plans at once.
create or replace function fw_private.analyze_after_growth() returns void
language plpgsql set search_path = ''
as $$
begin
    if (
        select pg_relation_size(c.oid) > greatest(c.relpages, 8) * 4::bigint * current_setting('block_size')::integer
        from pg_catalog.pg_class as c where c.oid = 'public.fw_workflow_executions'::regclass
    ) then
        analyze (skip_locked) public.fw_workflow_executions (id, organization_id);
    end if;
end
$$;
