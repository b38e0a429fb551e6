\ir ../support/begin.psql

create function version(p_output text, p_organization uuid default acme()) returns uuid language sql
return fw_publish_workflow(p_organization, definition('flow', '["a"]', '', jsonb_build_object('output', p_output)));

select throws_ok(
    $$call start('none', 'flow')$$, 'PT404', 'workflow "flow" is not published', 'an unknown workflow is refused'
);
select version('shared', null) as shared \gset
call start('on shared', 'flow');
select version('one') as one \gset
select is(version('one'), :'one', 'the same graph has the same id');
select is(version('shared', null), :'shared', 'also when shared');
call start('on one', 'flow');
select isnt(version('two'), :'one', 'a changed graph has a new one');
call start('on two', 'flow');
select is(version('one'), :'one', 'publishing an old graph goes back to it');
call start('back on one', 'flow');
call start('elsewhere', 'flow', tenant => 'globex');

call work();
select results_eq(
    $$select idempotency_key, output #>> '{}' from fw_workflow_executions order by created_at$$,
    $$values ('on shared', 'shared'), ('on one', 'one'), ('on two', 'two'), ('back on one', 'one'),
    ('elsewhere', 'shared')$$,
    'each ran what was current at its start, and a tenant''s own workflow hides the shared one from it alone'
);
select results_eq(
    'select version from fw_workflow_versions where organization_id = acme() order by 1', array[1, 2],
    'versions are numbered'
);

\ir ../support/end.psql
