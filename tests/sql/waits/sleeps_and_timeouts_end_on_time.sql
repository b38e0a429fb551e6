\ir ../support/begin.psql

call launch('nap', '[{"id": "a", "type": "sleep", "seconds": "{{input}}"}, "b"]', 'a>b', '60');
call start('nonsense', 'nap', '"soon"');
call launch('past', '[{"id": "a", "type": "sleep", "until": "2001-01-01T00:00:00+02:00"}]');
call launch('heard', '[{"id": "a", "type": "wait_event", "topic": "{{input}}", "timeout_seconds": 60}]', '', '"null"');
call start('unheard', 'heard', '"silence"');
call start('just in time', 'heard', '"early"');
call start('too late', 'heard', '"late"');
call work();
select is(seconds_until((execution('nap')).resume_at), 60.0, 'a sleeper has its wake time');
select alike(
    (execution('nonsense')).last_error, '"seconds" must be a number%', 'a duration that is none fails the step'
);
select is(status('past'), 'completed', 'a time in the past is not waited for');
select set_eq(
    $$select distinct array(select jsonb_object_keys(suspension_data) order by 1)::text
    from fw_execution_steps where suspension_data is not null$$,
    array['{approvers,deadline,delivered,payload,role,timed_out,topic,type,wake_at}'],
    'sleeps and waits share one shape'
);

call emit('null', 'null');
call work_after('59 seconds');
select is(named('waiting'), 'just in time nap too late unheard', 'nothing wakes early');

-- No worker comes by between these events and the deadline.
call emit('early');
call emit('late');
update fw_domain_events set created_at = test.now() + '2 seconds' where topic = 'late';
call work_after('3 seconds');
select is(state('nap'), 'completed: a=completed b=completed', 'the sleeper goes on');
select results_eq(
    $$select name, status, suspension_data -> 'timed_out' = 'true', output_data
    from unnest(array['heard', 'unheard', 'just in time', 'too late']) as name, step(name, 'a')$$,
    $$values ('heard', 'completed', false, 'null'::jsonb), ('unheard', 'failed', true, null),
        ('just in time', 'completed', false, '{}'), ('too late', 'failed', true, null)$$,
    'a null payload is no timeout, and the event''s own time decides whether it was late'
);

\ir ../support/end.psql
