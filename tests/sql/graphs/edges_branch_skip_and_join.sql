\ir ../support/begin.psql

call publish(
    'route', '[{"id": "a", "input": "{{input}}"}, "high", "audit", "low", "tail", "join"]',
    'a>high if $.steps.a.n > 50; a>audit if $.input.n > 90; a>low else; low>tail; high>join; audit>join; tail>join'
);
call start('both', 'route', '{"n": 99}');
call start('one', 'route', '{"n": 60}');
call start('neither', 'route', '{"n": 1}');
call start('absent', 'route', '{}');
call start('mistyped', 'route', '{"n": "99"}');
call launch('dead_end', '["a", "b", "c", "d"]', 'a>b if 1 == 2; a>c if 1 == 2; b>d; c>d');
call launch('twice', '["a", "b"]', 'a>b if 1 == 2; a>b if 1 == 1; a>b if 2 == 2');
call launch('diamond', '["a", "b", "c", "d"]', 'a>b; a>c; b>d; c>d');
call launch('slow', '["a", {"id": "b", "handler": "hold"}, "c"]', 'a>c; b>c');
call work();

select is(called(name), expected, name || ' runs ' || expected)
from (values
    ('one', 'a high join'), ('neither', 'a low tail join'), ('absent', 'a low tail join'), ('twice', 'a b')
) as t (name, expected);
select is(
    state('both'), 'completed: a=completed high=completed audit=completed low=skipped tail=skipped join=completed',
    'every true condition is taken, and a skip is carried along'
);
select alike(
    (execution('mistyped')).last_error, 'edge to "high": %neither true nor false%',
    'a wrong type is not taken for false'
);
select is(state('mistyped'), 'failed: a=completed', 'and takes no branch');
select is(
    state('dead_end'), 'completed: a=completed b=skipped c=skipped d=skipped', 'a join with no edge taken is skipped'
);
select matches(called('diamond'), '^a (b c|c b) d$', 'branches that finish together run their join once');
select is(state('slow'), 'running: a=completed b=running', 'a join waits for all its edges');
call work(report('slow', 'b'));
select is(state('slow'), 'completed: a=completed b=completed c=completed', 'and then runs');

\ir ../support/end.psql
