\ir ../support/begin.psql

\set held '[{"id": "a", "handler": "hold"}]'
create procedure finish_step(p_name text) language plpgsql as $$ begin call work(report(p_name, 'a')); end $$;
create procedure cancel_all()
language sql as $$ select fw_cancel_execution(id, organization_id) from fw_workflow_executions $$;

call publish('capped', :'held', options => '{"concurrency": {"limit": 2}}');
select from unnest('{c1,c2,c3,c4}'::text[]) as name, fw_start_workflow(acme(), 'capped', '{}', name);
call launch('free', :'held');
call work();
select from exchange(p_worker => 'second');
call claim();
select is(named('running'), 'c1 c2 free', 'a workflow''s cap holds across workers, and holds up nothing else');
call finish_step('c1');
select is(named('running'), 'c2 c3 free', 'an ending makes room for one');
call cancel_all();

update fw_module_settings set fw_worker_concurrency = 1 where organization_id = acme();
call launch('sleeper', '[{"id": "a", "type": "sleep", "seconds": 1000}]');
call start('o1', 'free');
call start('o2', 'capped');
call launch('other', :'held', tenant => 'globex');
call work();
select is(
    named('running'), 'o1 other', 'an organization''s cap spans its workflows, counts no sleeper, and is its own'
);
call finish_step('o1');
select is(named('running'), 'o2 other', 'and lets the next one in');
update fw_module_settings set fw_worker_concurrency = null where organization_id = acme();
call cancel_all();

call publish(
    'keyed', '[{"id": "a", "type": "wait_event", "topic": "{{input.n}}"}]',
    options => '{"concurrency": {"key": "{{input.who}}"}}'
);
select from unnest('{ada1,ada2,ada3,bob1}'::text[]) as name,
    fw_start_workflow(acme(), 'keyed', jsonb_build_object('who', left(name, 3), 'n', name), name);
call work();
select is(named('waiting'), 'ada1 bob1', 'a key is held even while its execution waits');
call emit('ada1');
call work();
select is(named('waiting'), 'ada2 bob1', 'and passes to the next in line at the end');
call cancel('ada2');
call work();
select is(named('waiting'), 'ada3 bob1', 'however it ends');
select alike(
    refusal($$call start('keyless', 'keyed')$$), 'PT400 concurrency key: %{{input.who}}%',
    'a start without its key is refused'
);

call publish('pairs', :'held', options => '{"concurrency": {"key": "same", "per_key": 2}}');
select from unnest('{p1,p2,p3}'::text[]) as name, fw_start_workflow(acme(), 'pairs', '{}', name);
call work();
select is(named('running'), 'p1 p2', 'a key can have several places');

\ir ../support/end.psql
