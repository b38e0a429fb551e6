\ir ../support/begin.psql

create function rendered(p_template jsonb, p_input jsonb) returns jsonb language plpgsql as $$
begin
    call launch(
        md5(p_template::text), jsonb_build_array(jsonb_build_object('id', 'a', 'input', p_template)), '', p_input
    );
    call work();
    return (select coalesce(output, to_jsonb(status || ': ' || last_error)) from execution(md5(p_template::text)));
end
$$;

select is(rendered(template::jsonb, $${
    "n": 1.50, "big": 12345678901234567890, "yes": true, "none": null, "list": [1, {"k": "v"}], "odd key": "x",
    "ü": "大",
    "braces": "{{input.n}}", "text": "'); \"<b>\" \\1 & %s\n"
}$$), expected::jsonb, template)
from (values
    ('["{{input.n}}", "{{input.big}}", "{{input.yes}}", "{{input.none}}"]', '[1.50, 12345678901234567890, true, null]'),
    ('{"a": {"b": ["{{ input.list }}"]}}', '{"a": {"b": [[1, {"k": "v"}]]}}'),
    ('["{{input.list[1].k}}", "{{input.list.0}}", "{{input[\"odd key\"]}}", "{{input.ü}}"]', '["v", 1, "x", "大"]'),
    ('"{{input.n}}/{{input.yes}}/{{input.none}}/{{input.list[0]}}"', '"1.50/true//1"'),
    ('["{{input.braces}}", "a {{input.braces}} {{input.yes}}"]', '["{{input.n}}", "a {{input.n}} true"]'),
    ('"say {{input.text}}"', $$"say '); \"<b>\" \\1 & %s\n"$$),
    ('"\\{{input.n}} {x} }}"', '"{{input.n}} {x} }}"'),
    ('{"{{input.n}}": 1, "a,\"b}": "{{input.yes}}", "NULL": "{{input.yes}}"}',
        '{"{{input.n}}": 1, "a,\"b}": true, "NULL": true}'),
    ('"{{trigger.trigger_type}}"', '"manual"'),
    ('"{{input.missing}}"', '"failed: variable {{input.missing}} has no value"'),
    ('"x {{input.list[5]}}"', '"failed: variable {{input.list[5]}} has no value"'),
    ('"{{event.n}}"', '"failed: variable {{event.n}} has no value"')
) as t (template, expected);
select is((select max(total_attempts) from fw_dead_letters), 1, 'a missing variable is not retried');

call launch('chain', '[
    {"id": "a", "input": "{{input}}"}, "skipped",
    {"id": "b", "input": ["{{steps.a.text}}", "{{steps.skipped.deep.path}}", "<{{steps.skipped}}>"]}
]', 'a>skipped if 1 == 2; a>b; skipped>b', '{"text": "{{steps.a}}"}');
call launch('typo', '["a", {"id": "b", "input": "{{steps.a.x}}"}]', 'a>b');
call launch('bad_output', options => '{"output": "{{steps.a.x}}"}');
call publish('form', '[{"id": "a", "input": ["{{submission_data.n}}", "{{input.n}}", "{{trigger.form_id}}"]}]');
select form_rule('form');
call submit('one', '{"n": 3}');
call work();
select is(
    (execution('chain')).output, '["{{steps.a}}", null, "<>"]', 'outputs are not expanded, and a skipped step is null'
);
select is(state('typo'), 'failed: a=completed b=failed', 'a missing path in a step''s output fails the reader');
select is(
    (execution('bad_output')).last_error, 'output: variable {{steps.a.x}} has no value', 'or the execution''s output'
);
select is((execution('form')).output, jsonb_build_array(3, 3, id('form')), 'a submission is submission_data and input');

\ir ../support/end.psql
