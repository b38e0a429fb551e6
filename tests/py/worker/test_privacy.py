"""Secrets, logs and traces: what a worker must keep to itself, and what it passes on."""

import functools
import json
import subprocess
import sys

import pytest

from tests.py.support import REPOSITORY
from tests.py.worker.handlers import WatchedApp
from tests.py.worker.tenant import AT_ONCE, node

SECRET = "plum-kettle-quartz"


def test_a_node_reads_only_the_secrets_it_lists_of_its_own_organization(tenant, app, work, monkeypatch):
    monkeypatch.setenv(f"STEPWELL_SECRET_{tenant.id.hex.upper()}_TOKEN", SECRET)
    monkeypatch.setenv(f"STEPWELL_SECRET_{tenant.id.hex.upper()}_OTHER", "unlisted")
    app.workflow("flow", secrets=["TOKEN"])(lambda ctx, input: ctx.secret(input) == SECRET)
    neighbour = tenant.neighbour()
    work(tenant)

    assert tenant.output(tenant.start("TOKEN")) is True
    assert "does not list 'OTHER'" in tenant.error(tenant.start("OTHER"))
    assert "no secret named 'TOKEN'" in neighbour.error(neighbour.start("TOKEN"))


def test_a_secret_is_scrubbed_from_outputs_checkpoints_and_errors(tenant, work):
    app = WatchedApp(secrets=lambda organization_id, name: SECRET)

    @app.workflow("flow", secrets=["TOKEN"], retry={"max_attempts": 1})
    def flow(ctx, input):
        token = ctx.secret("TOKEN")
        ctx.step("echoed", lambda: {token: [f"<{token}>"]})
        if input == "fail":
            ctx.step("rejected", lambda: int(token))
        return f"sent {token}"

    work(tenant, app)
    passed, failed = tenant.start("pass"), tenant.start("fail")

    assert tenant.output(passed) == "sent [secret]"
    assert tenant.steps(passed)["main/echoed"].output_snippet == '{"[secret]": ["<[secret]>"]}'
    assert "[secret]" in tenant.error(failed)
    for table in ("fw_workflow_executions", "fw_execution_steps", "fw_dead_letters", "pgmq.q_workflow_dlq"):
        assert SECRET not in tenant.value(f"select string_agg(t::text, '') from {table} as t")


@pytest.mark.parametrize(
    ("secret", "output"),
    [(SECRET, functools.reduce(lambda inner, _: [inner], range(700), [])), (SECRET.encode(), "text")],
    ids=["deep-output", "secret-of-bytes"],
)
def test_a_step_whose_output_cannot_be_scrubbed_fails_and_does_not_hang(tenant, work, secret, output):
    app = WatchedApp(secrets=lambda organization_id, name: secret)
    app.workflow("flow", secrets=["TOKEN"], retry=AT_ONCE)(lambda ctx, input: ctx.secret("TOKEN") and output)
    work(tenant, app)

    assert SECRET not in tenant.error(tenant.start())


def test_logs_are_json_lines_with_ids_and_no_step_data(tenant, processes):
    tenant.publish(node("only", "leak", input="{{input}}", retry=AT_ONCE))
    execution = tenant.start(SECRET)
    worker = processes.start(tenant.url, "--log-level", "debug")
    assert tenant.output(execution) == SECRET
    worker.terminate()
    worker.wait(30)

    log = worker.log_file.read_text()
    assert SECRET not in log
    entries = {entry["message"]: entry for entry in map(json.loads, log.splitlines())}
    assert {"worker started", "step failed", "step completed", "worker stopped"} <= set(entries)
    ids = {"organization_id": str(tenant.id), "execution_id": str(execution), "node_id": "only", "attempt": 1}
    assert entries["step failed"].items() >= (ids | {"level": "warning", "error_type": "ValueError"}).items()


def test_steps_and_subflows_join_the_callers_trace_without_exception_text(tenant):
    tenant.publish(node("inner", "fail_once", retry=AT_ONCE), name="child")
    tenant.publish(node("outer", "echo"), {"id": "sub", "type": "subflow", "workflow": "child"})
    # A process can set its tracer provider only once.
    program = [sys.executable, "-m", "tests.py.worker.traced_run", tenant.url, str(tenant.id), SECRET]
    printed = subprocess.check_output(program, cwd=REPOSITORY, text=True, timeout=60)

    assert SECRET not in printed
    *steps, request = map(json.loads, printed.splitlines())
    assert [span["name"] for span in steps] == ["flow echo", "child fail_once", "child fail_once"]
    assert {span["parent_id"] for span in steps} == {request["context"]["span_id"]}
    assert {span["context"]["trace_id"] for span in steps} == {request["context"]["trace_id"]}
    assert [span["status"]["status_code"] for span in steps] == ["UNSET", "ERROR", "UNSET"]
    expected = {"error.type": "ValueError", "stepwell.node_id": "inner", "stepwell.attempt": 1}
    assert steps[1]["attributes"].items() >= expected.items()
