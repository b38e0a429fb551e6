\ir ../support/begin.psql

create function far() returns timestamptz language sql return now() + interval '1 day';

call publish('check', '[{"id": "a", "handler": "check", "input": "{{input}}"}]');
select fw_start_workflow(acme(), 'check', to_jsonb(n), n::text) from generate_series(1, 100) as n;
call start('bad', 'check', '"bad"');
call start('dropped', 'check');
call cancel('dropped');
call launch('flaky', '[{"id": "a", "handler": "fail"}]');
call launch('fan', '[{"id": "each", "type": "map", "items": [1, 2, 3]}]');
call launch('theirs', tenant => 'globex');
call work();

-- Execution n took n seconds, and its step n milliseconds. Ten of them needed a second attempt.
update fw_workflow_executions
set started_at = completed_at - idempotency_key::integer * interval '1 second',
    retry_count = (idempotency_key::integer <= 10)::integer
where idempotency_key ~ '^\d+$';
update fw_execution_steps as s set duration_ms = e.idempotency_key::integer, retry_count = e.retry_count
from fw_workflow_executions as e
where e.id = s.execution_id and e.idempotency_key ~ '^\d+$';

select results_eq(
    $$select workflow_name, array[executions, completed, failed, cancelled, retry_pending]::integer[],
        failure_rate, retry_rate
    from fw_get_workflow_stats(acme(), p_until => far())$$,
    $$values ('check', '{102,100,1,1,0}'::integer[], 1 / 101::float8, 10 / 102::float8), ('fan', '{1,1,0,0,0}', 0, 0),
        ('flaky', '{1,0,0,0,1}', null, 1)$$,
    'workflows are counted by status; a cancel is no failure, and a final failure is no retry'
);
select is(
    (select array[p50_ms, p95_ms, p99_ms] from fw_get_workflow_stats(acme(), p_until => far()) limit 1),
    '{50000,95000,99000}', 'run time percentiles are those of the completed executions'
);
select results_eq(
    $$select array[steps, completed, failed, p50_ms, p95_ms, p99_ms]::integer[], failure_rate, retry_rate
    from fw_get_node_stats(acme(), 'check', p_until => far())$$,
    $$values ('{101,100,1,50,95,99}'::integer[], 1 / 101::float8, 10 / 101::float8)$$,
    'nodes have counts, rates and percentiles'
);
select results_eq(
    $$select failure_rate, retry_rate from fw_get_node_stats(acme(), 'flaky', p_until => far())$$,
    $$values (null::float8, 1::float8)$$, 'a step with attempts left has not failed yet'
);

insert into fw_execution_steps (organization_id, execution_id, node_id, step_index, kind, parent_node_id)
select acme(), id_of('fan'), 'each[0]/' || name, 0, 'inner', 'each[0]'
from unnest('{pay,pay#2,event:paid:1,event:paid:2}'::text[]) as name;
select is(
    (select string_agg(node_id || '=' || steps, ' ') from fw_get_node_stats(acme(), 'fan', p_until => far())),
    'each=1 each[]=3 each[]/event=2 each[]/pay=2', 'items, passes of a loop and waits for events are folded'
);

update fw_workflow_executions set created_at = now() - interval '25 hours' where idempotency_key = 'bad';
update fw_workflow_executions set created_at = now() where idempotency_key in ('1', '3');
select is((select sum(executions) from fw_get_workflow_stats(acme())), 2::numeric, 'the default window is a day');
select is((select sum(steps) from fw_get_node_stats(acme())), 2::numeric, 'for nodes too');
select results_eq(
    $$select date_part('epoch', now() - bucket_start)::integer / 3600,
        array[executions, completed, failed, p95_ms]::integer[]
    from fw_get_execution_series(acme(), 'check', now() - interval '30 hours', now(), 3)$$,
    $$values (30, '{1,0,1,null}'::integer[]), (20, '{0,0,0,null}'), (10, '{2,2,0,3000}')$$,
    'a series keeps its empty buckets, and the last one includes the end'
);

select is(outcomes(statement), 'no none none yes yes yes yes', 'only viewers and up: ' || statement)
from unnest(array[
    'select from fw_get_workflow_stats(acme())',
    'select from fw_get_node_stats(acme())',
    'select from fw_get_execution_series(acme()) where executions > 0'
]) as statement;

select alike(refusal('select ' || call), 'PT400 %', call || ' is refused')
from unnest(array[
    'fw_get_workflow_stats(null)',
    'fw_get_workflow_stats(acme(), far())',
    'fw_get_node_stats(acme(), p_since => null)',
    $$fw_get_execution_series(acme(), p_since => '-infinity')$$,
    'fw_get_execution_series(acme(), p_buckets => 1001)'
]) as call;

\ir ../support/end.psql
