-- The organization's own workflow of that name, or else the shared one.
create or replace function fw_private.current_graph(p_organization_id uuid, p_workflow text) returns fw_private.graphs
language plpgsql stable set search_path = ''
as $$
declare
    v_graph fw_private.graphs;
begin
    select g.* into v_graph
    from (
        select own.id, own.current_version from public.fw_workflow_definitions as own
        where own.organization_id = p_organization_id and own.name = p_workflow
        union all
        select shared.id, shared.current_version from public.fw_workflow_definitions as shared
        where shared.organization_id is null and shared.name = p_workflow
        limit 1
    ) as d
    inner join public.fw_workflow_versions as v on v.definition_id = d.id and v.version = d.current_version
    inner join fw_private.graphs as g on g.version_id = v.id;
    if not found then
        perform fw_private.refuse(404, format('workflow %s is not published', to_json(left(p_workflow, 128))));
    end if;
    return v_graph;
end
$$;
