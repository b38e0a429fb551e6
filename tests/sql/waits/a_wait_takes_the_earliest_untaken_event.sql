\ir ../support/begin.psql

call emit('reply:7', '"before the start"');
call launch('flow', '[
    {"id": "ask", "handler": "hold"},
    {"id": "one", "type": "wait_event", "topic": "reply:{{input}}"},
    {"id": "two", "type": "wait_event", "topic": "reply:{{input}}"},
    {"id": "three", "type": "wait_event", "topic": "reply:{{input}}"}
]', 'ask>one; one>two; two>three', '7', '{"output": ["{{steps.one}}", "{{steps.two}}", "{{steps.three}}"]}');
call launch('bystander', '[{"id": "a", "type": "wait_event", "topic": "reply:7"}]');
call work();
call emit('reply:7', '"first"');
call emit('reply:7', '"second"');
call work(report('flow', 'ask'));
select is(
    state('flow'), 'waiting: ask=completed one=completed two=completed three=waiting',
    'events from before the wait are delivered'
);
select results_eq(
    $$select wait_topic, lease_token, suspension_data ->> 'type' from execution('flow')$$,
    $$values ('reply:7', null::uuid, 'wait_event')$$, 'a waiting execution says what for, and holds no worker'
);
select is_empty($$select from messages('flow')$$, 'and no message');
select is((execution('bystander')).output, '"first"', 'one event reaches every execution that waits for it');

call emit('reply:7', '"another tenant"', 'globex');
call emit('reply:70', '"another topic"');
call work();
select is(status('flow'), 'waiting', 'other tenants and topics do not end a wait');
call emit('reply:7', '"third"');
call work();
select is(
    (execution('flow')).output, '["first", "second", "third"]', 'each event since the start is taken once, in order'
);

call launch(
    'both', '[{"id": "w", "type": "wait_event", "topic": "go"}, {"id": "h", "handler": "hold"}, "after"]', 'w>after'
);
call work();
call emit('go');
call work(report('both', 'h', '{"type": "heartbeat"}'));
select is(state('both'), 'running: w=completed h=running after=completed', 'one branch wakes while another runs');

select alike(refusal(statement), expected, expected)
from (values
    ($$call emit('')$$, 'PT400 the topic must be%'),
    ($$call emit(repeat('t', 1001))$$, 'PT400 %1,000 bytes%'),
    ($$call emit('t', to_jsonb(repeat('x', 4200000)))$$, 'PT413 the payload is too large%')
) as t (statement, expected);

\ir ../support/end.psql
