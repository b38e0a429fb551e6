\ir ../support/begin.psql

create function delays(p_name text, p_count integer) returns setof numeric language plpgsql as $$
begin
    for v_attempt in 1..p_count loop
        call work();
        return next seconds_until((execution(p_name)).next_retry_at);
        call set_clock((execution(p_name)).next_retry_at);
    end loop;
end
$$;
select setseed(0.5);

call launch(
    'flow', '[{"id": "a", "handler": "fail", "retry": {"max_attempts": 6, "factor": 3}}]',
    options => '{"retry": {"max_attempts": 2, "initial_seconds": 2, "max_seconds": 100}}'
);
select ok(
    delay between 0.8 * ceiling and ceiling,
    format('a delay of up to %s s, from the node''s policy over the workflow''s', ceiling)
)
from rows from (delays('flow', 5), unnest('{2,6,18,54,100}'::integer[])) as t (delay, ceiling);
call work();
select results_eq(
    $$select status, retry_count from execution('flow')$$, $$values ('failed', 6)$$, 'then the attempts are used up'
);

call launch(
    'stubborn', '[{"id": "a", "handler": "fail", "retry": {"max_attempts": 1000, "factor": 100, "max_seconds": 60}}]'
);
create temp table waited as select * from delays('stubborn', 100) with ordinality as t (delay, attempt);
select is(
    (select count(*) from waited where attempt > 1 and delay between 48 and 60), 99::bigint,
    'up to attempt 100 the cap holds'
);
select cmp_ok((select max(delay) - min(delay) from waited where attempt > 1), '>', 6.0, 'with jitter');
update fw_execution_steps set retry_count = 997 where execution_id = id_of('stubborn');
select ok(delay between 48 and 60, 'and nothing overflows at attempt 998') from delays('stubborn', 1) as delay;
call cancel('stubborn');

call launch('told', '[{"id": "a", "handler": "hold"}]');
call work();
call work(report('told', 'a', '{"type": "fail", "error": "429", "retry_after_seconds": 777}'));
select is(seconds_until((execution('told')).next_retry_at), 777.0, 'a handler can name the delay');
call work_after('776 seconds');
select is(called('told'), 'a', 'which is kept');
call work_after('1 second');
call work(report('told', 'a', '{"type": "release"}'));
select results_eq(
    $$select attempt from calls where execution_id = id_of('told') order by position$$, array[1, 2, 2],
    'handing a step back costs no attempt'
);
call work(report('told', 'a', '{"type": "fail", "error": "429", "retry_after_seconds": 1e300}'));
select is(seconds_until((execution('told')).next_retry_at), 30 * 86400.0, 'an absurd delay is cut to 30 days');

\ir ../support/end.psql
