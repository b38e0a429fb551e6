\ir ../support/begin.psql

create temp view relations as
select *, relnamespace = 'public'::regnamespace as is_public from pg_class
where relnamespace in ('public'::regnamespace, 'fw_private'::regnamespace) and relkind in ('r', 'p', 'v', 'm', 'S');
create temp view functions as
select *, pronamespace = 'public'::regnamespace as is_public from pg_proc
where pronamespace in ('public'::regnamespace, 'fw_private'::regnamespace);
create temp view policies as select * from pg_policies where schemaname in ('public', 'fw_private');

-- Each rule has a query for its offenders, and a statement that plants one to show that the query finds it.
create temp table rules (rule, offenders, plant) as values
    ('every table has row security',
        $$select relname from relations where relkind in ('r', 'p') and not relrowsecurity$$,
        'create table fw_private.planted ()'),
    ('every view runs as its reader',
        $$select relname from relations
        where relkind in ('v', 'm') and not coalesce(reloptions @> '{security_invoker=true}', false)$$,
        'create view planted as select 1'),
    ('anon has no privilege on a table',
        $$select relname from relations where relkind <> 'S' and (
            has_any_column_privilege('anon', oid, 'select, insert, update, references')
            or has_table_privilege('anon', oid, 'delete, truncate, trigger'))$$,
        'grant select (name) on fw_forms to public'),
    ('anon can execute no function',
        $$select proname from functions where has_function_privilege('anon', oid, 'execute')$$,
        'create function planted() returns integer return 1'),
    ('no API role has a privilege that gets round row security',
        $$select relname from relations, unnest('{authenticated,service_role}'::name[]) as role
        where relkind <> 'S' and has_table_privilege(role, oid, 'truncate, references, trigger')$$,
        'grant truncate on fw_forms to authenticated'),
    ('no API role can name what is private',
        $$select role from unnest('{anon,authenticated,service_role}'::name[]) as role
        where has_schema_privilege(role, 'fw_private', 'usage, create')$$,
        'grant usage on schema fw_private to authenticated'),
    ('private tables are granted to nobody',
        $$select relname from relations, aclexplode(relacl) where not is_public and grantee <> relowner$$,
        'grant select on fw_private.nodes to service_role'),
    ('private functions are granted only where policies call them',
        $$select proname from functions, aclexplode(coalesce(proacl, acldefault('f', proowner)))
        where not is_public and grantee <> proowner and proname not in ('caller_id', 'organizations_with')$$,
        'grant execute on function fw_private.audit to authenticated'),
    ('every public table has a comment',
        $$select relname from relations where is_public and obj_description(oid, 'pg_class') is null$$,
        'comment on table fw_forms is null'),
    ('every public function has a comment',
        $$select proname from functions where is_public and obj_description(oid, 'pg_proc') is null$$,
        'comment on function fw_emit_event is null'),
    ('every SECURITY DEFINER function pins an empty search path',
        $$select proname from functions where prosecdef and not coalesce(proconfig @> array['search_path=""'], false)$$,
        'alter function fw_emit_event set search_path = public'),
    ('a function with no search path of its own is private SQL, left so to be inlined',
        $$select proname from functions where coalesce(proconfig::text, '') !~ 'search_path='
        and (is_public or prolang <> (select oid from pg_language where lanname = 'sql'))$$,
        'alter function fw_private.audit reset search_path'),
    ('no function is overloaded',
        'select proname from functions group by pronamespace, proname having count(*) > 1',
        'create function fw_emit_event() returns integer return 1'),
    ('every policy for updates has WITH CHECK',
        $$select policyname from policies where cmd in ('UPDATE', 'ALL') and with_check is null$$,
        'create policy planted on fw_forms for update using (fw_has_org_access(organization_id))'),
    ('every policy goes through fw_has_org_access',
        $$select policyname from policies where qual !~ 'fw_has_org_access' or with_check !~ 'fw_has_org_access'$$,
        'create policy planted on fw_forms for insert with check (true)'),
    ('every public table names its tenant',
        $$select relname from relations as r where is_public and relname <> 'pf_organizations'
        and not exists (select from pg_attribute where attrelid = r.oid and attname = 'organization_id')$$,
        'create table planted (id uuid)'),
    -- Workflows are the exception, because they may be shared by all tenants.
    ('every foreign key includes the tenant',
        $$select conname from pg_constraint join relations as r on r.oid = conrelid
        where contype = 'f' and confrelid::regclass::text not in ('fw_workflow_definitions', 'fw_workflow_versions')
        and pg_get_constraintdef(pg_constraint.oid) !~ '^FOREIGN KEY \([^)]*organization_id'$$,
        'alter table fw_dead_letters add step_id uuid references fw_execution_steps');

select is_empty(offenders, rule) from rules;
select is(outcome('installer', plant || '; ' || offenders), 'yes', 'an offender is found: ' || rule) from rules;

\ir ../support/end.psql
