\ir ../support/begin.psql

create function resume_point(p_name text) returns text language sql
return (
    select (r.node_id, r.step_index, r.retry_count, r.retry_eligible)::text
    from fw_get_resume_point(id_of(p_name), acme()) as r
);

call launch(
    'flow', '[{"id": "pay", "handler": "fail", "retry": {"max_attempts": 2}}, {"id": "score", "input": "{{input}}"},
    "review"]',
    'score>review if $.input == "risky"; score>pay else; review>pay', to_jsonb(repeat('x', 500))
);
select is(resume_point('flow'), '(score,0,0,t)', 'new work resumes at its first node');
call work();
select is(resume_point('flow'), '(pay,2,1,t)', 'completed and skipped steps are passed over');
select results_eq(
    $$select node_id, step_index, status, retry_count, error_message, length(input_snippet), length(output_snippet),
        next_attempt_at is not null
    from fw_get_execution_timeline(id_of('flow'), acme())$$,
    $$values ('score', 0, 'completed', 0, null, 200, 200, false), ('review', 1, 'skipped', 0, null, null, null, false),
        ('pay', 2, 'failed', 1, 'boom', 2, null, true)$$,
    'the timeline is in step order, with retries, errors and snippets'
);
select results_eq(
    $$select node_id, started_at, completed_at, duration_ms
    from fw_get_execution_timeline(id_of('flow'), acme(), 1, 2)$$,
    $$values ('pay', test.now(), test.now(), 0::bigint)$$, 'it has timing, and pages'
);

call work_after('1 minute');
select is(resume_point('flow'), '(pay,2,2,f)', 'a step with no attempts left is not eligible');
call retry('flow');
select is(resume_point('flow'), '(pay,2,2,t)', 'until someone retries the execution');

call launch('done');
call work();
select is(resume_point('done'), null, 'a completed execution has no resume point');

\ir ../support/end.psql
