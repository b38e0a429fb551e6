\ir ../support/begin.psql

create function decide(p_name text, p_approved boolean default true) returns text language sql
return format($$select fw_decide_approval(id_of(%L), acme(), 'ask', %L, 'seen')$$, p_name, p_approved);
create function listed_for(p_caller text) returns text language sql
return value_as(p_caller, $$select string_agg(workflow_name || '=' || can_decide, ' ' order by workflow_name)
    from fw_list_approvals(acme())$$);

call launch(
    'plain', '[{"id": "ask", "type": "approval", "timeout_seconds": 60}, "yes", "no", "late"]',
    'ask>yes; ask>no else; ask>late on timeout'
);
call launch('senior', '[{"id": "ask", "type": "approval", "role": "admin"}, "yes"]', 'ask>yes');
call launch(
    'named', '[{"id": "ask", "type": "approval", "approvers": "{{input}}"}]', '',
    jsonb_build_array(upper(id('member')::text), id('outsider'))
);
call work();
select is(state('plain'), 'waiting: ask=waiting', 'an approval waits');
select is(outcomes(decide('plain')), 'no no no no yes yes yes', 'by default for an editor');
select is(outcomes(decide('senior')), 'no no no no no yes yes', 'or for the role it names');
select is(outcomes(decide('named')), 'no no yes no no no yes', 'or for the named users, if they are members');
select is(listed_for('member'), 'named=true', 'a member sees only what they may decide');
select is(listed_for('editor'), 'named=false plain=true senior=false', 'others see all');
select is(outcome('admin', decide('plain', null)), 'PT400', 'a decision is yes or no');
select is(outcome('admin', replace(decide('plain'), 'ask', 'yes')), 'PT404', 'and for an approval');
select is(outcome('editor', $$select fw_emit_event(acme(), 'fw.approval')$$), 'PT400', 'an event cannot pose as one');

call start('rejected', 'plain');
call start('ignored', 'plain');
call work();
select value_as('editor', decide('plain'));
select value_as('editor', decide('rejected', false));
select value_as('admin', decide('senior', false));
select is(outcome('admin', decide('plain', false)), 'PT409', 'the first decision stands');
call pass_time('60 seconds');
select is(outcome('admin', decide('ignored')), 'PT409', 'a late one is refused before any worker has noticed');
call work();
select is(
    (step('plain', 'ask')).output_data - 'decided_at',
    jsonb_build_object('approved', true, 'decided_by', id('editor'), 'comment', 'seen'), 'the output says who decided'
);
select is(seconds_until(((step('plain', 'ask')).output_data ->> 'decided_at')::timestamptz), -60.0, 'and when');
select is(
    array[called('plain'), called('rejected'), called('ignored')], '{yes,no,late}', 'each ending takes its own edge'
);
select is(state('senior'), 'completed: ask=completed yes=skipped', 'a rejection does not take a plain edge');
select is((select count(*) from audited('approval_decided')), 3::bigint, 'decisions are audited');
call cancel('named');
select is(
    array[outcome('member', decide('named')), listed_for('admin')], '{PT409,null}', 'cancelling closes an approval'
);

\ir ../support/end.psql
