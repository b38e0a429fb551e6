-- Drops everything that the installer made. dependents.sql has shown that CASCADE reaches nothing else.

do $$
declare
    v_statement text;
begin
    foreach v_statement in array array(
        select format(
            'drop %s if exists %s cascade',
            case relkind
                when 'v' then 'view' when 'm' then 'materialized view' when 'S' then 'sequence'
                else replace(kind, 'relation', 'table')
            end,
            identity
        )
        from fw_private.schema_objects
        left join pg_class on oid = case kind when 'relation' then to_regclass(identity) end
        order by kind
    ) loop
        execute v_statement;
    end loop;
end
$$;

drop schema fw_private cascade;

notify pgrst, 'reload schema';
