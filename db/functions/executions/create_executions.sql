-- Every execution is born here. Returns an id for each request; one that repeats a key or source gets the first one's.
create or replace function fw_private.create_executions(
    p_organization_id uuid, p_workflow text, p_requests fw_private.new_execution[], p_origin fw_private.origin
) returns uuid[]
language plpgsql set search_path = ''
as $$
declare
    v_graph constant fw_private.graphs := fw_private.current_graph(p_organization_id, p_workflow);
    v_is_limited constant boolean := coalesce(v_graph.concurrency_limit, v_graph.rate_limit) is not null;
    v_lane constant text := fw_private.lane(v_graph.first_handlers, case when v_is_limited then p_workflow end, false, false);
    v_has_key constant boolean := v_graph.concurrency_key is not null;
    v_now constant timestamptz := fw_private.clock();
    v_created_at constant timestamptz := clock_timestamp();
    v_message_ids bigint[];
    v_sent_for uuid[];
    v_ids uuid[];
    v_created bigint;
begin
    -- The messages go first, so that each row is written once, with its message's id.
    if not v_has_key and fw_private.has_queue() then
        with sent as (
            insert into pgmq.q_workflow_execution_queue (vt, message)
            select now(), fw_private.queue_message(r.id, p_organization_id, p_origin.rule_id, 1, r.trigger_data)
            from unnest(p_requests) as r
            where r.start_at is null
            returning msg_id
        )
        select array_agg(sent.msg_id) into v_message_ids from sent;
    end if;

    with requests as (
        select
            r.*,
            case when r.start_at is null
                then v_message_ids[count(*) filter (where r.start_at is null) over (rows unbounded preceding)]
            end as message_id
        from unnest(p_requests) with ordinality as r
    ),
    created as (
        insert into public.fw_workflow_executions (
            id, organization_id, version_id, workflow_name, trigger_type, trigger_data, idempotency_key, priority,
            next_retry_at, deadline_at, created_at, gate, concurrency_key, message_id, needs, lane, is_limited, rule_id,
            source_id, cascade_depth, trace_parent, parent_execution_id, parent_node_id
        )
        select
            r.id, p_organization_id, v_graph.version_id, p_workflow, r.trigger_data ->> 'trigger_type', r.trigger_data,
            r.idempotency_key, r.priority, coalesce(r.start_at, now()),
            coalesce(r.start_at, v_now) + make_interval(secs => v_graph.timeout_seconds),
            v_created_at + (r.ordinality - 1) * interval '1 microsecond',
            case when r.start_at is not null then 'time' when v_has_key then 'key' end,
            case when v_has_key then fw_private.concurrency_key(v_graph, r.trigger_data) end,
            r.message_id, v_graph.first_handlers, v_lane, v_is_limited, p_origin.rule_id, p_origin.source_id,
            p_origin.cascade_depth, p_origin.trace_parent, p_origin.parent_execution_id, p_origin.parent_node_id
        from requests as r
        -- Two batches with the same keys then wait for each other in one order.
        order by r.idempotency_key, r.ordinality
        on conflict do nothing
        returning 1
    )
    select array_agg(r.id), (select count(*) from created) into v_ids, v_created from requests as r;

    if v_created < cardinality(p_requests) then
        v_sent_for := array(select r.id from unnest(p_requests) as r where r.start_at is null);
        v_ids := fw_private.resolve_repeats(p_organization_id, p_workflow, p_requests, p_origin);
        perform fw_private.delete_messages(array_agg(m.message_id), array_agg(m.id))
        from unnest(v_message_ids, v_sent_for) as m (message_id, id)
        where m.id <> all(v_ids);
    end if;
    if v_has_key then
        perform fw_private.signal_keys(v_ids);
    end if;
    perform fw_private.notify_workers();
    return coalesce(v_ids, '{}');
end
$$;
