-- Removes Stepwell's cron jobs and queues.

do $$
begin
    if to_regnamespace('cron') is not null then
        if has_schema_privilege('cron', 'usage') then
            perform cron.unschedule(jobid) from cron.job
            where database = current_database()
                and jobname in ('process-workflow-queue', 'fw-step-orphan-cleanup', 'fw-step-data-retention');
        end if;
    end if;

    if to_regnamespace('pgmq') is not null then
        if has_schema_privilege('pgmq', 'usage') and to_regclass('pgmq.meta') is not null then
            perform pgmq.drop_queue(queue_name::text) from pgmq.list_queues()
            where queue_name in ('workflow_execution_queue', 'workflow_dlq');
        end if;
    end if;
end
$$;
