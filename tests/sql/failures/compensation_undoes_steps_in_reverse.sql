\ir ../support/begin.psql

call launch('saga', '[
    {"id": "slow", "handler": "hold", "input": "in", "compensate": "echo"}, {"id": "quick", "compensate": "echo"},
    "plain",
    {"id": "last", "handler": "reject", "compensate": "echo"}
]', 'slow>last; quick>last; plain>last');
call launch(
    'items', '[{"id": "m", "type": "map", "items": [1, 2], "compensate": "echo"}, {"id": "z", "handler": "reject"}]',
    'm>z'
);
call work();
call pass_time('1 second');
call work(report('saga', 'slow', '{"output": "out"}'));
select alike(called('saga'), '% last slow:compensate quick:compensate', 'the step that completed last is undone first');
select is(
    (step('saga', 'slow:compensate')).input_data, '{"input": "in", "output": "out"}', 'given its input and output'
);
select alike(
    state('saga'), 'failed: slow=compensated quick=compensated plain=completed last=failed slow:compensate=completed %',
    'only completed steps with a handler for it are compensated'
);
select is((execution('saga')).last_error, 'declined', 'the first error stays');
select alike(refusal($$call retry('saga')$$), 'PT409 %compensated%', 'what was undone cannot be resumed');
select alike(
    state('items'), 'failed: m=compensated m[0]=compensated m[1]=compensated %', 'a map is undone item by item'
);

call launch('stuck', '[
    {"id": "a", "compensate": "echo"}, {"id": "b", "compensate": "reject"},
    {"id": "c", "compensate": "fail", "retry": {"max_attempts": 2}}, {"id": "d", "handler": "hold"}
]', 'a>b; b>c; c>d');
call work();
call cancel('stuck');
call work();
select results_eq(
    $$select status, completed_at, called('stuck') from execution('stuck')$$,
    $$values ('compensating', null::timestamptz, 'a b c d c:compensate')$$,
    'a compensation is retried before the next begins'
);
select ok(not fw_cancel_execution(id_of('stuck'), acme()), 'and cannot be cancelled');
call work_after('1 minute');
select alike(
    state('stuck'), 'cancelled: a=compensated b=completed c=completed d=skipped %',
    'one that fails for good does not stop the rest'
);
select set_eq(
    $$select node_id from fw_dead_letters where execution_id = id_of('stuck')$$, array['b:compensate', 'c:compensate'],
    'and is dead-lettered'
);

call mend();
call retry('stuck');
call work();
call work_after('1 minute');
select alike(
    state('stuck'), 'cancelled: a=compensated b=compensated c=completed d=skipped %',
    'a retry takes up failed compensations alone'
);
select results_eq(
    $$select node_id from fw_dead_letters where execution_id = id_of('stuck')$$, array['c:compensate'],
    'what fails again is listed once'
);

\ir ../support/end.psql
