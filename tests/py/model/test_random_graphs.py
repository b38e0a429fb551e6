"""Random graphs end as the model says. STEPWELL_TEST_SEED picks other graphs."""

import asyncio
import json
import os
from collections import Counter, defaultdict
from itertools import combinations
from random import Random

import psycopg
from psycopg.rows import namedtuple_row

from stepwell import App, Client, PermanentError, Worker
from tests.py.model import model
from tests.py.model.graphs import definition, random_graph
from tests.py.support import query, scalar, wait_until

SEED = os.environ.get("STEPWELL_TEST_SEED", "1")
GRAPHS = 100
FUNCTIONS = """
create function echo(uuid, jsonb) returns jsonb language sql return $2;
create function divide_by_zero(uuid, jsonb) returns jsonb language sql
    return to_jsonb(1 / (length($2::text) * 0));
select fw_allow_function('echo', 'public.echo'), fw_allow_function('divide_by_zero', 'public.divide_by_zero');
"""
STATUS = {"completed": "completed", "skipped": "skipped", "handled": "failed", "fatal": "failed"}


def recording_app(calls):
    app = App()

    def handler(name, fails=lambda ctx, input: False, error=PermanentError):
        @app.handler(name)
        async def run(ctx, input):
            calls[ctx.execution_id].append((ctx.node_id, input))
            # Branches finish now together, now apart.
            await asyncio.sleep(model.work(input)["score"] // 4 * 0.01)
            if fails(ctx, input):
                raise error("as planned")
            return model.work(input)

    handler("work")
    handler("undo")
    handler("work_at_second_attempt", lambda ctx, input: ctx.attempt == 1, RuntimeError)
    handler("fail", lambda ctx, input: True, RuntimeError)
    handler("refuse", lambda ctx, input: True)
    handler("refuse_item_one", lambda ctx, input: input["item"] == 1)
    return app


def test_random_graphs_end_as_the_model_says(any_queue_url):
    url, calls, cases = any_queue_url, defaultdict(list), []
    random = Random(f"{SEED} {scalar(url, 'select fw_private.has_queue()')}")
    query(url, FUNCTIONS)
    with Client(url) as client:
        organization = client.create_organization("Model")
        for name, handler in [("works", "work"), ("refuses", "refuse")]:
            node = {"id": "only", "handler": handler, "input": "{{input}}"}
            client.publish(organization, {"name": name, "nodes": [node]})
        for number in range(GRAPHS):
            nodes = random_graph(random)
            written = definition(f"graph{number}", nodes, random)
            client.publish(organization, written)
            for score in random.sample(range(10), 2):
                cases.append(
                    (client.start(organization, written["name"], {"score": score}), nodes, score, written)
                )

    # One worker has room for every branch, and the other has not.
    app = recording_app(calls)
    with Worker(app, url, concurrency=40), Worker(app, url, concurrency=2):
        unfinished = "select count(*) from fw_workflow_executions where completed_at is null"
        wait_until(lambda: scalar(url, unfinished) == 0, interval=0.2, message="every execution to end")

    seen = Counter()
    with psycopg.connect(url, row_factory=namedtuple_row) as connection:
        for id, nodes, score, written in cases:
            execution = connection.execute(
                "select * from fw_workflow_executions where id = %s", [id]
            ).fetchone()
            rows = connection.execute("select * from fw_execution_steps where execution_id = %s", [id])
            steps = {step.node_id: step for step in rows}
            fates = model.fates(nodes, score)
            try:
                if any(fate.state == "fatal" for fate in fates.values()):
                    check_failure(nodes, fates, execution, steps)
                    check_compensation(nodes, steps, calls[str(id)])
                else:
                    check_success(nodes, fates, execution, steps)
                check_calls(nodes, fates, execution, calls[str(id)])
                assert not {step.status for step in steps.values()} & {"pending", "running", "waiting"}
            except AssertionError as error:
                error.add_note(f"seed {SEED}, score {score}, {execution.last_error}: {json.dumps(written)}")
                raise
            seen.update({execution.status, *(f"step {fate.state}" for fate in fates.values())})
            seen["ordered compensation"] += sum(step.kind == "compensation" for step in steps.values()) > 1
    assert len(seen) == 8 and min(seen.values()) >= 10, f"the graphs are too tame: {seen}"


def check_step(step, fate):
    status = "completed" if step.status == "compensated" else step.status
    output = step.output_data["timed_out"] if status == "failed" and step.output_data else step.output_data
    assert (step.node_id, status, output) == (step.node_id, STATUS[fate.state], fate.output)


def check_success(nodes, fates, execution, steps):
    assert (execution.status, execution.output) == ("completed", model.execution_output(nodes, fates))
    for node in nodes:
        check_step(steps[node.id], fates[node.id])
    assert not [name for name, step in steps.items() if "compensat" in step.status + step.kind]


def check_failure(nodes, fates, execution, steps):
    """How far other branches got is a race. What did happen must agree with the model."""
    assert (execution.status, execution.output) == ("failed", None)
    causes = 0
    for node in nodes:
        if not (step := steps.get(node.id)):
            continue
        assert fates[node.id].state != "unreached", node.id
        for ancestor in node.ancestors:
            check_step(steps[ancestor], fates[ancestor])
        was_interrupted = step.status == "skipped" and step.error_message
        was_to_be_retried = node.sort in ("flaky", "exhausts") and (step.status, step.retry_count) == (
            "failed",
            1,
        )
        if not (was_interrupted or was_to_be_retried):
            check_step(step, fates[node.id])
            causes += fates[node.id].state == "fatal"
    assert causes == 1


def check_compensation(nodes, steps, calls):
    by_id = {node.id: node for node in nodes}

    def node_of(step):
        return by_id[step.parent_node_id or step.node_id]

    due = [
        step
        for step in steps.values()
        if step.kind not in ("map", "compensation")
        and step.status in ("completed", "compensated")
        and node_of(step).compensates
    ]
    undone = [(name.removesuffix(":compensate"), input) for name, input in calls if ":" in name]
    assert sorted(name for name, _ in undone) == sorted(step.node_id for step in due)
    for name, input in undone:
        assert steps[name].status == "compensated"
        assert input == {"input": steps[name].input_data, "output": steps[name].output_data}
    for first, second in combinations([steps[name] for name, _ in undone], 2):
        assert first.completed_at >= second.completed_at
        assert node_of(first).id not in node_of(second).ancestors


def check_calls(nodes, fates, execution, calls):
    """No handler runs more often than it has to, nor before one that leads to it."""
    called = [name.partition("[")[0] for name, _ in calls if ":" not in name]
    counts = Counter(called)
    for node in nodes:
        most = {"action": 1, "refuses": 1, "flaky": 2, "exhausts": 2, "map": 3, "bad_map": 3}.get(
            node.sort, 0
        )
        if fates[node.id].state in ("skipped", "unreached"):
            most = 0
        if execution.status == "completed" and node.sort != "bad_map":
            assert counts[node.id] == most, node.id
        assert counts[node.id] <= most, node.id
    ancestors = {node.id: node.ancestors for node in nodes}
    for first, second in combinations(called, 2):
        assert second not in ancestors[first]
