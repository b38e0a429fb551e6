\ir ../support/begin.psql

call launch('flow', '["a", {"id": "b", "handler": "new"}]', 'a>b');
call work();
select is(state('flow'), 'queued: a=completed b=pending', 'a step waits for a worker with its handler');
select results_eq(
    'select handler, executions from fw_list_unserved_handlers(acme())', $$values ('new', 1::bigint)$$,
    'and shows as unserved'
);
select fw_register_worker(id('newer'), 'newer', '{new}');
select is_empty('select from fw_list_unserved_handlers(acme())', 'until one is there');
select results_eq(
    $$select node_id, attempt from fw_exchange(id('newer'), '[]', 1) where type = 'run'$$, $$values ('b', 1)$$,
    'which costs no attempt'
);

call launch('paused', '[{"id": "a", "handler": "hold"}, "b"]', 'a>b');
call work();
update fw_module_settings set fw_execution_worker_enabled = false where organization_id = acme();
call work(report('paused', 'a'));
select is(
    state('paused'), 'queued: a=completed b=pending',
    'pausing a tenant keeps a running step''s result and starts no other'
);
update fw_module_settings set fw_execution_worker_enabled = true where organization_id = acme();
call work();
select is(status('paused'), 'completed', 'until it is resumed');

\ir ../support/end.psql
