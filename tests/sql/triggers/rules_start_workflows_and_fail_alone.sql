\ir ../support/begin.psql

call publish('flow', '[{"id": "a", "input": "{{event.n}}"}]');
select fw_create_rule(
    acme(), 'flow', '{"type": "event", "topic": "paid", "if": "$.event.n > 10", "priority": 3}'
) as rule \gset
call emit('paid', '{"n": 5}');
call emit('other', '{"n": 50}');
call emit('paid', '{"n": 50}', 'globex');
select is(executions_of('flow'), 0, 'a rule needs its tenant, topic and condition');
call emit('paid', '{"n": 50}');
call work();
select results_eq(
    $$select rule_id::text, priority, output from execution('flow')$$, format($$values (%L, 3, '50'::jsonb)$$, :'rule'),
    'then it starts its workflow with the payload'
);
select fw_set_rule_enabled(:'rule', acme(), false);
call emit('paid', '{"n": 50}');
select is(executions_of('flow'), 1, 'unless it is switched off');
select fw_delete_rule(:'rule', acme());
select results_eq(
    $$select rule_id, status from execution('flow')$$, $$values (null::uuid, 'completed')$$, 'its executions outlive it'
);

select alike(refusal(format('select fw_create_rule(acme(), %L, %L)', workflow, trigger)), expected, expected)
from (values
    ('missing', '{"type": "event", "topic": "t"}', 'PT404 workflow "missing"%'),
    ('flow', '{"type": "webhook"}', 'PT400 %"type" must be one of%'),
    ('flow', '{"type": "event"}', 'PT400 %"topic" is missing'),
    ('flow', '{"type": "event", "topic": "t", "when": "x"}', 'PT400 %unknown key "when"%'),
    ('flow', '{"type": "event", "topic": "t", "if": "$.steps.a == 1"}', 'PT400 %unknown variable "steps"%'),
    ('flow', '{"type": "form_submitted", "form_id": "7"}', 'PT400 %must be a UUID')
) as t (workflow, trigger, expected);

call publish('keyed', options => '{"concurrency": {"key": "{{input.customer}}"}}');
call publish('sound');
select form_rule('sound', '{"if": "$.input.n > 10"}') as mistyped, form_rule('keyed') as keyless,
form_rule('sound') \gset
select is(
    value_as('member', $$insert into fw_form_submissions (organization_id, form_id, data)
        values (acme(), id('form'), '{"n": "many"}') returning data ->> 'n'$$),
    'many', 'broken rules do not cost the user their submission'
);
select is(executions_of('sound'), 1, 'or stop the other rules');
select set_eq(
    $$select subject_id from audited('rule_failed')$$, array[:'mistyped', :'keyless']::uuid[], 'each is recorded'
);
select is(
    outcomes($$select from audited('rule_failed')$$), 'no none none yes yes yes yes', 'for those who can see rules'
);
select is((select count(*) from pgmq.q_workflow_execution_queue), 1::bigint, 'and leaves no message behind');

create function echo_event(p_tenant uuid, p_input jsonb) returns jsonb
language sql return to_jsonb(fw_emit_event(p_tenant, 'again'));
select fw_allow_function('echo_event', 'public.echo_event');
call publish('loop', '[{"id": "a", "type": "sql", "function": "echo_event"}]');
select fw_create_rule(acme(), 'loop', '{"type": "event", "topic": "again"}');
call emit('again');
call work();
select results_eq(
    $$select status, min(cascade_depth), max(cascade_depth) from fw_workflow_executions
    where workflow_name = 'loop' group by 1 order by 1$$,
    $$values ('completed', 0, 16), ('failed', 17, 17)$$, 'a workflow that fires itself stops beyond depth 16'
);
select alike((execution('loop')).last_error, 'the cascade is too deep%', 'and says so');

\ir ../support/end.psql
