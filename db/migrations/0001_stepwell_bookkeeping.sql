-- The private schema, the installer's records, and the API roles on a server that lacks them.

create schema fw_private;
comment on schema fw_private is 'Stepwell''s internals. Nothing here is a stable interface.';

create table fw_private.schema_migrations (
    version integer primary key,
    name text not null unique,
    checksum text not null,
    applied_at timestamptz not null default now()
);
comment on table fw_private.schema_migrations is 'Applied migrations, with the checksum each had at the time.';

create table fw_private.schema_objects (
    kind text not null check (kind in ('relation', 'type', 'function')),
    identity text not null,
    header_checksum text check ((header_checksum is not null) = (kind = 'function')),
    primary key (kind, identity)
);
comment on table fw_private.schema_objects is
'What the installer made, so that upgrades and uninstall can tell it from the application''s own objects.';

create table fw_private.schema_state (
    only_row boolean primary key default true check (only_row),
    -- The last migration for which the functions and policies are in place too.
    version integer not null default 0,
    -- A migration that breaks the runners of earlier releases raises this to its own number.
    oldest_runner_version integer not null default 1,
    definitions_checksum text,
    -- schema_access() as the installer left it.
    access text[] not null default '{}',
    -- Shared things that were missing until the installer made them. Uninstall removes those still unused.
    provided text[] not null default '{}'
);
comment on table fw_private.schema_state is 'One row that describes the installed schema.';

insert into fw_private.schema_state default values;

alter table fw_private.schema_migrations enable row level security;
alter table fw_private.schema_objects enable row level security;
alter table fw_private.schema_state enable row level security;

do $$
declare
    v_role text;
begin
    foreach v_role in array array['anon', 'authenticated', 'service_role'] loop
        if to_regrole(v_role) is null then
            begin
                begin
                    execute format(
                        'create role %I nologin noinherit %s',
                        v_role, case v_role when 'service_role' then 'bypassrls' end
                    );
                exception when insufficient_privilege then
                    execute format('create role %I nologin noinherit', v_role);
                end;
            exception
                -- Roles belong to the cluster, so an install in another database may get there first.
                when duplicate_object or unique_violation then null;
                -- Without the roles, the installing role alone can use Stepwell.
                when insufficient_privilege then null;
            end;
        end if;

        -- Default privileges may have opened what was just made.
        if to_regrole(v_role) is not null then
            execute format('revoke all on schema fw_private from %I', v_role);
            execute format('revoke all on all tables in schema fw_private from %I', v_role);
        end if;
    end loop;
end
$$;

revoke all on schema fw_private from public;
revoke all on all tables in schema fw_private from public;
