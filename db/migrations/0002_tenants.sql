-- Organizations, who belongs to them, their settings and their audit trail.

create table public.pf_organizations (
    id uuid primary key default gen_random_uuid(),
    name text not null check (length(name) between 1 and 200),
    created_at timestamptz not null default now()
);
comment on table public.pf_organizations is 'Tenants. Every other tenant row belongs to one of these.';

create table public.pf_organization_members (
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    user_id uuid not null,
    role text not null check (role in ('member', 'viewer', 'editor', 'admin')),
    created_at timestamptz not null default now(),
    primary key (organization_id, user_id)
);
create index pf_organization_members_by_user on public.pf_organization_members (user_id);
comment on table public.pf_organization_members is 'The default tenancy: each user''s role in an organization.';

-- Applications replace this view, so no later migration may touch it.
create view public.fw_memberships with (security_invoker = true) as
select
    organization_id,
    user_id,
    role
from public.pf_organization_members;
comment on view public.fw_memberships is
'Answers every access check. Replace it to use your own memberships; upgrades leave it alone.';

create table public.fw_module_settings (
    organization_id uuid primary key references public.pf_organizations (id) on delete cascade,
    fw_execution_worker_enabled boolean not null default true,
    fw_worker_batch_size integer not null default 10 check (fw_worker_batch_size between 1 and 50),
    fw_worker_visibility_timeout_seconds integer not null default 30
    check (fw_worker_visibility_timeout_seconds between 30 and 600),
    fw_worker_concurrency integer check (fw_worker_concurrency >= 1),
    fw_retention_days integer default 30 check (fw_retention_days between 1 and 36500),
    worker_running boolean not null default false,
    worker_id uuid,
    worker_last_run_at timestamptz,
    worker_last_batch_size integer
);
create index fw_module_settings_paused on public.fw_module_settings (organization_id)
where not fw_execution_worker_enabled;
comment on table public.fw_module_settings is
'One row per organization: its limits, its retention (null keeps everything) and the scheduled worker''s semaphore.';

create table public.fw_audit_log (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    action text not null,
    actor_id uuid,
    subject_id uuid,
    details jsonb not null default '{}',
    created_at timestamptz not null default clock_timestamp()
);
create index fw_audit_log_by_time on public.fw_audit_log (organization_id, created_at);
create index fw_audit_log_by_subject on public.fw_audit_log (subject_id, created_at) where subject_id is not null;
comment on table public.fw_audit_log is
'Who did what to which execution, rule or member, and what clean-up did. Holds no step input or output.';

create table fw_private.options (
    only_row boolean primary key default true check (only_row),
    use_pgmq boolean not null default true,
    self_service_organizations boolean not null default true,
    -- Where the sweep for orphaned steps goes on.
    orphan_cursor uuid
);
insert into fw_private.options default values;

-- A default grant must not expose a table before its policies arrive.
alter table public.pf_organizations enable row level security;
alter table public.pf_organization_members enable row level security;
alter table public.fw_module_settings enable row level security;
alter table public.fw_audit_log enable row level security;
alter table fw_private.options enable row level security;
