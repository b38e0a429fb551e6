\ir ../support/begin.psql

create function taken(p_capacity integer) returns text language sql return (
    select string_agg(data #>> '{}', ' ' order by data) from exchange(p_capacity => p_capacity) where type = 'run'
);
select fw_publish_workflow(null, definition('flow', '[{"id": "a", "handler": "hold", "input": "{{input}}"}]'));

select fw_start_workflows(acme(), 'flow', jsonb_build_array(
    '{"input": "low", "priority": -1, "idempotency_key": "k"}'::jsonb, '{"input": "old"}'::jsonb,
    '{"input": "new"}'::jsonb,
    '{"input": "high", "priority": 5}'::jsonb, '{"input": "repeat", "idempotency_key": "k"}'::jsonb,
    jsonb_build_object('input', 'delayed', 'priority', 9, 'start_at', test.now() + '1 hour')
)) as ids \gset
select is(
    array(select (select trigger_data ->> 'input' from fw_workflow_executions where id = started)
    from unnest(:'ids'::uuid[]) as started),
    '{low,old,new,high,low,delayed}', 'a bulk start returns ids in order, and the first one''s for a repeated key'
);
select is(fw_start_workflow(acme(), 'flow', '"again"', 'k'), id_of('k'), 'as does a single start');
select results_eq(
    $$select (message ->> 'execution_id')::uuid, msg_id from pgmq.q_workflow_execution_queue order by 1$$,
    'select id, message_id from fw_workflow_executions where priority < 9 order by 1',
    'each due execution has one message'
);
select is(
    array(select taken(1) from generate_series(1, 5)), '{high,old,new,low,null}', 'priority goes first, then age'
);
call pass_time('1 hour');
select is(taken(1), 'delayed', 'a delayed start waits for its time');

select is(fw_start_workflows(acme(), 'flow', '[]'), '{}', 'an empty bulk starts nothing');
select alike(refusal('select ' || statement), expected, expected)
from (values
    ($$fw_start_workflows(acme(), 'flow', '{}')$$, 'PT400 %must be a list%'),
    ($$fw_start_workflows(acme(), 'flow', '[{}, {"inptu": 1}]')$$, 'PT400 start 1: unknown key "inptu"%'),
    ($$fw_start_workflows(acme(), 'flow', '[{"start_at": "tomorrow"}]')$$, 'PT400 start 0: "start_at" must be%'),
    ($$fw_start_workflows(acme(), 'flow', to_jsonb(array_fill('{}'::jsonb, '{10001}')))$$, 'PT413 %10,000 starts%'),
    ($$fw_start_workflow(acme(), 'flow', to_jsonb(repeat('x', 4200000)))$$, 'PT413 the input is too large%'),
    ($$fw_start_workflow(acme(), 'flow', p_idempotency_key => '')$$, 'PT400 an idempotency key%'),
    ($$fw_start_workflow(acme(), 'flow', p_priority => 1000001)$$, 'PT400 the priority%'),
    ($$fw_start_workflow(acme(), 'flow', p_start_at => 'infinity')$$, 'PT400 %within 100 years')
) as t (statement, expected);

select from fw_start_workflows(acme(), 'flow',
    to_jsonb(array_fill('{"input": "busy", "priority": 100}'::jsonb, '{500}')));
select is(taken(1), 'busy', 'one tenant has a backlog');
call start('q1', 'flow', '"quiet"', 'globex');
call start('q2', 'flow', '"quiet"', 'globex');
select is(
    array(select taken(1) from generate_series(1, 4)), '{quiet,busy,quiet,busy}', 'another still gets every other turn'
);
update fw_module_settings set fw_worker_batch_size = 2 where true;
select from fw_start_workflows(globex(), 'flow', to_jsonb(array_fill('{"input": "quiet"}'::jsonb, '{50}')));
select is(taken(4), 'busy busy quiet quiet', 'a large claim is shared by batch size');

\ir ../support/end.psql
