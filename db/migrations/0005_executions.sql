-- Executions and their steps. docs/architecture.md explains the states.
--
-- A checkpoint changes no indexed column of either table, so it is a heap-only update; the fillfactors leave room
-- for it. That is why the lease's expiry and the step's status are in no index.

create table public.fw_workflow_executions (
    id uuid not null default gen_random_uuid(),
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    version_id uuid not null,
    workflow_name text not null,
    rule_id uuid,
    status text not null default 'queued',
    trigger_type text not null,
    trigger_data jsonb not null,
    output jsonb,
    retry_count integer not null default 0,
    last_error text,
    next_retry_at timestamptz,
    deadline_at timestamptz,
    wait_topic text,
    resume_at timestamptz,
    suspension_data jsonb,
    started_at timestamptz,
    completed_at timestamptz,
    created_at timestamptz not null default clock_timestamp(),
    updated_at timestamptz not null default now(),
    priority integer not null default 0,
    idempotency_key text,
    concurrency_key text,
    parent_execution_id uuid,
    parent_node_id text,
    trace_parent text,
    lease_token uuid,
    lease_expires_at timestamptz,

    -- The columns from here on are the engine's own.
    lease_seconds integer,
    leased_at timestamptz,
    worker_id uuid,
    running_steps integer not null default 0,
    message_id bigint,
    -- Why a queued execution cannot be claimed yet.
    gate text,
    -- When the engine next has to look at the steps.
    wake_at timestamptz,
    -- A worker needs one of these handlers to make progress; empty when any worker can.
    needs text[] not null default '{}',
    -- Executions in one lane are claimable by the same workers under the same limits.
    lane text collate "C" not null default '',
    is_limited boolean not null default false,
    holds_key boolean not null default false,
    -- Suspected of killing its worker, so it is not run beside another suspect.
    is_suspect boolean not null default false,
    -- The final status, decided before compensation has finished.
    outcome text,
    retry_refusal text,
    -- The submission or event that fired the rule.
    source_id uuid,
    cascade_depth integer not null default 0,

    primary key (id, organization_id),
    constraint fw_workflow_executions_rule_fkey foreign key (organization_id, rule_id)
    references public.fw_automation_rules (organization_id, id) on delete set null (rule_id),
    constraint fw_workflow_executions_status_check check (status = any(
        '{queued,running,retry_pending,waiting,compensating,completed,failed,cancelled,timed_out}'::text[]
    )),
    constraint fw_workflow_executions_lease_check check ((lease_token is null) = (lease_expires_at is null))
) with (
    fillfactor = 70,
    autovacuum_vacuum_scale_factor = 0.01,
    autovacuum_vacuum_threshold = 10000,
    vacuum_index_cleanup = on
);
comment on table public.fw_workflow_executions is
'One run of a workflow. This row is the truth; a queue message only points to it.';

create index fw_executions_by_time on public.fw_workflow_executions (organization_id, created_at);
create index fw_executions_by_status on public.fw_workflow_executions (organization_id, status, created_at)
where status in ('retry_pending', 'waiting', 'compensating', 'failed', 'cancelled', 'timed_out');
create index fw_executions_ready on public.fw_workflow_executions (organization_id, lane, priority desc, created_at)
where gate is null and (status in ('queued', 'retry_pending') or (status = 'compensating' and lease_token is null));
create index fw_executions_leased on public.fw_workflow_executions (organization_id, workflow_name)
where leased_at is not null;
create index fw_executions_timers on public.fw_workflow_executions (
    least(wake_at, case when gate = 'time' then next_retry_at end)
) where lease_token is null and least(wake_at, case when gate = 'time' then next_retry_at end) is not null;
create index fw_executions_deadlines on public.fw_workflow_executions (deadline_at)
where deadline_at is not null and completed_at is null and outcome is null;
create index fw_executions_by_key on public.fw_workflow_executions (
    organization_id, workflow_name, concurrency_key, holds_key, priority desc, created_at
) where holds_key or gate = 'key';
create unique index fw_executions_once_per_key on public.fw_workflow_executions (
    organization_id, workflow_name, idempotency_key
) where idempotency_key is not null;
create unique index fw_executions_once_per_source on public.fw_workflow_executions (
    organization_id, rule_id, source_id
) where rule_id is not null;

create view fw_private.ready_executions with (security_invoker = true) as
select
    id,
    organization_id,
    version_id,
    workflow_name,
    lane,
    needs,
    is_limited,
    is_suspect,
    priority,
    message_id,
    next_retry_at,
    started_at,
    created_at
from public.fw_workflow_executions
where gate is null and (status in ('queued', 'retry_pending') or (status = 'compensating' and lease_token is null));

create view fw_private.execution_timers with (security_invoker = true) as
select
    id,
    least(wake_at, case when gate = 'time' then next_retry_at end) as due_at
from public.fw_workflow_executions
where lease_token is null and least(wake_at, case when gate = 'time' then next_retry_at end) is not null;

