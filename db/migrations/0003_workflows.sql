-- Workflows as published, and as compiled for the engine.

create table public.fw_workflow_definitions (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid references public.pf_organizations (id) on delete cascade,
    name text not null,
    current_version integer not null default 0,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now(),
    unique nulls not distinct (organization_id, name)
);
comment on table public.fw_workflow_definitions is
'A workflow by organization and name. One with no organization is shared by all.';

create table public.fw_workflow_versions (
    id uuid primary key default gen_random_uuid(),
    organization_id uuid references public.pf_organizations (id) on delete cascade,
    definition_id uuid not null references public.fw_workflow_definitions (id) on delete cascade,
    version integer not null,
    definition jsonb not null,
    checksum bytea not null,
    published_by uuid,
    created_at timestamptz not null default now(),
    unique (definition_id, version),
    unique (definition_id, checksum)
);
create index fw_workflow_versions_by_organization on public.fw_workflow_versions (organization_id);
comment on table public.fw_workflow_versions is
'The immutable, numbered graphs of a workflow. An execution stays on the version it started with.';

-- A template is stored as its JSON value plus "holes": where to put which variables. Null holes mean a constant.
create table fw_private.graphs (
    version_id uuid primary key references public.fw_workflow_versions (id) on delete cascade,
    organization_id uuid,
    workflow_name text not null,
    is_current boolean not null default false,
    sinks text[] not null,
    -- The handlers of which a worker needs one to begin; empty when any worker can.
    first_handlers text[] not null,
    first_lane text not null default '',
    is_limited boolean not null generated always as (coalesce(concurrency_limit, rate_limit) is not null) stored,
    timeout_seconds double precision,
    output jsonb,
    output_holes jsonb,
    concurrency_limit integer,
    concurrency_key jsonb,
    concurrency_key_holes jsonb,
    per_key_limit integer,
    rate_limit integer,
    rate_period_seconds double precision
);
create unique index graphs_current on fw_private.graphs (workflow_name, organization_id) nulls not distinct
where is_current;

-- The node with the empty id stands before the graph: its successors are the nodes that start at once.
create table fw_private.nodes (
    version_id uuid not null references public.fw_workflow_versions (id) on delete cascade,
    node_id text collate "C" not null,
    step_index integer not null,
    predecessor_count integer not null,
    kind text not null,
    handler text,
    compensate text,
    secrets text[],
    timeout_seconds double precision,
    successors text[] not null,
    -- Those successors that have other predecessors too.
    joins text[],
    -- The outgoing edges in full, when any of them has a condition or handles a failure.
    branches jsonb,
    input jsonb,
    input_holes jsonb,
    -- What is particular to the node's type, such as a topic or a list of items.
    settings jsonb not null,
    settings_holes jsonb,
    retry jsonb not null,
    primary key (version_id, node_id)
);

create table fw_private.allowed_functions (
    name text primary key,
    schema_name text not null,
    function_name text not null
);

alter table public.fw_workflow_definitions enable row level security;
alter table public.fw_workflow_versions enable row level security;
alter table fw_private.graphs enable row level security;
alter table fw_private.nodes enable row level security;
alter table fw_private.allowed_functions enable row level security;
