\ir ../support/begin.psql

create view remaining as select string_agg(workflow_name, ' ' order by workflow_name) from fw_workflow_executions;
update fw_module_settings set fw_retention_days = null where organization_id = globex();

call emit('older than all');
call launch('done', '["a", "b"]');
call launch('dead', '[{"id": "a", "handler": "reject"}]');
call launch('kept', tenant => 'globex');
call publish('child');
call launch('sleeper', '[
    {"id": "sub", "type": "subflow", "workflow": "child", "input": "early"}, {"id": "nap", "type": "sleep",
    "seconds": 8640000},
    {"id": "wait", "type": "wait_event", "topic": "needed"}
]', 'sub>nap; nap>wait', options => '{"output": ["{{steps.sub}}", "{{steps.wait}}"]}');
call emit('needed', '"heard"');
call publish('intake');
select form_rule('intake');
call submit('old');
call work();

call pass_time('29 days');
select is(fw_apply_retention(), 0, 'nothing goes within the retention period');
call pass_time('2 days');
select is(fw_apply_retention(), 8, 'after it, finished history goes');
select is(
    (table remaining), 'child kept sleeper',
    'but not a live execution, its child, or that of a tenant who keeps everything'
);
select results_eq(
    'select topic from fw_domain_events', array['needed'], 'nor an event that a live execution may yet wait for'
);
select is_empty('select from pgmq.q_workflow_dlq', 'a dead letter goes with its execution');
select results_eq(
    $$select organization_id, details - 'before' from audited('retention_applied')$$,
    $$values (acme(), '{"executions": 3, "steps": 4, "events": 1}'::jsonb)$$, 'the tenant''s audit trail says how much'
);
select is(
    value_as('member', $$select fw_enqueue_form_submission_automation(id('form'), id('old'), acme())$$), null,
    'a submission whose execution has been deleted does not run again'
);

call work_after('70 days');
select is((execution('sleeper')).output, '[{}, "heard"]', 'the sleeper finishes with all it needs');
select fw_apply_retention();
select is((table remaining), 'kept sleeper', 'and its own period counts from its end');
call pass_time('300 days');
select fw_apply_retention();
select is((select count(*) from audited('rule_created')), 0::bigint, 'audit rows go after a year');

insert into fw_form_submissions (organization_id, form_id, created_at) values (acme(), id('form'), '2001-01-01');
select is(executions_of('intake'), 1, 'a submission fires when it is inserted, whatever its date');

\ir ../support/end.psql
