\ir ../support/begin.psql

call launch('killer', '[{"id": "a", "handler": "hold", "retry": {"max_attempts": 3}}]');
call launch('bystander', '[{"id": "a", "handler": "hold", "retry": {"max_attempts": 1}}]');
call work();
call work_after('25 hours');
select is(named('running'), 'bystander killer', 'a shared crash is never the last word');

create procedure crash_until_dead() language plpgsql as $$
begin
    for v_round in 1..5 loop
        if status('bystander') = 'running' then
            call work(report('bystander', 'a'));
        end if;
        call work_after('25 hours');
    end loop;
end
$$;
call crash_until_dead();
select is(
    array[named('completed'), named('failed')], '{bystander,killer}', 'the execution that keeps crashing fails alone'
);
select results_eq(
    'select total_attempts, error from fw_dead_letters', $$values (3, 'the worker died or froze: its lease ran out')$$,
    'after its attempts'
);

select from unnest('{one,two}'::text[]) as name, fw_start_workflow(acme(), 'bystander', '{}', name);
call work();
call work_after('25 hours');
select is(named('running'), 'one', 'a process runs one suspect at a time');
select from exchange(p_worker => 'second');
select is(named('running'), 'one two', 'and another process may take the next');

\ir ../support/end.psql
