\ir ../support/begin.psql

-- Supabase loads safeupdate, which refuses any other, also within a CTE.

-- The text up to the end of the statement or CTE that it begins with, without what it has in parentheses.
create function pg_temp.top_level(p_code text) returns text language plpgsql as $$
declare
    v_code text := split_part(p_code, ';', 1);
begin
    while v_code ~ '\([^()]*\)' loop
        v_code := regexp_replace(v_code, '\([^()]*\)', ' ', 'g');
    end loop;
    return split_part(v_code, ')', 1);
end
$$;

-- A function's code without comments and strings, and each string on its own, as it may be dynamic SQL.
create temp view writes as
select proname::text, pg_temp.top_level(substr(code, regexp_instr(code, start, 1, n, 0, 'i'))) as statement
from pg_proc,
    cast($$--[^\n]*|'(?:[^']|'')*'$$ as text) as noise,
    cast('\m(delete\s+from|update\s+(only\s+)?[\w."%]+(\s+as)?(\s+\w+)?\s+set)\M' as text) as start,
    lateral (
        select regexp_replace(prosrc, noise, ' ', 'g')
        union all
        select part[1] from regexp_matches(prosrc, noise, 'g') as part where part[1] like '''%'
    ) as c (code),
    generate_series(1, regexp_count(code, start, 1, 'i')) as n
where pronamespace in ('public'::regnamespace, 'fw_private'::regnamespace);
prepare offenders as select proname from writes where statement !~* '\mwhere\M';

select cmp_ok((select count(*) from writes), '>', 50::bigint, 'the engine''s writes are found');
select is_empty('offenders', 'each has a WHERE');

set local check_function_bodies = off;
create function plain() returns void language sql as 'delete from t; select 1 where true';
create function in_cte() returns void
language sql as 'with u as (update t as x set a = 1 returning a) select 1 where true';
create function in_subquery() returns void language sql as 'UPDATE t SET a = (select (1) where true)';
create function in_comment() returns void language sql as $$update t set a = 'where' -- where$$;
create function dynamic() returns void language plpgsql as $$begin execute format('delete from %I', 't'); end$$;
create function innocent() returns void language sql as $$
    insert into t values (1) on conflict (a) do update set a = 2;
    with d as (delete from t where a = any(array(select 1 for update skip locked))) update t set a = ';' where b
$$;
select set_eq(
    'offenders', '{plain,in_cte,in_subquery,in_comment,dynamic}'::text[], 'planted offenders are found, and only they'
);

\ir ../support/end.psql
