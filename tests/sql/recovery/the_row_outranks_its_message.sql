\ir ../support/begin.psql

call publish('flow');
call start('doubled', 'flow');
select pgmq.send('workflow_execution_queue', message) is null as ignored from messages('doubled') \gset
create temp table copy as select message from messages('doubled') limit 1;
select is((select count(*) from fw_claim_queue_messages(50)), 1::bigint, 'a doubled message is claimed once');
select from fw_start_step(id_of('doubled'), acme(), token('doubled'));
select fw_complete_step(id_of('doubled'), acme(), token('doubled'), 'a');

select from (table copy union all values ('{"execution_id": "nonsense"}'::jsonb), ('[]'),
    (jsonb_build_object('execution_id', id('nobody'))))
    as junk, pgmq.send('workflow_execution_queue', junk.message);
select is_empty('select from fw_claim_queue_messages(50)', 'stale and foreign messages start nothing');
select is_empty('select from pgmq.q_workflow_execution_queue', 'and are dropped');

call start('lost', 'flow');
delete from pgmq.q_workflow_execution_queue where true;
call work();
select is(state('lost'), 'completed: a=completed', 'work whose message is lost still finishes');

call start('restored', 'flow');
select pgmq.drop_queue('workflow_execution_queue');
select is(fw_clean_up_orphans(), 1, 'clean-up rebuilds the queue from the rows');
update pgmq.q_workflow_execution_queue
set vt = now(), message = message || jsonb_build_object('organization_id', globex(), 'trigger_data',
    '{"input": "altered"}'::jsonb)
where true;
select results_eq(
    $$select idempotency_key, organization_id, trigger_data -> 'input' from fw_claim_queue_messages(50)$$,
    $$values ('restored', acme(), '{}'::jsonb)$$, 'what a message says besides the id is not believed'
);

select from unnest('{workflow_execution_queue,workflow_dlq}'::text[]) as name, pgmq.drop_queue(name);
select throws_ok('select fw_claim_queue_messages(1)', 'PT409', null, 'with no queue, reading it is refused');
call launch('plain', '["a", {"id": "b", "handler": "reject"}]', 'a>b');
call work();
call mend();
select results_eq('select retried from fw_retry_dead_letters(acme())', array[true], 'but dead letters work');
call work();
select is(state('plain'), 'completed: a=completed b=completed', 'and so does the rest');

\ir ../support/end.psql
