-- Refuses, before anything changes, a database that this release must not touch.

do $$
declare
    v_release constant jsonb := current_setting('stepwell.release');
    v_applied integer := 0;
    v_our_functions oid[] := '{}';
    v_names text;
begin
    if to_regclass('fw_private.schema_migrations') is not null then
        select coalesce(max(version), 0) into v_applied from fw_private.schema_migrations;
        if v_applied > (v_release ->> 'version')::integer then
            raise exception 'the database has schema version %, and this release only goes up to %: upgrade Stepwell',
                v_applied, v_release ->> 'version';
        end if;

        select string_agg(applied.name, ', ' order by applied.version) into v_names
        from fw_private.schema_migrations as applied
        where applied.checksum is distinct from v_release -> 'migrations' ->> applied.name;
        if v_names is not null then
            raise exception 'migration % was edited or removed after it was applied: restore it, '
                'and make the change in a new migration', v_names;
        end if;

        v_our_functions := array_remove(
            array(select to_regprocedure(identity)::oid from fw_private.schema_objects where kind = 'function'), null
        );
    elsif to_regnamespace('fw_private') is not null then
        v_names := 'schema fw_private';
    end if;

    select concat_ws(', ', v_names, string_agg(taken.name, ', ' order by taken.name)) into v_names
    from (
        select object.name
        from jsonb_to_recordset(v_release -> 'objects') as object (kind text, name text, since integer)
        where object.since > v_applied
            and object.kind <> 'function'
            and coalesce(to_regclass(object.name)::oid, to_regtype(object.name)::oid) is not null
        union
        -- Any overload counts, because PostgREST cannot always choose between two.
        select object.name || '()'
        from jsonb_to_recordset(v_release -> 'objects') as object (kind text, name text, since integer)
        join pg_proc on pronamespace = 'public'::regnamespace and 'public.' || proname = object.name
        where object.kind = 'function'
            and (object.since is null or object.since > v_applied)
            and pg_proc.oid <> all(v_our_functions)
    ) as taken;
    if v_names <> '' then
        raise exception 'Stepwell needs names that this database already uses: %. '
            'Rename them, or install in another database', v_names;
    end if;
end
$$;
