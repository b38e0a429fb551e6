\ir ../support/begin.psql

create function claimed(p_size integer) returns text language sql
return (select string_agg(idempotency_key, ' ') from fw_claim_queued_executions(p_size, acme()));

select alike(
    refusal(format('select %s', format(claim, size))), 'PT400 %from 1 to 50%', format(claim, size) || ' is refused'
)
from unnest('{0,-1,51,"null"}'::text[]) as size,
    unnest(array['fw_claim_queued_executions(%s, acme())', 'fw_claim_queue_messages(%s)']) as claim;

call launch('foreign', tenant => 'globex');
call publish('flow');
select from unnest('{z,y,x}'::text[]) as name, fw_start_workflow(acme(), 'flow', '{}', name);
select fw_start_workflow(acme(), 'flow', '{}', 'later', p_start_at => test.now() + '10 seconds');
select isnt((execution('z')).next_retry_at, null, 'queued work has a due time');

select is(claimed(2), 'z y', 'the oldest go first, up to the batch size');
select results_eq(
    $$select status, lease_token is not null, round(seconds_until(lease_expires_at), -1), started_at
    from execution('z')$$,
    $$values ('running', true, 30.0, test.now())$$, 'each is running under a lease'
);
select isnt(token('z'), token('y'), 'with a token of its own');
select is((select vt from messages('z')), (execution('z')).lease_expires_at, 'its message is hidden for as long');
select is(claimed(50), 'x', 'what is leased, not due or another tenant''s is left');

select from fw_start_step(id_of('x'), acme(), token('x'));
select fw_fail_step(id_of('x'), acme(), token('x'), 'a', 'busy', p_retry_after_seconds => 20);
select is(status('x'), 'retry_pending', 'a failed attempt waits as retry_pending');
select is(claimed(50), null, 'and is not claimed early');
call pass_time('10 seconds');
select is(claimed(50), 'later', 'a delayed start is claimed when due');
call pass_time('10 seconds');
select is(claimed(50), 'x', 'and so is the retry');

select results_eq(
    'select idempotency_key, status from fw_claim_queue_messages(50)', $$values ('foreign', 'running')$$,
    'reading the queue leases what is left, and nothing twice'
);

select from generate_series(1, 60) as n, fw_start_workflow(acme(), 'flow', to_jsonb(n));
select is((select count(*) from fw_claim_queued_executions(50, acme())), 50::bigint, 'a full batch is 50');
update fw_module_settings set fw_execution_worker_enabled = false where organization_id = acme();
select is_empty('select from fw_claim_queued_executions(50, acme())', 'a paused tenant yields nothing');

\ir ../support/end.psql
