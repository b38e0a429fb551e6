\ir ../support/begin.psql

create function stats(p_organization_id uuid) returns text language sql
return (
    select format('due=%s running=%s waiting=%s retrying=%s dead=%s workers=%s',
        depth, running, waiting, retry_pending, dead_letters, live_workers)
    from fw_get_queue_stats(p_organization_id)
);

select is(stats(acme()), 'due=0 running=0 waiting=0 retrying=0 dead=0 workers=0', 'an empty queue has one row');
select is((select oldest_due_seconds from fw_get_queue_stats()), 0::float8, 'in which nothing is old');

call launch('busy', '[{"id": "a", "handler": "hold"}]');
call launch('asleep', '[{"id": "a", "type": "sleep", "seconds": 600}]');
call launch('flaky', '[{"id": "a", "handler": "fail", "retry": {"initial_seconds": 86400}}]');
call launch('dead', '[{"id": "a", "handler": "reject"}]');
call work();
call launch('theirs', tenant => 'globex');

select is(stats(acme()), 'due=0 running=1 waiting=1 retrying=1 dead=1 workers=1', 'each state is counted');
select is(stats(globex()), 'due=1 running=0 waiting=0 retrying=0 dead=0 workers=1', 'for one organization');
select is(stats(null), 'due=1 running=1 waiting=1 retrying=1 dead=1 workers=1', 'or for all');

call pass_time('11 minutes');
select is(stats(acme()), 'due=1 running=1 waiting=1 retrying=1 dead=1 workers=0', 'an overdue sleeper is due work');
select is((select oldest_due_seconds from fw_get_queue_stats(acme())), 60::float8, 'since its wake time');

select is(outcomes('select fw_get_queue_stats(acme())'), 'no no no yes yes yes yes', 'viewers and up see their own');
select is(outcomes('select fw_get_queue_stats()'), 'no no no no no no yes', 'only the service role sees all');
select is(
    outcomes('select from fw_get_queue_stats(acme()) where dead_letters is not null'), 'no no no none none yes yes',
    'dead letters are counted for those who may read them'
);

\ir ../support/end.psql
