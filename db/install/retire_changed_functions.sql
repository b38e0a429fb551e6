-- CREATE OR REPLACE cannot change a function's arguments or result. So a function whose header changed is
-- renamed out of the way, and record.sql drops it once our policies and triggers use the new one.

do $$
declare
    v_old record;
begin
    for v_old in
        select
            installed.identity,
            pg_proc.oid::regprocedure as signature,
            format('%s.%s__old(%s)', pronamespace::regnamespace, proname, oidvectortypes(proargtypes)) as retired
        from fw_private.schema_objects as installed
        join pg_proc on pg_proc.oid = case installed.kind when 'function' then to_regprocedure(installed.identity) end
        join jsonb_to_recordset(current_setting('stepwell.release')::jsonb -> 'objects')
            as object (name text, header_checksum text) on object.name = split_part(installed.identity, '(', 1)
        where installed.header_checksum <> object.header_checksum
    loop
        execute format('alter function %s rename to %I', v_old.signature, substring(v_old.retired from '\.(\w+)'));
        update fw_private.schema_objects set identity = v_old.retired where identity = v_old.identity;
    end loop;
end
$$;
