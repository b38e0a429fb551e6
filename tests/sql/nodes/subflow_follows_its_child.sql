\ir ../support/begin.psql

create procedure launch_parent(p_child text, p_input jsonb default '{}') language sql as $$
    select fw_publish_workflow(acme(), definition(p_child || '_parent', jsonb_build_array(
        jsonb_build_object('id', 'sub', 'type', 'subflow', 'workflow', p_child, 'input', p_input)
    )));
    select fw_start_workflow(acme(), p_child || '_parent');
$$;
call publish('quick', '[{"id": "a", "input": {"got": "{{input}}"}}]');
call publish('broken', '["a", {"id": "b", "handler": "reject"}]', 'a>b');
call publish('slow', '[{"id": "a", "type": "sleep", "seconds": 100}]', options => '{"timeout_seconds": 10}');
call publish('stopped', '[{"id": "a", "handler": "hold"}]');
call publish('leaf', '[{"id": "a", "handler": "hold"}]');
call publish('middle', '[{"id": "sub", "type": "subflow", "workflow": "leaf"}]');
call launch_parent('quick', '7');
call launch_parent('broken');
call launch_parent('slow');
call launch_parent('stopped');
call launch_parent('middle');
call launch('endless', '[{"id": "sub", "type": "subflow", "workflow": "endless"}]');
call work();

select is((execution('quick_parent')).output, '{"got": 7}', 'the child gets the input, and returns its output');
select is((step('quick_parent', 'sub')).child_execution_id, id_of('quick'), 'the step points to it');
select is(
    (execution('broken_parent')).last_error, 'subflow "broken" ended as failed: declined',
    'its failure fails the parent'
);
select is(state('slow_parent'), 'waiting: sub=waiting', 'a parent waits without a worker');
select alike((execution('endless')).last_error, '%the cascade is too deep%', 'recursion stops');
select is(executions_of('endless'), 18, 'beyond depth 16');

call cancel('stopped');
call cancel('middle_parent');
call work_after('10 seconds');
select is(
    (execution('stopped_parent')).last_error, 'subflow "stopped" ended as cancelled',
    'a cancelled child wakes its parent'
);
select alike(
    (execution('slow_parent')).last_error, 'subflow "slow" ended as timed_out%', 'and so does one that times out'
);
select is(
    array[status('middle'), state('leaf')], array['cancelled', 'cancelled: a=skipped'],
    'cancelling goes all the way down'
);

call mend();
call retry('broken_parent');
call work();
select is(
    array[status('broken_parent'), called('broken')], array['completed', 'a b b'], 'a retried parent resumes its child'
);

\ir ../support/end.psql
