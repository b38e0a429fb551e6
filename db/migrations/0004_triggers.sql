-- What starts workflows: forms, events, and the rules that listen to them or to the clock.

create table public.fw_forms (
    id uuid not null default gen_random_uuid(),
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    name text not null check (length(name) between 1 and 200),
    created_at timestamptz not null default now(),
    primary key (organization_id, id)
);
comment on table public.fw_forms is 'Forms whose submissions can start workflows.';

create table public.fw_form_submissions (
    id uuid not null default gen_random_uuid(),
    organization_id uuid not null,
    form_id uuid not null,
    data jsonb not null default '{}',
    submitted_by uuid default (nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub')::uuid,
    created_at timestamptz not null default now(),
    primary key (id, organization_id),
    foreign key (organization_id, form_id) references public.fw_forms (organization_id, id) on delete cascade
);
create index fw_form_submissions_by_form on public.fw_form_submissions (organization_id, form_id, created_at);
comment on table public.fw_form_submissions is 'Submitted forms. Inserting a row fires the form''s rules.';

create table public.fw_automation_rules (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    workflow_name text not null,
    trigger_type text not null check (trigger_type in ('form_submitted', 'event', 'schedule')),
    trigger jsonb not null,
    form_id uuid,
    topic text,
    condition jsonpath,
    enabled boolean not null default true,
    next_fire_at timestamptz,
    created_at timestamptz not null default clock_timestamp(),
    unique (organization_id, id),
    foreign key (organization_id, form_id) references public.fw_forms (organization_id, id) on delete cascade,
    check ((trigger_type = 'form_submitted') = (form_id is not null)),
    check ((trigger_type = 'event') = (topic is not null)),
    check ((trigger_type = 'schedule' and enabled) or next_fire_at is null)
);
create index fw_automation_rules_by_form on public.fw_automation_rules (organization_id, form_id);
create index fw_automation_rules_by_topic on public.fw_automation_rules (organization_id, topic);
create index fw_automation_rules_due on public.fw_automation_rules (next_fire_at) where next_fire_at is not null;
comment on table public.fw_automation_rules is 'Which trigger starts which workflow, under which condition.';

create table public.fw_domain_events (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid not null references public.pf_organizations (id) on delete cascade,
    topic text not null,
    payload jsonb not null,
    emitted_by uuid,
    created_at timestamptz not null default clock_timestamp()
);
create index fw_domain_events_by_topic on public.fw_domain_events (organization_id, topic, created_at);
create index fw_domain_events_by_time on public.fw_domain_events (organization_id, created_at);
comment on table public.fw_domain_events is 'Emitted events. They fire rules and end waits.';

alter table public.fw_forms enable row level security;
alter table public.fw_form_submissions enable row level security;
alter table public.fw_automation_rules enable row level security;
alter table public.fw_domain_events enable row level security;
