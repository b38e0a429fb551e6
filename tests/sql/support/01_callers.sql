-- Two tenants, the callers that tests act as, and ways to see what a statement does for each.
create schema test;
grant usage on schema test to public;

create function test.id(p_name text) returns uuid language sql immutable return md5(p_name)::uuid;
create function test.acme() returns uuid language sql immutable return test.id('acme');
create function test.globex() returns uuid language sql immutable return test.id('globex');

-- Acme has a user for each role, named after it. The outsider is Globex's admin.
create procedure test.create_tenants() language sql as $$
    select public.fw_create_organization(name, test.id(name)) from unnest('{acme,globex}'::text[]) as name;
    insert into public.pf_organization_members (organization_id, user_id, role)
    select test.acme(), test.id(role), role from unnest('{member,viewer,editor,admin}'::text[]) as role
    union all
    select test.globex(), test.id('outsider'), 'admin';
    insert into public.fw_forms (id, organization_id, name)
    values (test.id('form'), test.acme(), 'Intake'), (test.id('globex form'), test.globex(), 'Intake');
$$;

-- As PostgREST does it. Any name but anon, service and installer is a signed-in user.
create procedure test.act_as(p_caller text) language plpgsql as $$
declare
    v_role constant text := case p_caller
        when 'anon' then 'anon' when 'service' then 'service_role' when 'installer' then 'none' else 'authenticated'
    end;
begin
    perform set_config('role', v_role, true);
    perform set_config('request.jwt.claims', jsonb_strip_nulls(jsonb_build_object(
        'role', v_role, 'sub', case when v_role = 'authenticated' then test.id(p_caller) end
    ))::text, true);
end
$$;

-- Runs a statement as a caller and undoes it.
create function test.attempt(
    p_caller text, p_statement text, out row_count bigint, out code text, out message text, out detail text
) language plpgsql as $$
begin
    call test.act_as(p_caller);
    execute p_statement;
    get diagnostics row_count = row_count;
    raise sqlstate 'UNDO0';
exception
    when sqlstate 'UNDO0' then null;
    when others then
        get stacked diagnostics code = returned_sqlstate, message = message_text, detail = pg_exception_detail;
end
$$;

-- "yes" if it reached a row, "none" if it reached none, "no" for want of privilege, else the SQLSTATE.
create function test.outcome(p_caller text, p_statement text) returns text language sql as $$
    select case
        when code = '42501' then 'no' when code is not null then code when row_count > 0 then 'yes' else 'none'
    end
    from test.attempt(p_caller, p_statement)
$$;

create function test.refusal(p_statement text, p_caller text default 'service') returns text language sql as $$
    select coalesce(code || ' ' || message, 'accepted') from test.attempt(p_caller, p_statement)
$$;

-- The first value of a query that the caller runs. Its effects stay.
create function test.value_as(p_caller text, p_query text) returns text language plpgsql as $$
declare
    v_value text;
begin
    call test.act_as(p_caller);
    execute p_query into v_value;
    call test.act_as('installer');
    return v_value;
end
$$;

create function test.outcomes(p_statement text) returns text language sql as $$
    select string_agg(test.outcome(caller, p_statement), ' ' order by position)
    from unnest('{anon,outsider,member,viewer,editor,admin,service}'::text[]) with ordinality as c (caller, position)
$$;
