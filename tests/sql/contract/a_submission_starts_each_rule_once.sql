\ir ../support/begin.psql

create function enqueue(p_submission text, p_form text default 'form') returns uuid language sql
return fw_enqueue_form_submission_automation(id(p_form), id(p_submission), acme());

call submit('early', '{"amount": 5}');
select is(enqueue('early'), null, 'with no rule there is no execution');

call publish('large');
call publish('first');
call publish('second');
select form_rule('large', '{"if": "$.submission_data.amount > 100"}');
select is(enqueue('early'), null, 'nor with a rule that does not match');
select form_rule('first') as rule \gset
select form_rule('second');

select value_as('member', $$select enqueue('early')$$) as started \gset
select is(:'started', id_of('first'), 'a member gets the execution of the oldest matching rule');
select is(enqueue('early'), :'started', 'a repeat returns the same id');
select is(
    array[executions_of('large'), executions_of('first'), executions_of('second')], '{0,1,1}', 'each match started once'
);

call submit('late', '{"amount": 500}');
select is(executions_of('large'), 1, 'inserting a submission fires its rules');
select is(enqueue('late'), id_of('large'), 'and the function then finds what was started');
select is((select count(*) from pgmq.q_workflow_execution_queue), 5::bigint, 'with one message for each execution');

call work();
select fw_set_rule_enabled(:'rule', acme(), false);
select is(enqueue('early'), :'started', 'the id stays the same after the run, and with the rule switched off');

insert into fw_forms (id, organization_id, name) values (id('survey'), acme(), 'Survey');
select throws_ok($$select enqueue('early', 'survey')$$, 'PT404', null, 'the submission must belong to the form');
select throws_ok(
    $$call submit('huge', to_jsonb(repeat('x', 4200000)))$$, 'PT413', null, 'an oversized submission is refused'
);

\ir ../support/end.psql
