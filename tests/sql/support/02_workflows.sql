-- Shorthand for publishing and starting workflows, and for reading what became of them.

-- A node may be just its id, and runs "echo" unless it says otherwise.
-- Edges read: 'a>b; a>c if $.input.n > 1; a>d else; a>e on error'.
create function test.definition(p_name text, p_nodes jsonb, p_edges text default '', p_options jsonb default '{}')
returns jsonb language sql as $$
    select p_options || jsonb_build_object(
        'name', p_name,
        'nodes', array(
            select case
                when jsonb_typeof(node) = 'string' then jsonb_build_object('id', node, 'handler', 'echo')
                when coalesce(node ->> 'type', 'map') = 'map' then '{"handler": "echo"}' || node
                else node
            end
            from jsonb_array_elements(p_nodes) as node
        ),
        'edges', array(
            select jsonb_build_object('source', part[1], 'target', part[2]) || case
                when part[3] is null then '{}'
                when part[3] = 'else' then '{"else": true}'
                else jsonb_build_object(part[3], part[4])
            end
            from string_to_table(p_edges, ';') as edge, regexp_match(edge, '(\w+)>(\w+) ?(if|else|on)? ?(.*)') as part
        )
    )
$$;

create procedure test.publish(
    name text, nodes jsonb default '["a"]', edges text default '', options jsonb default '{}',
    tenant text default 'acme'
) language sql as $$
    select public.fw_publish_workflow(test.id(tenant), test.definition(name, nodes, edges, options))
$$;

-- The name is the execution's idempotency key, by which the functions below find it.
create procedure test.start(name text, workflow text, input jsonb default '{}', tenant text default 'acme')
language sql as $$
    select public.fw_start_workflow(test.id(tenant), workflow, input, name)
$$;

create procedure test.launch(
    name text, nodes jsonb default '["a"]', edges text default '', input jsonb default '{}',
    options jsonb default '{}', tenant text default 'acme'
) language plpgsql as $$
begin
    call test.publish(name, nodes, edges, options, tenant);
    call test.start(name, name, input, tenant);
end
$$;

-- By idempotency key, or else the workflow's latest execution.
create function test.execution(p_name text) returns public.fw_workflow_executions
language sql stable security definer as $$
    select * from public.fw_workflow_executions where p_name in (idempotency_key, workflow_name)
    order by idempotency_key is not distinct from p_name desc, created_at desc limit 1
$$;

create function test.id_of(p_name text) returns uuid language sql stable return (test.execution(p_name)).id;
create function test.status(p_name text) returns text language sql stable return (test.execution(p_name)).status;
create function test.token(p_name text) returns uuid language sql stable return (test.execution(p_name)).lease_token;

create function test.step(p_name text, p_node text) returns public.fw_execution_steps language sql stable as $$
    select * from public.fw_execution_steps where execution_id = test.id_of(p_name) and node_id = p_node
$$;

-- Such as 'failed: a=completed b=failed'.
create function test.state(p_name text) returns text language sql stable as $$
    select test.status(p_name) || coalesce(': ' || string_agg(
        node_id || '=' || status, ' ' order by step_index, item_index nulls first, node_id
    ), '')
    from public.fw_execution_steps where execution_id = test.id_of(p_name)
$$;

create function test.executions_of(p_workflow text) returns integer language sql stable as $$
    select count(*) from public.fw_workflow_executions where workflow_name = p_workflow
$$;

-- The names of the executions in a status.
create function test.named(p_status text) returns text language sql stable as $$
    select string_agg(idempotency_key, ' ' order by idempotency_key)
    from public.fw_workflow_executions where status = p_status
$$;

create function test.audited(p_action text) returns setof public.fw_audit_log language sql stable as $$
    select * from public.fw_audit_log where action = p_action order by created_at
$$;

create function test.messages(p_name text) returns table (vt timestamptz, message jsonb) language sql stable as $$
    select vt, message from pgmq.q_workflow_execution_queue where message ->> 'execution_id' = test.id_of(p_name)::text
$$;

create procedure test.submit(name text, data jsonb default '{}') language sql as $$
    insert into public.fw_form_submissions (id, organization_id, form_id, data)
    values (test.id(name), test.acme(), test.id('form'), data)
$$;

create procedure test.emit(topic text, payload jsonb default '{}', tenant text default 'acme') language sql as $$
    select public.fw_emit_event(test.id(tenant), topic, payload)
$$;

create function test.form_rule(p_workflow text, p_trigger jsonb default '{}') returns uuid language sql as $$
    select public.fw_create_rule(
        test.acme(), p_workflow, jsonb_build_object('type', 'form_submitted', 'form_id', test.id('form')) || p_trigger
    )
$$;

create procedure test.retry(name text) language sql as $$
    select public.fw_retry_execution(test.id_of(name), test.acme())
$$;

create procedure test.cancel(name text) language sql as $$
    select public.fw_cancel_execution(test.id_of(name), test.acme())
$$;
