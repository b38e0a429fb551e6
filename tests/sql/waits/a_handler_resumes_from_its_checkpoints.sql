\ir ../support/begin.psql

create function checkpoints(p_name text) returns jsonb language sql
return (select details -> 'checkpoints' from calls where execution_id = id_of(p_name) order by position desc limit 1);
\set nap '{"type": "suspend", "name": "nap", "wait": {"seconds": 60}}'

call launch('flow', '[{"id": "a", "handler": "hold", "retry": {"max_attempts": 1}}]');
call work();
call work(report('flow', 'a', '{"type": "checkpoint", "name": "charge", "output": "receipt"}'));
select is(
    (select data from exchange(report('flow', 'a', '{"type": "checkpoint", "name": "charge", "output": "other"}'))
        where type = 'saved'),
    '"receipt"', 'the first checkpoint of a name stands'
);
call work(report('flow', 'a', :'nap'));
select is(state('flow'), 'waiting: a=waiting a/charge=completed a/nap=waiting', 'a sleeping handler frees its worker');
call work_after('60 seconds');
select is(
    checkpoints('flow'), '{"charge": {"output": "receipt", "timed_out": false},
    "nap": {"output": null, "timed_out": false}}',
    'it runs again with what it has done'
);
call work(report('flow', 'a', :'nap'));
select is((step('flow', 'a')).status, 'running', 'a sleep that is over is not slept again');

call work(report('flow', 'a', '{"type": "suspend", "name": "paid", "wait": {"topic": "paid"}}'));
call emit('paid', '5');
call work();
select is(checkpoints('flow') -> 'paid', '{"output": 5, "timed_out": false}', 'an event''s payload is delivered');
call work(report('flow', 'a', '{"type": "suspend", "name": "sent", "wait": {"topic": "sent", "timeout_seconds": 5}}'));
call work_after('5 seconds');
select is(checkpoints('flow') -> 'sent', '{"output": null, "timed_out": true}', 'a timeout is left to the handler');
select is((select max(attempt) from calls), 1, 'waiting costs no attempt');
call work(report('flow', 'a', '{"type": "suspend", "name": "odd", "wait": {"seconds": -1}}'));
select alike((execution('flow')).last_error, 'cannot wait: "seconds" must be%', 'an impossible wait fails the step');

call launch('cut_short', '[{"id": "a", "handler": "hold"}]', options => '{"timeout_seconds": 30}');
call work();
call work(report('cut_short', 'a', :'nap'));
call work_after('30 seconds');
call retry('cut_short');
call work();
call work(report('cut_short', 'a', '{"type": "suspend", "name": "nap", "wait": {"seconds": 10}}'));
select is(
    state('cut_short'), 'waiting: a=waiting a/nap=waiting', 'an interrupted sleep can begin anew with another duration'
);

\ir ../support/end.psql
