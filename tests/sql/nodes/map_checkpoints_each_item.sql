\ir ../support/begin.psql

call launch('paced', '[{"id": "m", "type": "map", "handler": "hold", "items": [1, 2, 3], "concurrency": 2}]');
call work();
select is(
    state('paced'), 'running: m=waiting m[0]=running m[1]=running m[2]=pending', 'only so many items run at once'
);
call work(report('paced', 'm[1]', '{"output": "b"}'));
select is((step('paced', 'm[2]')).status, 'running', 'a finished item makes room');
call work(report('paced', 'm[2]', '{"output": "c"}'));
call work(report('paced', 'm[0]', '{"output": null}'));
select is((execution('paced')).output, '[null, "b", "c"]', 'the output is in item order');

call publish(
    'each',
    '[{"id": "m", "type": "map", "items": "{{input.list}}", "input": ["{{index}}", "{{item.k}}", "{{input.tag}}"]}]'
);
call start('two', 'each', '{"list": [{"k": "{{index}}"}, {"k": 5}], "tag": "t"}');
call start('empty', 'each', '{"list": []}');
call start('no list', 'each', '{"list": "abc"}');
call start('odd item', 'each', '{"list": [{"k": 1}, {}], "tag": "t"}');
call launch('dozen', '[{"id": "m", "type": "map", "items": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}]');
\set items '{"id": "m", "type": "map", "handler": "check", "items": ["ok", "bad", "ok"], "concurrency": 1}'
call launch('broken', jsonb_build_array(:'items'::jsonb));
call launch('handled', jsonb_build_array(:'items'::jsonb, 'rescue'), 'm>rescue on error');
call work();
select is(
    (execution('two')).output, '[[0, "{{index}}", "t"], [1, 5, "t"]]', 'an item''s input has item, index and the rest'
);
select is((execution('dozen')).output, '[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]', 'the order is numeric');
select is((execution('empty')).output, '[]', 'an empty list gives an empty list');
select alike((execution('no list')).last_error, '"items" must be a list%', 'anything else fails the map');
select is(
    (execution('odd item')).last_error, 'item 1: variable {{item.k}} has no value', 'an item that does not fit is named'
);
select is(state('broken'), 'failed: m=failed m[0]=completed m[1]=failed m[2]=skipped', 'a failed item stops the map');
select is(
    state('handled'), 'completed: m=failed m[0]=completed m[1]=failed m[2]=skipped rescue=completed',
    'an error edge handles that'
);

call mend();
call retry('broken');
call work();
select is(called('broken'), 'm[0] m[1] m[1] m[2]', 'a retry repeats no finished item');
select is((execution('broken')).output, '["ok", "bad", "ok"]', 'and completes the list');

\ir ../support/end.psql
