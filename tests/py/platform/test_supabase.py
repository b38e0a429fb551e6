"""Stepwell in a database shaped like a Supabase project, with no superuser anywhere."""

import json
import re
from uuid import uuid4

import psycopg
import pytest

from stepwell import Worker
from tests.py.docs.pages import code_spans, read_page, table_rows
from tests.py.platform.api import Api
from tests.py.support import query, wait_until
from tests.py.worker.tenant import edge, in_a_row, node

PAGE = "docs/supabase.md"

OWNERS_MIGRATION = """
create table ledger (organization_id uuid, entry jsonb);
alter table ledger enable row level security;
create function book(organization uuid, input jsonb) returns jsonb language sql as $$
    insert into public.ledger values (organization, input) returning entry
$$;
revoke all on function book from public, anon, authenticated, service_role;
"""
STEPS = [
    node("lines", "echo", type="map", items="{{submission_data.lines}}"),
    {"id": "review", "type": "approval"},
    {"id": "book", "type": "sql", "function": "book", "input": "{{steps.lines}}"},
    {"id": "nap", "type": "sleep", "seconds": 0.1},
    {"id": "paid", "type": "wait_event", "topic": "paid"},
    {"id": "thank", "type": "subflow", "workflow": "thank", "input": "{{steps.paid}}"},
]
ORDER = {
    "name": "order",
    "nodes": [*STEPS, node("decline", "echo")],
    "edges": [*in_a_row(STEPS), edge("review", "decline", **{"else": True})],
    "output": {"booked": "{{steps.book}}", "by": "{{steps.review.decided_by}}", "thanks": "{{steps.thank}}"},
}


@pytest.fixture
def worker_url(cluster, supabase_url):
    """A login that is only a member of service_role, as the manual advises."""
    name = f"worker_{uuid4().hex}"
    query(cluster.url(), f"create role {name} login in role service_role")
    return cluster.as_user(supabase_url, name)


def signed_in(url):
    return Api(url, "authenticated", uuid4())


def test_a_submitted_form_runs_through_every_node_type(supabase_url, worker_url, app):
    service, admin, member = (
        Api(supabase_url, "service_role"),
        signed_in(supabase_url),
        signed_in(supabase_url),
    )
    query(supabase_url, OWNERS_MIGRATION)
    service.rpc("fw_allow_function", p_name="book", p_function="public.book")
    thank = {"name": "thank", "nodes": [node("send", "echo", input="{{input}}")]}
    service.rpc("fw_publish_workflow", p_organization_id=None, p_definition=thank)

    organization = admin.rpc("fw_create_organization", p_name="Acme")
    acme = {"p_organization_id": organization}
    admin.rpc("fw_add_member", **acme, p_user_id=member.user, p_role="member")
    admin.rpc("fw_publish_workflow", **acme, p_definition=ORDER)
    [form] = admin.request(
        "insert into fw_forms (organization_id, name) values (%s, 'Order') returning id", organization
    )
    trigger = {"type": "form_submitted", "form_id": str(form["id"])}
    admin.rpc("fw_create_rule", **acme, p_workflow="order", p_trigger=trigger)

    [submission] = member.request(
        "insert into fw_form_submissions (organization_id, form_id, data) values (%s, %s, %s) returning id",
        *(organization, form["id"], json.dumps({"lines": [3, 4]})),
    )
    id = member.rpc(
        "fw_enqueue_form_submission_automation",
        **acme,
        p_form_id=form["id"],
        p_submission_id=submission["id"],
    )
    with Worker(app, worker_url):
        wait_until(lambda: admin.rpc("fw_list_approvals", **acme))
        admin.rpc("fw_decide_approval", **acme, p_execution_id=id, p_node_id="review", p_approved=True)
        service.rpc("fw_emit_event", **acme, p_topic="paid", p_payload={"cents": 700})
        ended = "select status, output from fw_workflow_executions where id = %s and completed_at is not null"
        [execution] = wait_until(lambda: admin.request(ended, id))

    assert execution == {
        "status": "completed",
        "output": {"booked": [3, 4], "by": str(admin.user), "thanks": {"cents": 700}},
    }
    assert query(supabase_url, "select * from ledger") == [(organization, [3, 4])]
    timeline = admin.rpc("fw_get_execution_timeline", **acme, p_execution_id=id)
    completed = dict.fromkeys(["lines[0]", "lines[1]", *(step["id"] for step in STEPS)], "completed")
    assert {step["node_id"]: step["status"] for step in timeline} == completed | {"decline": "skipped"}
    for outsider in (member, signed_in(supabase_url)):
        assert outsider.request("select id from fw_execution_steps") == []


def test_each_sqlstate_in_the_manual_is_raised_as_described(supabase_url):
    user = signed_in(supabase_url)
    acme = {"p_organization_id": user.rpc("fw_create_organization", p_name="Acme")}
    user.rpc("fw_publish_workflow", **acme, p_definition={"name": "flow", "nodes": [node("a", "echo")]})
    flow = acme | {"p_workflow": "flow"}
    queued = user.rpc("fw_start_workflow", **flow)
    refusals = {
        "PT400": lambda: user.rpc("fw_publish_workflow", **acme, p_definition={"name": "no nodes"}),
        "42501": lambda: signed_in(supabase_url).rpc("fw_start_workflow", **flow),
        "PT404": lambda: user.rpc("fw_cancel_execution", **acme, p_execution_id=uuid4()),
        "PT409": lambda: user.rpc("fw_retry_execution", **acme, p_execution_id=queued),
        "PT413": lambda: user.rpc("fw_start_workflow", **flow, p_input={"text": "x" * 5_000_000}),
        "PT429": lambda: user.request(
            "select fw_create_organization(n::text) from generate_series(1, 100) n"
        ),
    }

    assert [code_spans(row[0])[0] for row in table_rows(PAGE, "`error.code`")] == list(refusals)
    for sqlstate, request in refusals.items():
        with pytest.raises(psycopg.Error) as refused:
            request()
        assert refused.value.sqlstate == sqlstate


def test_the_supabase_js_example_names_only_what_a_user_may_call_and_read(supabase_url):
    [example] = re.findall(r"^```js\n(.*?)^```", read_page(PAGE), re.M | re.S)
    [(function, arguments)] = re.findall(r'\.rpc\("(\w+)", \{(.*?)\}\);', example, re.S)
    [table] = set(re.findall(r'(?:table: |\.from\()"(\w+)"', example))
    [column] = set(re.findall(r"(\w+)=eq\.", example) + re.findall(r'\.eq\("(\w+)"', example))
    user = signed_in(supabase_url)
    organization = user.rpc("fw_create_organization", p_name="Acme")
    definition = {"name": "refund", "nodes": [node("a", "echo")]}
    user.rpc("fw_publish_workflow", p_organization_id=organization, p_definition=definition)

    values = [organization, "refund", {"order": 7}, "order-7"]
    id = user.rpc(function, **dict(zip(re.findall(r"(p_\w+):", arguments), values, strict=True)))
    Api(supabase_url, "service_role").rpc("fw_claim_queued_executions", p_batch_size=1, p_org_id=organization)

    shown = ", ".join(re.findall(r"\bstep\.(\w+)", example))
    assert user.request(f"select {shown} from {table} where {column} = %s", id) == [
        {"node_id": "a", "status": "pending"}
    ]
