create or replace function fw_private.resolve_repeats(
    p_organization_id uuid, p_workflow text, p_requests fw_private.new_execution[], p_origin fw_private.origin
) returns uuid[]
language plpgsql set search_path = ''
as $$
begin
    return array(
        select coalesce(
            (
                select e.id from public.fw_workflow_executions as e
                where e.organization_id = p_organization_id and e.workflow_name = p_workflow
                    and e.idempotency_key = r.idempotency_key
            ),
            (
                select e.id from public.fw_workflow_executions as e
                where e.organization_id = p_organization_id and e.rule_id = p_origin.rule_id
                    and e.source_id = p_origin.source_id
            ),
            r.id
        )
        from unnest(p_requests) as r
    );
end
$$;
