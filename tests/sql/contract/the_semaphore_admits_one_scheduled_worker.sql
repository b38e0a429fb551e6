\ir ../support/begin.psql

create view semaphore as
select worker_running, worker_last_run_at, worker_last_batch_size from fw_module_settings
where organization_id = acme();
select fw_register_worker(id(name), name, '{echo}') from unnest('{worker,rival}'::text[]) as name;
update fw_module_settings set fw_worker_batch_size = 3 where organization_id = acme();
select is_empty('select fw_list_due_organizations()', 'nobody is due without work');

call launch('foreign', tenant => 'globex');
call launch('good');
call launch('flaky', '[{"id": "a", "handler": "fail"}]');
call launch('bad', '[{"id": "a", "handler": "reject"}]');
call launch('surplus');
select set_eq('select fw_list_due_organizations()', array[acme(), globex()], 'organizations with work are due');

select ok(fw_begin_batch(id('worker'), acme()), 'the first worker wins the semaphore');
select results_eq('table semaphore', 'values (true, test.now(), null::integer)', 'which records when');
select ok(not fw_begin_batch(id('rival'), acme()), 'an overlapping one does not');
select fw_end_batch(id('rival'));
select ok((select worker_running from semaphore), 'nor can it release it');

call work();
select is(named('queued'), 'foreign surplus', 'a run handles one batch of one organization');
select fw_end_batch(id('worker')) as result \gset
select is(
    :'result'::jsonb - 'errors', '{"messagesProcessed": 3, "succeeded": 1, "failed": 2, "dlqRouted": 1}',
    'it is summed up'
);
select set_eq(
    format($$select jsonb_array_elements_text(%L::jsonb -> 'errors')$$, :'result'),
    array[id_of('flaky') || ': boom', id_of('bad') || ': declined'], 'with each error'
);
select results_eq('table semaphore', 'values (false, test.now(), 3)', 'and the semaphore is released');
select results_eq(
    'select fw_list_due_organizations()', array[globex(), acme()], 'the one served longest ago is listed first'
);

select ok(fw_begin_batch(id('rival'), acme()), 'the next worker wins it, and dies');
call pass_time('29 seconds');
select ok(not fw_begin_batch(id('worker'), acme()), 'it stays taken for a lease');
call pass_time('2 seconds');
select ok(fw_begin_batch(id('worker'), acme()), 'and then frees itself');

update fw_module_settings set fw_execution_worker_enabled = false where organization_id = globex();
select ok(not fw_begin_batch(id('rival'), globex()), 'a paused organization has no batch');
select results_eq('select fw_list_due_organizations()', array[acme()], 'and is not due');

\ir ../support/end.psql
