"""Health, metrics, logs and spans: what they tell, and what they must not."""

import json
import socket
from uuid import uuid4

from prometheus_client.parser import text_string_to_metric_families

from tests.py.support import query, wait_until
from tests.py.web.servers import APP, KEYS, SERVICE_KEY, member, path_of, token, words
from tests.py.worker.tenant import Tenant, node

MARKER = "plum-kettle-quartz"


def scrape(operator):
    families = text_string_to_metric_families(operator.get("/metrics").text)
    return {(s.name, *sorted(s.labels.values())): s.value for family in families for s in family.samples}


def test_metrics_show_the_queue_and_count_requests(database_url, start_server):
    server = start_server("serve", APP, DATABASE_URL=database_url, **KEYS)
    operator = server.client(SERVICE_KEY)
    with Tenant(database_url) as tenant:
        tenant.publish(node("only", "refuse"), name="dies")
        tenant.publish(node("only", "stumble", retry={"initial_seconds": 60}), name="retries")
        tenant.publish({"id": "only", "type": "approval"}, name="asks")
        tenant.publish(node("only", "missing"), name="unserved")
        for name, count in {"dies": 1, "retries": 2, "asks": 3, "unserved": 4}.items():
            tenant.start_many([{}] * count, name=name)
        operator.post("/workflow-executor-worker")
        tenant.neighbour().configure(fw_execution_worker_enabled=False)
        assert server.client(member(tenant, "admin")).get("/metrics").status_code == 401
    server.logged(route="metrics", status=401)

    readings = scrape(operator)

    expected = {
        "dead_letters": 1,
        "executions_retry_pending": 2,
        "executions_waiting": 3,
        "queue_depth": 4,
        "executions_running": 0,
        "unserved_handlers": 1,
        "paused_organizations": 1,
    }
    assert {name: readings[f"stepwell_{name}",] for name in expected} == expected
    assert readings["stepwell_queue_oldest_due_seconds",] > 0
    assert readings["stepwell_http_requests_total", "401", "metrics"] == 1
    assert readings["stepwell_http_request_seconds_count", "tick"] == 1


def test_health_and_pages_follow_the_database_down_and_up(cluster, database_url, start_server):
    server = start_server("serve", DATABASE_URL=database_url, **KEYS)
    probe, name = server.client(), database_url.rpartition("/")[2]
    assert probe.get("/health").json() == {"status": "ok"}

    query(cluster.url(), f"alter database {name} allow_connections false")
    query(
        cluster.url(),
        "select pg_terminate_backend(pid, 60000) from pg_stat_activity where datname = %s",
        [name],
    )
    down = probe.get("/health")
    assert (down.status_code, down.json()) == (503, {"status": "unavailable"})
    assert "The database cannot be reached" in words(server.client(SERVICE_KEY).get("/orgs"), 503)

    query(cluster.url(), f"alter database {name} allow_connections true")
    wait_until(lambda: probe.get("/health").status_code == 200)
    server.logged(message="health check failed")


def test_an_action_is_logged_with_its_ids_and_even_a_broken_request_as_json(server, tenant):
    user = uuid4()
    tenant.client.add_member(tenant.id, user, "admin")
    tenant.publish(node("only", "echo"))
    execution, admin = tenant.start(), server.client(token(user))

    admin.post(f"{path_of(tenant, execution)}/cancel")
    with socket.create_connection((admin.base_url.host, admin.base_url.port)) as confused:
        confused.sendall(b"not HTTP\r\n\r\n")

    ids = {"organization_id": str(tenant.id), "execution_id": str(execution), "user_id": str(user)}
    server.logged(level="info", route="cancel", status=303, **ids)
    server.logged(level="warning", message="Invalid HTTP request received.")


def test_step_data_and_credentials_reach_no_log_metric_or_span(database_url, start_server):
    server = start_server("serve", "tests.py.web.traced_app:app", DATABASE_URL=database_url, **KEYS)
    operator, trace_id = server.client(SERVICE_KEY), uuid4().hex
    with Tenant(database_url) as tenant:
        tenant.publish(
            node("repeat", "echo", input="{{input}}"),
            node("raise", "stumble", input="{{steps.repeat}}", retry={"max_attempts": 1}),
        )
        execution = tenant.value(
            "select fw_start_workflow(%s, 'flow', %s, p_trace_parent => %s)",
            *(tenant.id, json.dumps(MARKER), f"00-{trace_id}-{'1' * 16}-01"),
        )
        credential, path = member(tenant, "admin"), path_of(tenant, execution)
        operator.post("/workflow-executor-worker")

        admin = server.browser()
        admin.post("/sign-in", data={"credential": credential})
        assert f'Input "{MARKER}" Output "{MARKER}"' in words(admin.get(path, params={"step": "repeat"}))
        assert f"Error ValueError: {MARKER}" in words(admin.get(path))
        admin.get(f"/{MARKER}"), admin.get(f"/static/{MARKER}"), admin.get(path, params={"step": MARKER})
        admin.post(f"{path}/decide", data={"node": MARKER, "decision": "approve", "comment": MARKER})
        # An error that the server does not expect, whose text quotes a step's data.
        tenant.rows(
            "create function blurt(jsonb) returns boolean language plpgsql as $$ begin raise '%', $1; end $$;"
            "create policy blurts on fw_execution_steps as restrictive using (blurt(input_data))"
        )
        assert words(admin.get(path), 500) == "Internal Server Error"

    metrics = operator.get("/metrics").text
    server.stop()
    assert 'route="execution",status="500"' in metrics
    server.logged(message="request failed", error_type="RaiseException", execution_id=str(execution))
    server.logged(message="step failed", execution_id=str(execution), node_id="raise")
    spans = [json.loads(line) for line in server.printed().splitlines()[1:]]
    assert [(span["name"], span["context"]["trace_id"]) for span in spans] == [
        ("flow echo", f"0x{trace_id}"),
        ("flow stumble", f"0x{trace_id}"),
    ]
    everything = metrics + server.printed() + json.dumps(server.log())
    assert [secret for secret in (MARKER, credential, SERVICE_KEY) if secret in everything] == []
