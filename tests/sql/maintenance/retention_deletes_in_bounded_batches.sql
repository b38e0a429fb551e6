\ir ../support/begin.psql

create view history as select (select count(*) from fw_execution_steps) + (select count(*)
    from fw_workflow_executions) as size;
call launch('wide', jsonb_build_array(jsonb_build_object('id', 'm', 'type', 'map', 'items', array_fill(0, '{24}'))));
call launch('foreign', tenant => 'globex');
call work();
call pass_time('31 days');

-- Stands for any fault in one tenant's rows.
create table reference (step_id uuid references fw_execution_steps);
insert into reference select (step('foreign', 'a')).id;

select is(outcome('service', 'select fw_apply_retention(0)'), 'PT400', 'a batch has a size');
select is(
    array(select fw_apply_retention(10) from generate_series(1, 4)), '{10,10,6,0}',
    'an execution larger than a batch goes in parts'
);
select is((table history), 2::bigint, 'until only the tenant with the fault has rows');
select set_eq($$select organization_id from audited('retention_failed')$$, array[globex()], 'which is told');

\ir ../support/end.psql
