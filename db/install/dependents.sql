-- The application's objects that would be lost, or lose a part, if the schema named by the setting
-- stepwell.schema were dropped with CASCADE. With fw_private go Stepwell's objects in public.

with recursive ours (classid, objid) as (
    select
        (case kind when 'relation' then 'pg_class' when 'type' then 'pg_type' else 'pg_proc' end)::regclass::oid,
        case kind
            when 'relation' then to_regclass(identity)::oid
            when 'type' then to_regtype(identity)::oid
            else to_regprocedure(identity)::oid
        end
    from fw_private.schema_objects
    where current_setting('stepwell.schema') = 'fw_private'
    union
    select classid, objid
    from pg_depend
    where refclassid = 'pg_namespace'::regclass and refobjid = to_regnamespace(current_setting('stepwell.schema'))
    union
    -- Parts of those: indexes, constraints, policies, row types and so on.
    select part.classid, part.objid
    from ours
    join pg_depend as part on (part.refclassid, part.refobjid) = (ours.classid, ours.objid)
    where part.deptype in ('a', 'i')
)

select distinct regexp_replace(pg_describe_object(classid, objid, objsubid), '^rule _RETURN on ', '') as dependent
from pg_depend
where
    (refclassid, refobjid) in (select classid, objid from ours)
    and not exists (select from ours where (ours.classid, ours.objid) = (pg_depend.classid, pg_depend.objid))
order by dependent;
