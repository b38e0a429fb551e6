\ir ../support/begin.psql

select col_type_is('public', name, split_part(col, ' ', 1), substring(col from ' (.*)'), name || '.' || col)
from (values
    ('pf_organizations', '{id uuid, name text}'),
    ('fw_workflow_executions', '{id uuid, organization_id uuid, rule_id uuid, status text, trigger_type text,
        trigger_data jsonb, output jsonb, retry_count integer, last_error text, next_retry_at timestamptz,
        deadline_at timestamptz, wait_topic text, resume_at timestamptz, suspension_data jsonb, started_at timestamptz,
        completed_at timestamptz, created_at timestamptz, updated_at timestamptz}'),
    ('fw_execution_steps', '{id uuid, organization_id uuid, execution_id uuid, node_id text, step_index integer,
        status text, input_data jsonb, output_data jsonb, retry_count integer, error_message text,
        started_at timestamptz, completed_at timestamptz, duration_ms bigint, created_at timestamptz,
        updated_at timestamptz}'),
    ('fw_module_settings', '{worker_running boolean, worker_last_run_at timestamptz, worker_last_batch_size integer}'),
    ('fw_forms', '{id uuid, organization_id uuid, name text}'),
    ('fw_form_submissions', '{id uuid, organization_id uuid, form_id uuid, data jsonb, submitted_by uuid}')
) as t (name, columns), unnest(replace(columns, 'timestamptz', 'timestamp with time zone')::text[]) as col;

select col_is_unique('fw_execution_steps', array['execution_id', 'node_id']);
select fk_ok(
    'fw_execution_steps', '{execution_id,organization_id}'::name[], 'fw_workflow_executions', '{id,organization_id}'
);

call launch('flow');
call work();
select is(outcome('installer', format('update %s set status = %L', name, status)), expected, name || ' ' || status)
from (values
    ('fw_execution_steps', '{pending,running,completed,failed,skipped,waiting,compensated}', 'yes'),
    ('fw_execution_steps', '{queued,cancelled}', '23514'),
    ('fw_workflow_executions',
        '{queued,running,retry_pending,waiting,compensating,completed,failed,cancelled,timed_out}', 'yes'),
    ('fw_workflow_executions', '{pending,skipped}', '23514')
) as t (name, statuses, expected), unnest(statuses::text[]) as status;

select set_eq(
    $$select tablename from pg_publication_tables where pubname = 'supabase_realtime'$$, array['fw_execution_steps'],
    'steps, and nothing else, are published to Realtime'
);
select is_empty('select from fw_domain_events', 'step changes are not written as events');
select is(
    (select relreplident from pg_class where oid = 'fw_execution_steps'::regclass), 'd',
    'a published delete carries the primary key alone'
);
select col_is_pk('fw_execution_steps', 'id');

select results_eq(
    'select fw_execution_worker_enabled, fw_worker_batch_size, fw_worker_visibility_timeout_seconds,
        fw_worker_concurrency, fw_retention_days, worker_running from fw_module_settings
        where organization_id = globex()',
    'values (true, 10, 30, null::integer, 30, false)', 'an organization is made with its settings'
);
select is(outcome('admin', 'update fw_module_settings set ' || change), expected, change)
from (values
    ('fw_worker_batch_size = 0', '23514'), ('fw_worker_batch_size = 1', 'yes'),
    ('fw_worker_batch_size = 50', 'yes'), ('fw_worker_batch_size = 51', '23514'),
    ('fw_worker_visibility_timeout_seconds = 29', '23514'), ('fw_worker_visibility_timeout_seconds = 600', 'yes'),
    ('fw_worker_visibility_timeout_seconds = 601', '23514'), ('fw_worker_concurrency = 0', '23514'),
    ('fw_retention_days = 0', '23514'), ('fw_retention_days = null', 'yes')
) as t (change, expected);

select set_eq(
    'select jobname::text from cron.job where active', array['fw-step-orphan-cleanup', 'fw-step-data-retention'],
    'installing schedules both maintenance jobs'
);
select lives_ok(command, jobname || ' has a command that runs') from cron.job;

-- PostgREST calls by argument name.
select alike(pg_get_function_identity_arguments(name::regproc), arguments || '%', name || ' keeps its arguments')
from (values
    ('fw_has_org_access', 'org_id uuid, user_id uuid'),
    ('fw_create_organization', 'p_name text'),
    ('fw_add_member', 'p_organization_id uuid, p_user_id uuid, p_role text'),
    ('fw_publish_workflow', 'p_organization_id uuid, p_definition jsonb'),
    ('fw_create_rule', 'p_organization_id uuid, p_workflow text, p_trigger jsonb'),
    ('fw_start_workflow', 'p_organization_id uuid, p_workflow text, p_input jsonb, p_idempotency_key text'),
    ('fw_enqueue_form_submission_automation', 'p_form_id uuid, p_submission_id uuid, p_organization_id uuid'),
    ('fw_emit_event', 'p_organization_id uuid, p_topic text, p_payload jsonb'),
    ('fw_cancel_execution', 'p_execution_id uuid, p_organization_id uuid'),
    ('fw_retry_execution', 'p_execution_id uuid, p_organization_id uuid'),
    ('fw_get_execution_timeline', 'p_execution_id uuid, p_organization_id uuid'),
    ('fw_claim_queued_executions', 'p_batch_size integer, p_org_id uuid'),
    ('fw_get_resume_point', 'p_execution_id uuid, p_organization_id uuid')
) as t (name, arguments);
select is_definer('fw_has_org_access');

\ir ../support/end.psql
