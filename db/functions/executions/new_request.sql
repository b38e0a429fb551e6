-- It has no SET clause so that it is inlined.
create or replace function fw_private.new_request(
    p_organization_id uuid, p_input jsonb, p_idempotency_key text default null, p_priority integer default 0,
    p_start_at timestamptz default null
) returns fw_private.new_execution
language sql volatile
as $$
    select row(
        pg_catalog.jsonb_build_object(
            'trigger_type', 'manual', 'organization_id', p_organization_id, 'input', coalesce(p_input, '{}')
        ),
        p_idempotency_key, coalesce(p_priority, 0), case when p_start_at > fw_private.clock() then p_start_at end,
        fw_private.new_id()
    )::fw_private.new_execution
$$;
