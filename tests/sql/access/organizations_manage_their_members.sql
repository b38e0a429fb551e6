\ir ../support/begin.psql

select value_as('founder', $$select fw_create_organization('Startup')$$) as startup \gset
select results_eq(
    format('select user_id, role from pf_organization_members where organization_id = %L', :'startup'),
    $$values (id('founder'), 'admin')$$, 'whoever creates an organization is its admin'
);
select is(outcome('founder', $$select fw_create_organization(' ')$$), 'PT400', 'it needs a name');
select is(
    outcome('founder', $$select fw_create_organization('Another') from generate_series(1, 100)$$), 'PT429',
    'one user cannot create more than 100'
);
select is(
    outcome('visitor', $$select set_config('request.jwt.claims',
    jsonb_build_object('sub', id('visitor'), 'is_anonymous', true)::text, true);
        select fw_create_organization('Mine')$$),
    'no', 'an anonymous sign-in cannot create one'
);
select is(fw_create_organization('Again', acme()), acme(), 'registering a tenant twice is harmless');
select is(outcome('service', 'select fw_allow_self_service(null)'), 'PT400', 'self-service is on or off');
select fw_allow_self_service(false);
select is(
    outcomes($$select fw_create_organization('New')$$), 'no no no no no no yes',
    'without it only the service role creates'
);

select is(
    outcome('admin', $$select fw_add_member(acme(), id('new'), 'owner')$$), 'PT400', 'an unknown role is refused'
);
select is(outcome('admin', $$select fw_remove_member(acme(), id('admin'))$$), 'PT409', 'the last admin cannot leave');
select is(outcome('admin', $$select fw_add_member(acme(), id('admin'), 'viewer')$$), 'PT409', 'or step down');
select is(
    outcome('admin', $$select fw_has_org_permission(acme(), 'fw.everything')$$), 'PT400',
    'an unknown permission is refused'
);
select is(
    outcome('service', $$select fw_emit_event(id('nothing'), 't')$$), 'PT404', 'the service role hears of a wrong id'
);

select is(
    value_as('admin', $$select fw_add_member(acme(), id('outsider'), 'viewer')$$), '',
    'a user joins a second organization'
);
select is(outcome('outsider', $$select fw_emit_event(acme(), 't')$$), 'no', 'and does not bring their role along');
select is(
    value_as('outsider', 'update fw_module_settings set fw_retention_days = 7 returning organization_id'),
    globex()::text,
    'an unfiltered update reaches only where they are admin'
);
select is(value_as('admin', $$select fw_remove_member(acme(), id('outsider'))$$), 'true', 'they are removed');
select is(
    outcome('outsider', 'select from fw_forms where organization_id = acme()'), 'none', 'and lose access at once'
);
select results_eq(
    'select action, actor_id, details from fw_audit_log order by created_at',
    $$values ('member_set', id('admin'), '{"role": "viewer"}'::jsonb),
        ('settings_changed', id('outsider'), '{"fw_retention_days": 7}'), ('member_removed', id('admin'), '{}')$$,
    'each change is audited'
);

create function emit_as_owner() returns uuid language sql security definer return fw_emit_event(acme(), 't');
select is(
    outcomes('select emit_as_owner()'), 'no no no no yes yes yes',
    'an application''s SECURITY DEFINER function keeps the caller'
);

call act_as('outsider');
select set_config('request.jwt.claims', '{"role": "service_role"}', true) is null as ignored \gset
select ok(not fw_has_org_access(acme()), 'the database role decides who is the service, not a claim');

\ir ../support/end.psql
