\ir ../support/begin.psql

create view letters as
select (select string_agg(e.idempotency_key, ' ' order by e.idempotency_key) from fw_dead_letters as d
    join fw_workflow_executions as e on e.id = d.execution_id) as names,
    (select count(*)::integer from pgmq.q_workflow_dlq) as messages;

call launch('a', '["first", {"id": "second", "handler": "reject"}, "third"]', 'first>second; second>third');
call start('b', 'a');
call start('c', 'a');
call start('d', 'a');
call launch('e', '[{"id": "a", "handler": "reject"}]');
call launch('f', options => '{"output": "{{input.missing}}"}');
call work();
select results_eq('table letters', $$values ('a b c d e f', 6)$$, 'a permanent error is dead-lettered at once');

call retry('a');
call work();
select results_eq(
    $$select attempt, total_attempts from fw_dead_letters where execution_id = id_of('a')$$, 'values (1, 2)',
    'a retry that fails again replaces its dead letter'
);

call mend();
call retry('a');
select results_eq(
    $$select status, completed_at from execution('a')$$, $$values ('queued', null::timestamptz)$$, 'a retry reopens'
);
select alike(refusal($$call retry('a')$$), 'PT409 %it is queued', 'once');
call work();
select is(called('a'), 'first second second second third', 'and goes on from the failed step');
select alike(refusal($$call retry('a')$$), 'PT409 %it is completed', 'what has completed is not retried');

select is(fw_discard_dead_letters(acme(), '{}'), 0, 'an empty list discards nothing');
select is(fw_discard_dead_letters(acme(), array[id_of('b')]), 1, 'one is discarded by its execution');
select is(fw_discard_dead_letters(acme(), p_workflow => 'e'), 1, 'or by its workflow');
select results_eq('table letters', $$values ('c d f', 3)$$, 'messages go with their dead letters');
select set_eq(
    'select * from fw_retry_dead_letters(acme())',
    $$values (id_of('c'), true, null), (id_of('d'), true, null),
    (id_of('f'), false, 'it would fail in the same way; start a new one')$$,
    'a bulk retry does what it can, and says why not for the rest'
);
call work();
select is(array[named('completed'), named('failed')], array['a c d', 'b e f'], 'discarded executions stay failed');
select is(fw_discard_dead_letters(acme()), 1, 'all that are left are discarded');
select results_eq(
    'select action, count(*)::integer from fw_audit_log group by 1 order by 1',
    $$values ('dead_letter_discarded', 3), ('execution_retried', 4)$$, 'each is audited'
);

\ir ../support/end.psql
