\ir ../support/begin.psql

call launch('flow', '["a", {"id": "b", "handler": "hold"}]', 'a>b');
call work();
select token('flow') as old_token, report('flow', 'b', '{"output": "zombie"}') as zombie \gset
call pass_time('25 hours');
select is(
    (select type from fw_checkpoint_steps(:'zombie')), 'lost', 'an expired lease is lost even before anyone else has it'
);

call work();
select is(called('flow'), 'a b b', 'the next claim repeats only the unfinished step');
select is((select max(attempt) from calls), 2, 'at the cost of an attempt');
select is(
    answers(jsonb_build_array(:'zombie'::jsonb -> 0 || jsonb_build_object('type', type, 'name', 'n', 'wait',
    '{"seconds": 1}'::jsonb))),
    'lost', 'the old token cannot ' || type
)
from unnest('{start,complete,checkpoint,fail,timeout,suspend,release,heartbeat}'::text[]) as type;
select throws_ok(format(statement, token), 'PT409', null, 'nor call ' || format(statement, token is not null))
from unnest(array[
    $$select fw_start_step(id_of('flow'), acme(), %L)$$, $$select fw_complete_step(id_of('flow'), acme(), %L, 'b')$$,
    $$select fw_fail_step(id_of('flow'), acme(), %L, 'b', 'boom')$$
]) as statement, unnest(array[:'old_token'::uuid, null]) as token;
select is(
    answers(report('flow', 'b', '{"run": 1}')), 'stale', 'an earlier run of the step is told from the present one'
);
select is(answers(report('flow', 'a', '{"output": "rewritten"}')), 'stale', 'a checkpoint is written once');
select is(
    (step('flow', 'b')).status || ' ' || (step('flow', 'b')).retry_count || ' ' || (step('flow',
        'a')).output_data::text,
    'running 1 {}', 'none of which wrote anything'
);

call pass_time('20 hours');
call work(report('flow', 'b', '{"type": "heartbeat"}'));
call pass_time('20 hours');
call work(report('flow', 'b', '{"output": "real"}') || report('flow', 'b', '{"output": "real"}'));
select is((execution('flow')).output, '"real"', 'a heartbeat keeps a lease, and a doubled report counts once');

\ir ../support/end.psql
