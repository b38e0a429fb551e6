create or replace function public.fw_start_workflows(
    p_organization_id uuid, p_workflow text, p_starts jsonb, p_caused_by uuid default null,
    p_trace_parent text default null
) returns uuid[]
language plpgsql security definer set search_path = '' set plan_cache_mode = force_generic_plan set enable_seqscan = off
set jit = off
as $$
declare
    v_needs_a_closer_look boolean;
    v_start record;
begin
    perform fw_private.require_permission(p_organization_id, 'fw.workflows.edit');
    if jsonb_typeof(p_starts) is distinct from 'array' then
        perform fw_private.refuse(400, 'the starts must be a list of objects such as {"input": {...}}');
    elsif jsonb_array_length(p_starts) > 10000 or pg_column_size(p_starts) > 64 * 1048576 then
        perform fw_private.refuse(413, 'one call takes up to 10,000 starts and 64 MiB');
    end if;
    v_needs_a_closer_look := fw_private.payload_problem(p_starts) is not null;
    for v_start in
        select s.start, s.n - 1 as position
        from jsonb_array_elements(p_starts) with ordinality as s (start, n)
        where v_needs_a_closer_look or case when jsonb_typeof(s.start) = 'object' then s.start - 'input' <> '{}' else true end
    loop
        perform fw_private.check_object(
            v_start.start, '{"input": "any", "idempotency_key": "key", "priority": "priority", "start_at": "time"}', '{}',
            'start ' || v_start.position, '/' || v_start.position
        );
        perform fw_private.require_payload(v_start.start -> 'input', 'the input of start ' || v_start.position);
    end loop;

    return fw_private.create_executions(
        p_organization_id, p_workflow,
        array(
            select fw_private.new_request(p_organization_id, s.input, s.idempotency_key, s.priority::integer, s.start_at)
            from jsonb_to_recordset(p_starts) as s (input jsonb, idempotency_key text, priority numeric, start_at timestamptz)
        ),
        fw_private.origin_of(p_organization_id, p_caused_by, p_trace_parent)
    );
end
$$;
comment on function public.fw_start_workflows is
'Queues up to 10,000 executions, each {"input", "idempotency_key", "priority", "start_at"}; returns their ids in order.';