create table public.fw_execution_steps (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid not null,
    execution_id uuid not null,
    node_id text collate "C" not null,
    step_index integer not null,
    status text not null default 'pending',
    input_data jsonb,
    output_data jsonb,
    retry_count integer not null default 0,
    error_message text,
    started_at timestamptz,
    completed_at timestamptz,
    duration_ms bigint,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now(),
    -- A node type, or: item (of a map), inner (a checkpoint or wait within a handler), compensation.
    kind text not null default 'action',
    handler text,
    parent_node_id text collate "C",
    item_index integer,
    call_index integer,
    suspension_data jsonb,
    child_execution_id uuid,

    -- The columns from here on are the engine's own.
    -- What has to happen next, if anything; docs/architecture.md lists the values.
    awaiting text,
    due_at timestamptz,
    -- The value that awaiting takes when the execution is retried.
    resume_as text,
    -- Counts hand-outs, so that the report of an earlier run of the step is told from the current one's.
    run integer not null default 0,
    -- Failures from before the last manual retry, which no longer count against the policy.
    forgiven_count integer not null default 0,
    crash_count integer not null default 0,
    items_left integer,
    timeout_seconds double precision,
    secrets text[],
    wait_topic text,
    event_id uuid,

    unique (execution_id, node_id),
    foreign key (execution_id, organization_id)
    references public.fw_workflow_executions (id, organization_id) on delete cascade,
    constraint fw_execution_steps_status_check check (status = any(
        '{pending,running,completed,failed,skipped,waiting,compensated}'::text[]
    ))
) with (fillfactor = 60, autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_threshold = 10000);
comment on table public.fw_execution_steps is 'The checkpoints: one row per step of an execution, reused by retries.';

create index fw_steps_awaiting on public.fw_execution_steps (execution_id, awaiting, due_at, step_index, item_index)
where awaiting is not null;
create index fw_steps_by_topic on public.fw_execution_steps (organization_id, wait_topic) where wait_topic is not null;
create index fw_steps_by_event on public.fw_execution_steps (event_id, execution_id) where event_id is not null;

create table public.fw_dead_letters (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid not null,
    execution_id uuid not null,
    workflow_name text not null,
    node_id text,
    error text not null,
    attempt integer not null,
    total_attempts integer not null,
    failed_at timestamptz not null,
    message_id bigint,
    foreign key (execution_id, organization_id)
    references public.fw_workflow_executions (id, organization_id) on delete cascade
);
create index fw_dead_letters_by_time on public.fw_dead_letters (organization_id, failed_at);
create index fw_dead_letters_by_execution on public.fw_dead_letters (execution_id, organization_id);
comment on table public.fw_dead_letters is
'Failures that wait for a person to retry or discard them. With pgmq each also has a message in workflow_dlq.';

-- Joins that some, but not all, of their incoming edges have reached.
create table fw_private.joins (
    execution_id uuid not null,
    organization_id uuid not null,
    version_id uuid not null,
    node_id text collate "C" not null,
    arrived integer not null,
    taken boolean not null,
    primary key (execution_id, organization_id, node_id),
    foreign key (execution_id, organization_id)
    references public.fw_workflow_executions (id, organization_id) on delete cascade
);

-- News for an execution that the sender has not locked. Passing it on later means that nobody waits for a second lock.
create table fw_private.signals (
    id bigint generated always as identity primary key,
    kind text not null check (kind in ('event', 'step', 'cancel', 'key')),
    organization_id uuid not null,
    execution_id uuid,
    workflow_name text,
    subject text,
    sent_in xid8 not null default pg_current_xact_id()
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);

-- Starts that still count against a workflow's rate limit.
create table fw_private.recent_starts (
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    workflow_name text not null,
    expires_at timestamptz not null,
    id uuid not null default gen_random_uuid(),
    primary key (organization_id, workflow_name, expires_at, id)
);

create table fw_private.workers (
    id uuid primary key,
    name text not null,
    -- Null stands for every handler.
    handlers text[],
    lease_seconds integer,
    -- The organization served last; the next claim begins after it.
    last_organization_id uuid,
    -- A scheduled worker serves one organization and claims one batch.
    only_organization_id uuid,
    claims_left integer,
    claimed uuid[] not null default '{}',
    started_at timestamptz not null,
    last_seen_at timestamptz not null
) with (fillfactor = 30);

alter table public.fw_workflow_executions enable row level security;
alter table public.fw_execution_steps enable row level security;
alter table public.fw_dead_letters enable row level security;
alter table fw_private.joins enable row level security;
alter table fw_private.signals enable row level security;
alter table fw_private.recent_starts enable row level security;
alter table fw_private.workers enable row level security;

-- What the engine's functions pass to one another.

create type fw_private.report as (
    type text,
    execution_id uuid,
    lease_token uuid,
    node_id text collate "C",
    run integer,
    output jsonb,
    error text,
    permanent boolean,
    retry_after_seconds double precision,
    name text,
    call_index integer,
    duration_ms double precision,
    wait jsonb,
    report_index integer,
    organization_id uuid,
    version_id uuid
);

-- A node whose outgoing edges are to be followed, and how it ended: completed, skipped, error or timeout.
create type fw_private.settled_node as (
    execution_id uuid, organization_id uuid, version_id uuid, node_id text collate "C", outcome text
);

-- Where new executions come from.
create type fw_private.origin as (
    cascade_depth integer, trace_parent text, rule_id uuid, source_id uuid, parent_execution_id uuid,
    parent_node_id text
);

create type fw_private.rendered as (value jsonb, error text);

-- What the calling worker can take on. One that asks for its steps one by one keeps its lease while any is ready.
create type fw_private.offer as (
    handlers text[], capacity integer, paused_organizations uuid[], keeps_lease boolean, isolates_errors boolean
);

create type fw_private.reply as (
    type text,
    report_index integer,
    execution_id uuid,
    lease_token uuid,
    node_id text,
    run integer,
    organization_id uuid,
    workflow text,
    handler text,
    attempt integer,
    data jsonb,
    details jsonb
);
