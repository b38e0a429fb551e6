-- Takes every table lock that the change needs, all or none. Each try ends well before deadlock_timeout, so
-- no worker is picked as a deadlock's victim, and none queues for long behind an installer that is itself
-- waiting. The table that was busy goes first in the next try, which finds the order that workers lock in.

do $$
declare
    v_give_up_at constant timestamptz := clock_timestamp() + current_setting('stepwell.lock_patience')::interval;
    v_longest_try constant interval := least(current_setting('deadlock_timeout')::interval / 4, '250ms');
    v_lock_timeout constant text := current_setting('lock_timeout');
    v_tables regclass[];
    v_table regclass;
    v_try_ends_at timestamptz;
    v_wait interval;
begin
    if to_regclass('fw_private.schema_objects') is null then
        return;
    end if;

    v_tables := array(
        select oid from pg_class
        where relkind in ('r', 'p', 'v') and relnamespace = 'fw_private'::regnamespace
            -- Not the public views: locking fw_memberships would lock the application's tables behind it.
            or relkind in ('r', 'p')
            and oid in (select to_regclass(identity) from fw_private.schema_objects where kind = 'relation')
        order by oid
    );

    loop
        begin
            v_try_ends_at := clock_timestamp() + v_longest_try;
            foreach v_table in array v_tables loop
                v_wait := v_try_ends_at - clock_timestamp();
                if v_table <> v_tables[1] then
                    -- Whoever holds this one may be waiting for a table that we have, so most of these waits are short.
                    v_wait := least(v_wait, v_longest_try * random() ^ 12);
                end if;
                perform set_config('lock_timeout', greatest(extract(epoch from v_wait) * 1000, 1)::integer::text, true);
                execute format('lock table %s in access exclusive mode', v_table);
            end loop;
            exit;
        exception when lock_not_available or deadlock_detected then
            if clock_timestamp() > v_give_up_at then
                raise exception 'table % stayed in use for %, so nothing was changed: '
                    'end the transaction that holds it (see pg_stat_activity) and try again',
                    v_table, current_setting('stepwell.lock_patience');
            end if;
            v_tables := v_table || array_remove(v_tables, v_table);
            -- Leave the tables to the workers for at least as long as this try kept them.
            perform pg_sleep_for((clock_timestamp() - (v_try_ends_at - v_longest_try)) * (1 + random()));
        end;
    end loop;

    perform set_config('lock_timeout', v_lock_timeout, true);
end
$$;
