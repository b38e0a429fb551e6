\ir ../support/begin.psql

select is(fw_private.sanitize_error(raw), clean, clean)
from (values
    ('connect postgres://app:hunter2@db.example.com/x', 'connect postgres://[credentials]@db.example.com/x'),
    ('Authorization: Bearer abc.def-123 refused', 'Authorization: Bearer [secret] refused'),
    ('authorization: Basic dTpw', 'authorization: Basic [secret]'),
    ('host=db password=hunter2 port=5', 'host=db password=[secret] port=5'),
    ('{"api_key": "two words", "n": 1}', '{"api_key": [secret], "n": 1}'),
    ('GET /x?key=abc123&page=2', 'GET /x?key=[secret]&page=2'),
    ('jwt eyJhbGciOi.eyJzdWIi.c2ln expired', 'jwt [secret] expired'),
    ('bad key sk_test_' || 'abc123', 'bad key [secret]'),
    ('to ada.l+x@mail.example.co.uk.', 'to [email].'),
    ('call +49 30 1234567 or (415) 555-0132 or 415.555.0132', 'call [phone] or [phone] or [phone]'),
    ('cards 4111 1111 1111 1111, 4111111111111111, 3782-822463-10005', 'cards [card], [card], [card]'),
    ('ssn 078-05-1120', 'ssn [ssn]'),
    ('', 'unknown error'),
    (null, 'unknown error')
) as t (raw, clean);

select unalike(fw_private.sanitize_error(raw), '%hunter2%', 'removes ' || what)
from (values
    ('a password in JSON within JSON', '{"body": "{\"password\": \"hunter2\"}"}'),
    ('a password in a Python dict', $${'client_secret': 'hunter2'}$$),
    ('an environment variable', 'AWS_SECRET_ACCESS_KEY=hunter2'),
    ('every cookie', 'Cookie: theme=dark; sid=hunter2'),
    ('a URL''s password with an at sign', 'redis://:a@hunter2@cache/0'),
    ('a URL''s password with a slash', 'postgres://app:hunter2/x@db/app'),
    ('a private key', E'-----BEGIN PRIVATE KEY-----\nhunter2\n-----END PRIVATE KEY-----'),
    ('an encrypted private key', E'-----BEGIN RSA PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\n\nhunter2'),
    ('a secret that the length limit cuts', repeat('x ', 490) || 'password=hunter2hunter2hunter2')
) as t (what, raw);

select is(fw_private.sanitize_error(text), text, 'keeps: ' || text)
from unnest(array[
    'execution 12345678-1234-1234-1234-123456789012 does not exist', 'at 2030-01-31T09:00:00.123456+01:00',
    'at 2030-01-31 09:00:00', 'expired at 1734567890123', 'amount 1234.56 is above 0.30000000000000004',
    'HTTP 503 from https://api.example.com:8443/v1/orders?page=2', 'no route to 192.168.100.200:5432',
    $$KeyError: 'token'$$, 'password authentication failed', 'max_tokens: 4096', 'order 123456789 in version 1.22.333',
    'variable {{input.email}} has no value', 'package left-pad@1.3.0', 'Größe ist ungültig: 大'
]) as text;

select is(length(fw_private.sanitize_error(repeat('long ', 100000))), 1000, 'an error is cut to 1,000 characters');

call launch('flow', '[{"id": "a", "handler": "hold"}]');
call work();
call work(report('flow', 'a', '{"type": "fail", "permanent": true, "error": "token=hunter2"}'));
select is(stored, 'token=[secret]', place || ' holds the sanitized text')
from (values
    ('the step', (step('flow', 'a')).error_message), ('the execution', (execution('flow')).last_error),
    ('the dead letter', (select error from fw_dead_letters)),
    ('its message', (select message ->> 'error' from pgmq.q_workflow_dlq))
) as t (place, stored);

\ir ../support/end.psql
