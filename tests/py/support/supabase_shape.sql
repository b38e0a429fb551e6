-- Makes an empty database look like a Supabase project of the older kind, which opens every new object in
-- public to the API roles. project_owner plays Supabase's postgres role, which is not a superuser.

do $$
declare
    v_role record;
    v_objects text;
begin
    for v_role in
        select * from (values
            ('anon', 'nologin noinherit'),
            ('authenticated', 'nologin noinherit'),
            ('service_role', 'nologin noinherit bypassrls'),
            ('authenticator', 'login noinherit in role anon, authenticated, service_role'),
            ('project_owner', 'login createdb createrole replication bypassrls '
                'in role anon, authenticated, service_role')
        ) as wanted (name, options)
        where to_regrole(wanted.name) is null
    loop
        execute format('create role %I %s', v_role.name, v_role.options);
    end loop;

    execute format('grant create, connect, temporary on database %I to project_owner', current_database());

    foreach v_objects in array array['tables', 'sequences', 'functions'] loop
        execute format(
            'alter default privileges for role project_owner in schema public grant all on %s to %s',
            v_objects, 'anon, authenticated, service_role'
        );
    end loop;
end
$$;

create schema auth;
create function auth.uid() returns uuid language sql stable as $$
    select (nullif(current_setting('request.jwt.claims', true), '')::json ->> 'sub')::uuid;
$$;

grant usage on schema public, auth to anon, authenticated, service_role, project_owner;
grant usage, create on schema public to project_owner with grant option;

create publication supabase_realtime;
alter publication supabase_realtime owner to project_owner;
