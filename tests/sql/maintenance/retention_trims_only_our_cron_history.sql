-- Only a superuser can write pg_cron's history.
\connect - postgres
set session authorization project_owner;
\ir ../support/begin.psql

select cron.schedule('theirs', '0 0 * * *', 'select 1');
reset session authorization;
insert into cron.job_run_details (jobid, runid, username, start_time)
select jobid, jobid * 100 + days, username, now() - make_interval(days => days) from cron.job,
unnest('{6,8}'::integer[]) as days;
set session authorization project_owner;

select fw_apply_retention();
select set_eq(
    'select jobname::text, runid % 100 from cron.job_run_details join cron.job using (jobid) where runid > 100',
    $$values ('fw-step-orphan-cleanup', 6), ('fw-step-data-retention', 6), ('theirs', 6), ('theirs', 8)$$,
    'our jobs keep a week of runs, and others all of theirs'
);

\ir ../support/end.psql
