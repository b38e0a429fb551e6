\ir ../support/begin.psql

create function lease_is_fresh(p_name text) returns boolean language sql return (
    select seconds_until(e.lease_expires_at) between 120 and 139 and m.vt = e.lease_expires_at
    from execution(p_name) as e, messages(p_name) as m
);
update fw_module_settings set fw_worker_visibility_timeout_seconds = 120 where organization_id = acme();
call launch(
    'flow', '[{"id": "a", "input": {"n": "{{input.n}}"}}, {"id": "b", "input": "{{steps.a.total}}"}, "c"]', 'a>b; a>c',
    '{"n": 7, "unused": "private"}'
);
call claim();

call pass_time('20 seconds');
select ok(not lease_is_fresh('flow'), 'a lease runs down');
select results_eq(
    $$select node_id, handler, attempt, input from fw_start_step(id_of('flow'), acme(), token('flow'))$$,
    $$values ('a', 'echo', 1, '{"n": 7}'::jsonb)$$, 'a start gives the handler and its input'
);
select results_eq(
    $$select status, organization_id, step_index, started_at, input_data from step('flow', 'a')$$,
    $$values ('running', acme(), 0, test.now(), '{"n": 7}'::jsonb)$$, 'and stores only the variables that the step uses'
);
select ok(lease_is_fresh('flow'), 'a start extends the lease and the message''s timeout');

call pass_time('20 seconds');
select ok(fw_complete_step(id_of('flow'), acme(), token('flow'), 'a', '{"total": 9}'), 'there is more to do');
select results_eq(
    $$select status, output_data, completed_at, duration_ms from step('flow', 'a')$$,
    $$values ('completed', '{"total": 9}'::jsonb, test.now(), 20000::bigint)$$, 'a completion stores output and timing'
);
select ok(lease_is_fresh('flow'), 'a completion extends both');

call pass_time('20 seconds');
select results_eq(
    $$select node_id, data from fw_checkpoint_steps(
        report('flow', 'b', '{"type": "start"}') || report('flow', 'c', '{"type": "start"}')
    ) order by node_id$$,
    $$values ('b', '9'::jsonb), ('c', '{}')$$, 'a batch starts several steps'
);
select ok(lease_is_fresh('flow'), 'a batch extends both');

call pass_time('20 seconds');
select id as first_row from step('flow', 'b') \gset
select fw_fail_step(id_of('flow'), acme(), token('flow'), 'b', 'no mailbox ada@example.com');
select results_eq(
    $$select status, retry_count, error_message from step('flow', 'b')$$,
    $$values ('failed', 1, 'no mailbox [email]')$$, 'a failure counts the attempt and stores the sanitized error'
);
select ok(lease_is_fresh('flow'), 'a failure extends both');

call pass_time('20 seconds');
select is(
    answers(report('flow', 'c', '{"type": "checkpoint", "name": "inner", "output": 1}')), 'saved',
    'an inner step is saved'
);
select ok(lease_is_fresh('flow'), 'and extends both');

select is((select attempt from fw_start_step(id_of('flow'), acme(), token('flow'), 'b')), 2, 'the retry starts');
select is((step('flow', 'b')).id, :'first_row', 'in the same row');
select from fw_checkpoint_steps(report('flow', 'b', '{"output": 1}') || report('flow', 'c', '{"output": 2}'));
select results_eq(
    $$select status, output, completed_at, lease_token, last_error from execution('flow')$$,
    $$values ('completed', '{"b": 1, "c": 2}'::jsonb, test.now(), null::uuid, null)$$,
    'the last checkpoint ends the execution'
);
select is_empty($$select from messages('flow')$$, 'and deletes its message');

\ir ../support/end.psql
