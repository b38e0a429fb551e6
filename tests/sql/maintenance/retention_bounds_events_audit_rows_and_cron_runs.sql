-- Only a superuser can write pg_cron's history.
\connect - postgres
set session authorization project_owner;
\ir ../support/begin.psql

create view remaining as select
    (select count(*) from fw_domain_events) as events,
    (select count(*) from fw_audit_log where action = 'old') as audit_rows,
    (select count(*) from cron.job_run_details where runid > 1000000) as cron_runs;
select from generate_series(1, 15) as n, fw_emit_event(acme(), 'old', to_jsonb(n));
insert into fw_audit_log (organization_id, action) select acme(), 'old' from generate_series(1, 15);
reset session authorization;
insert into cron.job_run_details (jobid, runid, username, start_time)
select jobid, 1000000 + n, username, now() from cron.job, generate_series(1, 15) as n
where jobname = 'fw-step-orphan-cleanup';
set session authorization project_owner;
call pass_time('400 days');

select fw_apply_retention(10);
select results_eq('table remaining', 'values (5::bigint, 5::bigint, 5::bigint)', 'one call deletes a batch of each');
select fw_apply_retention(10);
select results_eq('table remaining', 'values (0::bigint, 0::bigint, 0::bigint)', 'and the next the rest');

\ir ../support/end.psql
