-- Counts the rows that the real functions read among thousands, with plans that were made on empty tables.
\ir ../support/begin.psql

-- Forgets the size that earlier tests left.
set local client_min_messages = warning;
truncate fw_workflow_executions cascade;

create view counters as
select
    c.relname::text as relation, pg_stat_get_xact_numscans(c.oid) as scans,
    pg_stat_get_xact_tuples_returned(c.oid) as rows_read
from pg_class as c
where c.relkind in ('r', 'i') and c.relnamespace::regnamespace::text in ('public', 'fw_private', 'pgmq');
grant select on counters to public;

-- Says what is wrong with how a statement reads: too many rows from one place, or an index left unused.
create function faults(p_statement text, variadic p_indexes text[]) returns setof text language plpgsql as $$
declare
    v_before constant counters[] := array(select c from counters as c);
begin
    execute p_statement;
    return query
    select format('%s: %s scans, %s rows', relation, c.scans - b.scans, c.rows_read - b.rows_read)
    from counters as c
    inner join unnest(v_before) as b using (relation)
    where c.rows_read - b.rows_read > 200 or (relation = any(p_indexes) and c.scans = b.scans)
    union all
    select name || ' does not exist' from unnest(p_indexes) as name where name not in (select relation from counters);
end
$$;

call publish(
    'diamond', '["a", "b", "c", {"id": "d", "handler": "echo", "input": "{{steps.b}}"}]', 'a>b; a>c; b>d; c>d'
);
call publish('nap', '[{"id": "a", "type": "sleep", "seconds": 60}]');
call publish('listen', '[{"id": "a", "type": "wait_event", "topic": "{{input}}"}]', '', '{"timeout_seconds": 99999}');
call publish('keyed', '["a"]', '', '{"concurrency": {"key": "{{input}}", "limit": 5}}');
call publish('unserved', '[{"id": "a", "handler": "nobody"}]');
select form_rule('diamond');

call start('finished', 'diamond');
call start('listening', 'listen', '"never"');
select fw_start_workflow(acme(), w, '"early"') from unnest('{nap,listen,keyed}'::text[]) as w;
call work();
call emit('early');
call work_after('61 seconds');

-- Running a thousand more would leave dead rows, which nothing can vacuum within this transaction. So they are copies.
insert into fw_workflow_executions
select copy.* from fw_workflow_executions as e, generate_series(1, 1000) as n,
    jsonb_populate_record(e, jsonb_build_object('id', id(e.id::text || n), 'idempotency_key', e.id::text || n)) as copy
where e.idempotency_key in ('finished', 'listening');
insert into fw_execution_steps
select copy.* from fw_execution_steps as s, generate_series(1, 1000) as n, jsonb_populate_record(
    s, jsonb_build_object('id', gen_random_uuid(), 'execution_id', id(s.execution_id::text || n))
) as copy
where s.execution_id in (id_of('finished'), id_of('listening'));
select count(fw_start_workflow(acme(), 'unserved')) from generate_series(1, 1000);
select exchange();

-- The helpers that find executions by name would scan.
create table started as select 'finished' as name, id_of('finished') as id;
grant select on started to public;
create function begin_one(p_workflow text, p_input jsonb default '"x"') returns void language sql as $$
    insert into started values (p_workflow, fw_start_workflow(acme(), p_workflow, p_input, 'once'))
$$;
create function the(p_name text) returns uuid language sql stable return (select id from started where name = p_name);

select set_eq(
    $$select faults('select count(handler) from fw_execution_steps', 'fw_steps_by_topic') ~ '^fw_steps_by_topic'$$,
    array[true, false], 'a scan and an unused index are both noticed'
);
select is_empty($$select faults('select begin_one(''diamond'')', 'graphs_current')$$, 'a start');
select is_empty(
    $$select faults('select fw_start_workflow(acme(), ''diamond'', null, ''once'')', 'fw_executions_once_per_key')$$,
    'a repeated start'
);
select is_empty($$select faults('call submit(''one'')', 'fw_executions_once_per_source')$$, 'a submission');
select is_empty(
    $$select faults(
        'call work()', 'fw_executions_ready', 'fw_executions_leased', 'fw_workflow_executions_pkey', 'nodes_pkey',
        'fw_execution_steps_execution_id_node_id_key', 'q_workflow_execution_queue_pkey'
    )$$,
    'claims and checkpoints, beside a backlog that nobody serves'
);
select is_empty(
    $$select faults('select exchange()', 'fw_executions_timers', 'fw_executions_deadlines')$$, 'an idle worker'
);

select begin_one('nap'), begin_one('listen'), begin_one('keyed');
insert into fw_domain_events (organization_id, topic, payload)
select acme(), 'noise', '{}' from generate_series(1, 1000);
select is_empty(
    $$select faults('call work()', 'fw_executions_by_key', 'fw_steps_awaiting', 'fw_domain_events_by_topic')$$,
    'taking a key, and beginning to sleep and to wait'
);
call emit('x');
select is_empty($$select faults('call work()', 'fw_steps_by_topic')$$, 'delivering an event');
select is_empty($$select faults('call work_after(''61 seconds'')', 'fw_executions_timers')$$, 'waking a sleeper');
select is(
    (select count(*) from started inner join fw_workflow_executions using (id) where status = 'completed'), 5::bigint,
    'all of which ran to its end'
);

select is_empty(
    $$select faults('select fw_claim_queued_executions(5, acme())', 'fw_executions_ready')$$, 'the SKIP LOCKED claim'
);
select is_empty(
    $$select faults(
        'select fw_get_resume_point(the(''finished''), acme())', 'fw_execution_steps_execution_id_node_id_key'
    )$$,
    'the resume point'
);

analyze fw_workflow_executions, fw_execution_steps;
call act_as('viewer');
select is_empty(
    $$select faults(
        'select fw_get_execution_timeline(the(''finished''), acme())', 'fw_execution_steps_execution_id_node_id_key'
    )$$,
    'a viewer''s timeline'
);
select is_empty(
    $$select faults(
        'select * from fw_execution_steps where execution_id = the(''finished'')',
        'fw_execution_steps_execution_id_node_id_key'
    )$$,
    'the same from the table, under its policy'
);
select is_empty(
    $$select faults(
        'select * from fw_workflow_executions where organization_id = acme() order by created_at desc limit 50',
        'fw_executions_by_time'
    )$$,
    'a viewer''s first page of executions'
);

\ir ../support/end.psql
