-- Restores what the migrations set once and the policies rely on, in case it has been undone since.

do $$
declare
    v_table regclass;
begin
    for v_table in
        select oid from pg_class
        where relkind in ('r', 'p') and not relrowsecurity
            and oid in (select to_regclass(identity) from fw_private.schema_objects where kind = 'relation')
    loop
        execute format('alter table %s enable row level security', v_table);
    end loop;

    execute 'revoke all on schema fw_private from '
        || concat_ws(', ', 'public', to_regrole('anon'), to_regrole('authenticated'), to_regrole('service_role'));
end
$$;
