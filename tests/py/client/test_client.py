"""Client on a URL and on the caller's own connection."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import psycopg
import pytest
from psycopg.rows import dict_row

from stepwell import Client, Conflict, InvalidInput, NotFound, PermissionDenied, SchemaError
from tests.py.support import free_port
from tests.py.worker.tenant import eventually, node

POOLED = "from pg_stat_activity where datname = current_database() and application_name = 'stepwell'"


@pytest.fixture
def client(tenant):
    tenant.publish(node("only", "echo", input="{{input}}"))
    with Client(tenant.url) as client:
        yield client


def test_on_a_url_each_call_commits_and_ids_may_be_strings(tenant, client, work):
    execution = client.start(str(tenant.id), "flow", {"n": 1})
    assert tenant.execution(execution).status == "queued"
    with pytest.raises(TimeoutError, match="still queued"):
        client.wait(execution, tenant.id, timeout=0.05)
    work(tenant)

    ended = client.wait(str(execution), str(tenant.id), timeout=30)
    assert (ended.id, ended.workflow_name, ended.status, ended.output) == (
        execution,
        "flow",
        "completed",
        {"n": 1},
    )
    [step] = client.timeline(execution, tenant.id)
    assert (step.node_id, step.status, step.output_snippet) == ("only", "completed", '{"n": 1}')
    assert client.cancel(execution, tenant.id) is False


def test_threads_share_a_small_pool_that_closes_with_the_client(tenant, client):
    with ThreadPoolExecutor(30) as threads:
        ids = set(
            threads.map(lambda n: client.start(tenant.id, "flow", idempotency_key=str(n % 20)), range(60))
        )

    assert len(ids) == tenant.value("select count(*) from fw_workflow_executions") == 20
    assert 1 <= tenant.value(f"select count(*) {POOLED}") <= 10
    client.close()
    eventually(lambda: tenant.value(f"select count(*) {POOLED}") == 0)


def test_a_connection_that_the_server_closed_is_replaced(tenant, client):
    execution = client.start(tenant.id, "flow")
    eventually(lambda: tenant.value(f"select count(*) > 0 and bool_and(state = 'idle') {POOLED}"))
    tenant.rows(f"select pg_terminate_backend(pid, 10000) {POOLED}")

    assert client.execution(execution, tenant.id).status == "queued"


def test_a_client_connects_at_its_first_call_and_then_says_what_is_wrong():
    client = Client(f"postgresql://postgres@127.0.0.1:{free_port()}/nothing")
    with pytest.raises(psycopg.OperationalError, match="refused"):
        client.create_organization("Acme")


@pytest.mark.parametrize(("ending", "kept"), [("commit", 1), ("rollback", 0)])
def test_on_the_callers_connection_it_shares_the_callers_transaction(tenant, client, ending, kept):
    counts = "select count(*), (select count(*) from fw_domain_events) as events from fw_workflow_executions"
    with psycopg.connect(tenant.url, row_factory=dict_row, cursor_factory=psycopg.RawCursor) as connection:
        with Client(connection) as own:
            execution = own.start(tenant.id, "flow")
            own.emit(tenant.id, "ordered")
            assert own.execution(execution, tenant.id).status == "queued"
        assert tenant.rows(counts) == [(0, 0)]
        getattr(connection, ending)()

    assert tenant.rows(counts) == [(kept, kept)]
    assert len(tenant.messages()) == kept


def test_a_savepoint_keeps_the_callers_transaction_after_a_refusal(tenant, client):
    with psycopg.connect(tenant.url) as connection:
        execution = Client(connection).start(tenant.id, "flow")
        with pytest.raises(NotFound), connection.transaction():
            Client(connection).start(tenant.id, "misspelt")

    assert tenant.execution(execution).status == "queued"


def test_start_many_keeps_order_and_keys_and_is_all_or_nothing(tenant, client):
    later = datetime.now(UTC) + timedelta(days=1)
    earlier = client.start(tenant.id, "flow", 0, idempotency_key="known")
    starts = [
        {"input": 1, "priority": 3},
        {"input": 2, "idempotency_key": "known"},
        {"input": 3, "start_at": later},
    ]
    first, second, third = client.start_many(tenant.id, "flow", iter(starts))

    row = (
        "select trigger_data -> 'input' as input, priority, next_retry_at = %s as is_later"
        " from fw_workflow_executions where id = %s"
    )
    assert second == earlier
    assert tenant.rows(row, later, first) + tenant.rows(row, later, third) == [(1, 3, False), (3, 0, True)]
    assert client.start_many(tenant.id, "flow", []) == []
    with pytest.raises(InvalidInput, match="start 1"):
        client.start_many(tenant.id, "flow", [{}, {"priority": "high"}])
    assert tenant.value("select count(*) from fw_workflow_executions") == 3


def test_rules_can_be_made_switched_off_and_deleted(tenant, client):
    form = client.create_form(tenant.id, "Intake")
    rule = client.create_rule(
        tenant.id, "flow", {"type": "form_submitted", "form_id": form, "if": "$.input.n > 1"}
    )

    def starts(n):
        return (
            client.enqueue_submission(form, client.submit_form(tenant.id, form, {"n": n}), tenant.id)
            is not None
        )

    assert (starts(1), starts(2)) == (False, True)
    client.set_rule_enabled(rule, tenant.id, False)
    assert not starts(2)
    client.set_rule_enabled(rule, tenant.id, True)
    assert starts(2)
    client.delete_rule(rule, tenant.id)
    assert not starts(2)


def test_each_refusal_has_its_own_error_that_names_the_cause(tenant, client):
    ours, theirs = tenant.id, tenant.neighbour().id
    queued = client.start(ours, "flow")
    refusals = [
        (NotFound, "misspelt", lambda: client.start(ours, "misspelt")),
        (NotFound, "does not exist in this organization", lambda: client.execution(queued, theirs)),
        (NotFound, "does not exist in this organization", lambda: client.timeline(queued, theirs)),
        (NotFound, "does not exist in this organization", lambda: client.cancel(queued, theirs)),
        (NotFound, "form", lambda: client.submit_form(ours, uuid4(), {})),
        (NotFound, "rule", lambda: client.delete_rule(uuid4(), ours)),
        (NotFound, "approval", lambda: client.decide(queued, ours, "only", True)),
        (NotFound, "organization", lambda: client.start(uuid4(), "flow")),
        (NotFound, "organization", lambda: client.emit(uuid4(), "topic")),
        (NotFound, "organization", lambda: client.create_form(uuid4(), "Intake")),
        (Conflict, "queued", lambda: client.retry(queued, ours)),
        (InvalidInput, "uuid", lambda: client.start("acme", "flow")),
        (InvalidInput, "the input is not JSON", lambda: client.start(ours, "flow", {1, 2})),
        (InvalidInput, "the input is too large", lambda: client.start(ours, "flow", "x" * 5_000_000)),
        (InvalidInput, "the payload holds a NUL", lambda: client.emit(ours, "topic", "\x00")),
        (InvalidInput, "NUL", lambda: client.emit(ours, "to\x00pic")),
        (InvalidInput, "surrogate", lambda: client.start(ours, "flow", idempotency_key="\ud800")),
        (InvalidInput, "topic", lambda: client.emit(ours, "")),
        (InvalidInput, "time zone", lambda: client.start(ours, "flow", start_at=datetime(2030, 1, 1))),
        (InvalidInput, "priority", lambda: client.start(ours, "flow", priority=10**7)),
        (InvalidInput, "10,000", lambda: client.start_many(ours, "flow", [{}] * 10_001)),
        (InvalidInput, "role", lambda: client.add_member(ours, uuid4(), "owner")),
        (InvalidInput, "name", lambda: client.create_organization("")),
        (InvalidInput, "name", lambda: client.create_form(ours, "")),
    ]
    wrong = []
    for expected, cause, call in refusals:
        with pytest.raises(Exception) as raised:
            call()
        if raised.type is not expected or cause not in str(raised.value):
            wrong.append((call.__code__.co_firstlineno, raised.value))

    assert wrong == []
    assert tenant.value("select count(*) from fw_workflow_executions") == 1


def test_a_bad_definition_points_to_the_place(tenant, client):
    with pytest.raises(InvalidInput, match="ghost") as raised:
        client.publish(
            tenant.id,
            {"name": "x", "nodes": [node("a", "echo")], "edges": [{"source": "a", "target": "ghost"}]},
        )

    assert raised.value.detail == "/edges/0/target"


def test_a_signed_in_users_connection_has_that_users_rights(tenant, client):
    user = uuid4()
    execution = client.start(tenant.id, "flow")
    client.add_member(tenant.id, uuid4(), "admin")
    client.add_member(tenant.id, user, "viewer")
    with psycopg.connect(tenant.url, autocommit=True) as connection:
        connection.execute("set role authenticated")
        connection.execute(
            "select set_config('request.jwt.claims', %s, false)", [json.dumps({"sub": str(user)})]
        )
        viewer = Client(connection)

        assert viewer.execution(execution, tenant.id).status == "queued"
        with pytest.raises(PermissionDenied):
            viewer.start(tenant.id, "flow")
        assert (client.remove_member(tenant.id, user), client.remove_member(tenant.id, user)) == (True, False)
        with pytest.raises(NotFound):
            viewer.execution(execution, tenant.id)


def test_a_database_without_the_schema_asks_for_migrate(empty_database_url):
    with Client(empty_database_url) as client:
        with pytest.raises(SchemaError, match="stepwell migrate"):
            client.start(uuid4(), "flow")
        with pytest.raises(SchemaError, match="stepwell migrate"):
            client.execution(uuid4(), uuid4())
