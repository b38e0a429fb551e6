\ir ../support/begin.psql

create function rejection(p_definition jsonb) returns text language sql return (
    select concat_ws(' ', code, detail, message)
    from attempt('editor', format('select fw_publish_workflow(acme(), %L)', p_definition))
);

-- Each expectation is the JSON pointer, then the message.
select alike(rejection(definition('flow', nodes::jsonb, edges)), 'PT400 ' || expected, expected)
from (values
    ('[]', '', '/nodes workflow: it has 0 nodes%'),
    ('["a", "b", "c"]', 'a>b; b>c; c>b', '/nodes/_ node "_": it is part of a cycle: _ -> _ -> _'),
    ('["a"]', 'a>a', '/nodes/0 node "a": it is part of a cycle: a -> a'),
    ('["a", "b", "a"]', '', '/nodes/2/id node "a": duplicate id'),
    ('["a"]', 'a>x', '/edges/0/target edge "a" -> "x": unknown node "x"'),
    ('["a/b"]', '', '/nodes/0/id node "a/b": "id" must be%'),
    ('[{"id": "a", "imput": 1}]', '', '/nodes/0/imput node "a": unknown key "imput"; the keys here are %input%'),
    ('[{"id": "a", "type": "slep"}]', '', '/nodes/0/type node "a": unknown type "slep"%'),
    ('[{"id": "a", "type": "action"}]', '', '/nodes/0 node "a": "handler" is missing'),
    ('[{"id": "a", "handler": "{{input.which}}"}]', '', '/nodes/0/handler node "a": "handler" must be a name%'),
    ('[{"id": "a", "retry": {"max_attempts": 0}}]', '', '/nodes/0/retry/max_attempts %from 1 to 1,000'),
    ('[{"id": "a", "retry": {"a/b~": 1}}]', '', '/nodes/0/retry/a~1b~0 %unknown key%'),
    ('[{"id": "a", "timeout_seconds": "5"}]', '', '/nodes/0/timeout_seconds %must be a number%'),
    ('[{"id": "a", "secrets": ["a b"]}]', '', '/nodes/0/secrets %'),
    ('[{"id": "a", "type": "sleep"}]', '', '/nodes/0 node "a": a sleep needs either%'),
    ('[{"id": "a", "type": "sleep", "until": "2030-01-01T09:00"}]', '', '/nodes/0/until %with an offset%'),
    ('[{"id": "a", "type": "wait_event", "topic": "fw.approval"}]', '', '/nodes/0/topic %does not begin with "fw."'),
    ('[{"id": "a", "type": "map", "items": 3}]', '', '/nodes/0/items %must be a list%'),
    ('[{"id": "a", "type": "sql", "function": "pg_sleep"}]', '', '/nodes/0/function %"pg_sleep" is not allowed%'),
    ('[{"id": "a", "input": {"x": [1, "{{input.a"]}}]', '', '/nodes/0/input/x/1 node "a": broken template%'),
    ('[{"id": "a", "input": "{{}}"}]', '', '/nodes/0/input node "a": broken template "{{}}"%'),
    ('[{"id": "a", "input": "{{input.a | upper}}"}]', '', '/nodes/0/input %broken template%upper%'),
    ('[{"id": "a", "input": "{{inptu.a}}"}]', '', '/nodes/0/input %unknown variable "inptu"%'),
    ('[{"id": "a", "input": "{{item}}"}]', '', '/nodes/0/input %unknown variable "item"%'),
    ('[{"id": "a", "input": "{{steps.x}}"}]', '', '/nodes/0/input %unknown node "x"'),
    ('["a", {"id": "b", "input": "{{steps.a}}"}]', '', '/nodes/1/input %no edges lead here from that node'),
    ('["a", "b"]', 'a>b if amount > 5', '/edges/0/if edge "a" -> "b": the condition is no SQL/JSON path%'),
    ('["a", "b"]', 'a>b if $.input.urgent', '/edges/0/if %must be a comparison%'),
    ('["a", "b"]', 'a>b if $.amount > 5', '/edges/0/if %unknown variable "amount"%'),
    ('["a", "b"]', 'a>b if $.input.n > $limit', '/edges/0/if %unknown variable "$"%'),
    ('["a", "b"]', 'a>b if $.steps.b.n > 5', '/edges/0/if %no edges lead here%'),
    ('["a", "b"]', 'a>b else', '/edges/0/else %needs an "if" edge%'),
    ('["a", "b"]', 'a>b on failure', '/edges/0/on %one of error, timeout')
) as t (nodes, edges, expected);

select alike(rejection(definition('flow', '["a"]') || change::jsonb), 'PT400 ' || expected, expected)
from (values
    ('{"name": "two words"}', '/name workflow: "name" must be%'),
    ('{"timeout": 5}', '/timeout workflow: unknown key%'),
    ('{"nodes": [7]}', '/nodes/0 node 1: must be an object'),
    ('{"edges": [{"source": "a"}]}', '/edges/0 edge 1: "target" is missing'),
    ('{"edges": [{"source": "a", "target": "a", "else": true, "on": "error"}]}', '/edges/0 %only one of%'),
    ('{"output": "{{steps.x}}"}', '/output output: %unknown node "x"'),
    ('{"concurrency": {"per_key": 2}}', '/concurrency concurrency: "key" is missing'),
    ('{"concurrency": {"key": "{{steps.a}}"}}', '/concurrency/key %unknown variable "steps"%'),
    ('{"rate_limit": {"limit": 5}}', '/rate_limit %"period_seconds" is missing')
) as t (change, expected);

select alike(rejection(value), expected, expected)
from (values
    (null, 'PT400 %must be an object'),
    (definition('flow', (select jsonb_agg('n' || n) from generate_series(1, 2001) as n)), 'PT400 %2001 nodes%2,000'),
    (definition('flow', '["a", "b"]') || jsonb_build_object('edges', array_fill(0, '{10001}')), 'PT400 %10,000 edges'),
    (definition('flow', '["a"]', '', jsonb_build_object('output', repeat('{{input}}', 1001))),
        'PT400 %1,000 variables'),
    (jsonb_build_object('description', repeat('x', 4200000)), 'PT413 %the limit is 4 MiB'),
    ((repeat('[', 102) || repeat(']', 102))::jsonb, 'PT413 %100 levels deep'),
    ('[1e500]', 'PT413 %holds a number outside%')
) as t (value, expected);

\ir ../support/end.psql
