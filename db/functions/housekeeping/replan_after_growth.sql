-- On a tiny table every index costs the same, so even a foreign key's check may settle on one that reads the whole
-- tenant. Postgres would keep that plan until the next ANALYZE. This drops it when a table has doubled.
create or replace function fw_private.replan_after_growth() returns void
language plpgsql set search_path = ''
as $$
declare
    -- The logarithm to base 2. Below 256 kB no plan can do harm.
    v_sizes constant text := floor(ln(greatest(pg_relation_size('public.fw_workflow_executions'), 2 ^ 17)) / 0.693)
        || ' ' || floor(ln(greatest(pg_relation_size('public.fw_execution_steps'), 2 ^ 17)) / 0.693);
begin
    if v_sizes is distinct from current_setting('stepwell.planned_for', true) then
        perform set_config('stepwell.planned_for', v_sizes, false);
        discard plans;
    end if;
end
$$;
