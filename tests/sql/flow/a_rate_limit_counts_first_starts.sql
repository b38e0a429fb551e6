\ir ../support/begin.psql

select fw_publish_workflow(null, definition(
    'rated', '[{"id": "a", "type": "sleep", "seconds": 5}, "b"]', 'a>b',
    '{"rate_limit": {"limit": 2, "period_seconds": 60}}'
));
call start('r1', 'rated');
call work();
call pass_time('30 seconds');
select from unnest('{r2,r3,r4}'::text[]) as name, fw_start_workflow(acme(), 'rated', '{}', name);
call start('other', 'rated', tenant => 'globex');
call work();
select is(named('queued'), 'r3 r4', 'so many start in a period, for each tenant');
call work_after('29 seconds');
select is(named('completed'), 'other r1 r2', 'those under way go on');
call work_after('1 second');
select is(named('queued'), 'r4', 'the window slides');
call work_after('30 seconds');
select is(named('queued'), null, 'until all have started');

\ir ../support/end.psql
