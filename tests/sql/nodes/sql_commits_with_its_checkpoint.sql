\ir ../support/begin.psql

create schema app;
create table app.accounts (id integer primary key);
create table app.ledger (tenant uuid, entry jsonb,
    account integer references app.accounts deferrable initially deferred);
create function app.book(p_tenant uuid, p_input jsonb) returns jsonb language plpgsql as $$
begin
    insert into app.ledger values (p_tenant, p_input, case when p_input = '"dangling"' then 404 end);
    case p_input #>> '{}'
        when 'invalid' then raise check_violation using message = 'no funds for ada@example.com';
        when 'busy' then raise 'try later';
        else return jsonb_build_object('booked', p_input);
    end case;
end
$$;

select is(
    outcome('service', format($$select fw_allow_function('book', %L)$$, name)), 'PT400', name || ' cannot be allowed'
)
from unnest('{book,app.missing,pg_catalog.pg_sleep,public.fw_publish_workflow}'::text[]) as name;
select fw_allow_function('book', 'app.book');
select fw_publish_workflow(
    null, definition('booking', '[{"id": "a", "type": "sql", "function": "book", "input": "{{input}}"}]')
);

call start('good', 'booking', $$"'); select 1; --"$$, 'globex');
call start('invalid', 'booking', '"invalid"');
call start('busy', 'booking', '"busy"');
call work();
select is((execution('good')).output, $${"booked": "'); select 1; --"}$$, 'the result is the step''s output');
select results_eq(
    'select tenant from app.ledger', 'values (globex())',
    'the function gets the tenant, and one that raises leaves nothing'
);
select is(
    (execution('invalid')).status || ' ' || (execution('invalid')).last_error, 'failed no funds for [email]',
    'bad data fails at once'
);
select is(status('busy'), 'retry_pending', 'another error is retried');

update fw_module_settings set fw_execution_worker_enabled = false where organization_id = globex();
call start('paused', 'booking', tenant => 'globex');
call start('dangling', 'booking', '"dangling"');
call work();
select is(status('paused'), 'queued', 'a paused tenant''s function is not called');
select is(status('dangling'), 'failed', 'a deferred constraint fails its own step');
select lives_ok('set constraints all immediate', 'and not the commit of the whole batch');

select fw_allow_function('book', null);
call work_after('1 minute');
select is(
    (execution('busy')).last_error, 'function "book" is no longer allowed',
    'taking a function back stops work under way'
);

\ir ../support/end.psql
