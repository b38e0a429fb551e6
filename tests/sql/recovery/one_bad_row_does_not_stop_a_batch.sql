\ir ../support/begin.psql

call publish('held', '[{"id": "a", "handler": "hold"}]');
call publish('nap', '[{"id": "a", "type": "sleep", "seconds": 5}]');
select from unnest('{good,huge,deep,cursed}'::text[]) as name, fw_start_workflow(acme(), 'held', '{}', name);
select from unnest('{good_nap,cursed_nap}'::text[]) as name, fw_start_workflow(acme(), 'nap', '{}', name);
call work();

-- Stands for any fault of the database that hits one execution.
create function curse() returns trigger language plpgsql as $$ begin raise 'cursed by ada@example.com'; end $$;
create trigger curse before update on fw_workflow_executions for each row
when (new.idempotency_key like 'cursed%' and new.status <> old.status
    and new.status <> 'failed') execute function curse();

call work(
    report('cursed', 'a') || report('good', 'a') || report('huge', 'a',
    jsonb_build_object('output', repeat('x', 4200000)))
    || report('deep', 'a', ('{"output": ' || repeat('[', 102) || repeat(']', 102) || '}')::jsonb)
);
select is(named('completed'), 'good', 'the good report of a batch is applied');
select alike(
    (execution(name)).status || ': ' || (execution(name)).last_error, 'failed: ' || expected,
    name || ' fails with its cause'
)
from (values
    ('huge', 'the output is too large%'), ('deep', 'the output is nested%'),
    ('cursed', 'database error: cursed by [email]')
) as t (name, expected);

call work_after('5 seconds');
select is(array[status('good_nap'), status('cursed_nap')], '{completed,failed}', 'a sweep passes over a bad row');
call start('cursed_new', 'held');
call start('good_new', 'held');
call work();
select is(array[status('good_new'), status('cursed_new')], '{running,failed}', 'and so does a claim');

drop trigger curse on fw_workflow_executions;
select is(
    (select count(*) from fw_retry_dead_letters(acme(), array[id_of('cursed_nap')]) where retried), 1::bigint,
    'it can be retried'
);
call work_after('5 seconds');
call work_after('5 seconds');
select is(status('cursed_nap'), 'completed', 'once the fault is gone');

select alike(refusal(format('select fw_checkpoint_steps(%L)', reports)), 'PT400 ' || expected, expected)
from (values
    ('{}', 'the reports must be a list%'), ('[{"type": "complete"}]', 'report 0 needs an execution_id%'),
    ('[{"type": "complete", "execution_id": "7"}]', 'a report has a field of the wrong type')
) as t (reports, expected);

\ir ../support/end.psql
