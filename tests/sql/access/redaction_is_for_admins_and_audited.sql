\ir ../support/begin.psql

call launch('done', '[{"id": "a", "input": {"ssn": "private"}}]');
call launch('live', '["a", {"id": "b", "handler": "hold"}]', 'a>b');
call launch('dead', '["a", {"id": "b", "handler": "reject"}]', 'a>b');
call launch('heard', '[{"id": "a", "type": "wait_event", "topic": "t"}, "b"]');
call emit('t', '"private"');
call work();
select is_empty($$select from audited('step_redacted')$$, 'the engine''s own writes are no redactions');

create function redact(p_name text, p_change text) returns text language sql
return format($$update fw_execution_steps set %s where execution_id = id_of(%L) and node_id = 'a' returning 'ok'$$,
    p_change, p_name);

select is(outcome('admin', redact('live', 'output_data = null')), 'none', 'a live execution cannot be redacted');
select is(outcome('service', redact('live', 'output_data = null')), 'PT409', 'not even by the service role');
select is(outcome('admin', redact('done', $$status = 'failed'$$)), 'no', 'no other column can be changed');
select is(
    outcome('admin', redact('done', $$input_data = to_jsonb(repeat('x', 4200000))$$)), 'PT413', 'the size limit holds'
);

select is(
    value_as('admin', redact('done', $$input_data = null, output_data = '"[redacted]"'$$)), 'ok', 'an admin redacts'
);
select results_eq(
    $$select organization_id, actor_id, subject_id, details from audited('step_redacted')$$,
    $$values (acme(), id('admin'), id_of('done'), '{"node_id": "a", "input_data": true, "output_data": true}'::jsonb)$$,
    'the audit row says who and what, without the data'
);
select is((execution('done')).output, '"[redacted]"', 'the execution''s copy of the output follows');

select is(value_as('admin', redact('heard', 'output_data = null')), 'ok', 'a wait''s output is redacted');
select unalike(
    step('heard', 'a')::text || execution('heard')::text, '%private%', 'with its copies in the step and execution'
);

select is(value_as('admin', redact('dead', 'input_data = null')), 'ok', 'a failed execution is redacted');
select alike(refusal($$call retry('dead')$$), 'PT409 %redacted%', 'and cannot be retried on altered data');

\ir ../support/end.psql
