\ir ../support/begin.psql

call publish(
    'guarded', '[{"id": "a", "handler": "check", "input": "{{input}}"},
    "next", {"id": "rescue", "input": "{{steps.a}}"}]',
    'a>next; a>rescue on error'
);
call start('good', 'guarded', '"good"');
call start('bad', 'guarded', '"bad"');
call launch('retried', '[{"id": "a", "handler": "fail", "retry": {"max_attempts": 2}}, "rescue"]', 'a>rescue on error');
call launch('only_timeout', '[{"id": "a", "handler": "reject"}, "late"]', 'a>late on timeout');
call launch(
    'hung', '[{"id": "a", "handler": "hold", "timeout_seconds": 10, "retry": {"max_attempts": 1}}, "rescue", "late"]',
    'a>rescue on error; a>late on timeout'
);
call launch(
    'unheard', '[{"id": "a", "type": "wait_event", "topic": "t", "timeout_seconds": 10}, "rescue"]', 'a>rescue on error'
);
call work();

select is(state('good'), 'completed: a=completed next=completed rescue=skipped', 'success skips the error edge');
select is(state('bad'), 'completed: a=failed next=skipped rescue=completed', 'failure takes only that edge');
select is(
    (execution('bad')).output, '{"rescue": {"error": "declined", "timed_out": false}}', 'which can read the error'
);
select is(state('retried'), 'retry_pending: a=failed', 'it is not taken while attempts are left');
select is(state('only_timeout'), 'failed: a=failed', 'a timeout edge does not handle an error');

call pass_time('10 seconds');
call work(report('hung', 'a', '{"type": "heartbeat"}'));
select is(state('retried'), 'completed: a=failed rescue=completed', 'the last attempt takes it');
select is(
    state('hung'), 'completed: a=failed rescue=skipped late=completed', 'a handler past its time takes the timeout edge'
);
select is(state('unheard'), 'completed: a=failed rescue=completed', 'or, with none, the error edge');
select results_eq(
    'select workflow_name from fw_dead_letters', array['only_timeout'], 'a handled failure is no dead letter'
);

\ir ../support/end.psql
