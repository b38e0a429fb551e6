\ir ../support/begin.psql

call publish('intake', '[{"id": "a", "handler": "fail"}]');
select form_rule('intake') as rule \gset
call submit('first', '{"name": "Ada"}');

select is((select message from messages('intake')), jsonb_build_object(
    'execution_id', id_of('intake'), 'rule_id', :'rule', 'trigger_type', 'form_submitted', 'organization_id', acme(),
    'attempt', 1, 'trigger_data', jsonb_build_object(
        'trigger_type', 'form_submitted', 'submission_id', id('first'), 'form_id', id('form'),
        'organization_id', acme(), 'submission_data', '{"name": "Ada"}'::jsonb
    )
), 'a submission is queued with exactly this message');

call work();
select is_empty($$select from messages('intake')$$, 'a retry has no message before it is due');
call pass_time('1 minute');
select from exchange(p_capacity => 0);
select is((select message -> 'attempt' from messages('intake')), '2', 'then its message counts the attempt');

call work();
call work_after('1 minute');
call work_after('1 minute');
select is_empty('select from pgmq.q_workflow_dlq', 'four failures are no dead letter');
call set_clock('2100-01-02 03:04:05Z');
set local timezone = 'Asia/Tokyo';
call work();
call work_after('1 hour');
select is((select message from pgmq.q_workflow_dlq), jsonb_build_object(
    'execution_id', id_of('intake'), 'rule_id', :'rule', 'trigger_type', 'form_submitted', 'organization_id', acme(),
    'attempt', 5, 'error', 'boom', 'failed_at', '2100-01-02T03:04:05.000000Z', 'total_attempts', 5
), 'the fifth is dead-lettered once, with exactly this message');
select is_empty($$select from messages('intake')$$, 'and leaves the work queue');

call launch('manual');
call publish('on_event');
call publish('on_tick');
select fw_create_rule(acme(), 'on_event', '{"type": "event", "topic": "paid"}');
select fw_create_rule(acme(), 'on_tick', '{"type": "schedule", "cron": "* * * * *"}');
call emit('paid');
call pass_time('1 minute');
select from exchange(p_capacity => 0);
select is((select message ->> 'trigger_type' from messages(name)), expected, name || ' is queued as ' || expected)
from (values ('manual', 'manual'), ('on_event', 'event'), ('on_tick', 'event')) as t (name, expected);
select is((select message -> 'rule_id' from messages('manual')), 'null', 'a start by name has a null rule');

\ir ../support/end.psql
