from uuid import uuid4

from stepwell.cli import dead_letters
from tests.py.support import scalar, wait_until


def test_approvals_are_listed_and_decided(operator):
    operator.publish("ask", {"id": "boss", "type": "approval"}, {"id": "legal", "type": "approval"})
    with operator.worker():
        execution = operator.until(operator.out("start", "ask"), "waiting")
        assert {row["node_id"] for row in operator.json("approvals")} == {"boss", "legal"}
        assert "name one of boss, legal" in operator.error("approve", execution)
        operator.run("approve", execution, "boss", "--comment", "fine")
        assert "no longer open" in operator.error("reject", execution, "boss")
        assert operator.json("reject", execution)["node_id"] == "legal"
        output = operator.json("show", execution, "--follow")["output"]
    assert [(step["approved"], step["comment"]) for step in output.values()] == [
        (True, "fine"),
        (False, None),
    ]
    assert "not waiting for an approval" in operator.error("approve", execution)
    assert operator.json("approvals") == []


def test_cancel_and_retry_go_on_past_a_refusal(operator):
    operator.publish("gate", {"id": "open", "type": "wait_event", "topic": "go"})
    with operator.worker():
        failed = operator.until(operator.out("start", "shaky"), "failed")
        waiting = operator.out("start", "gate")
        results = operator.json("cancel", failed, uuid4(), waiting, code=1)
        assert [result["cancelled"] for result in results] == [False, False, True]
        assert "already failed" in results[0]["refusal"]
        assert f"`stepwell retry {failed}`" in operator.why(failed)
        operator.broken = False
        assert "it was cancelled" in operator.error("retry", waiting, failed)
        assert operator.json("show", failed, "--follow")["output"] == "mended"
    operator.run("show", waiting, "--follow", code=3)


def test_dead_letters_are_retried_and_discarded_singly_and_in_bulk(operator, monkeypatch):
    monkeypatch.setattr(dead_letters, "_BATCH_SIZE", 2)
    other = operator.client.create_organization("Other")
    operator.publish("shaky", {"id": "try", "handler": "shaky"}, org=other)
    operator.publish(
        "saga",
        {"id": "a", "handler": "echo", "compensate": "echo"},
        {"id": "b", "handler": "shaky"},
        edges=[{"source": "a", "target": "b"}],
    )

    def letters(*filters):
        return {row["execution_id"] for row in operator.json("dead-letters", "list", *filters)}

    with operator.worker():
        ours = list(map(str, operator.client.start_many(operator.org, "shaky", [{}] * 7)))
        saga = operator.until(operator.out("start", "saga", "--org", "Acme"), "failed")
        theirs = operator.out("start", "shaky", "--org", "Other")
        wait_until(lambda: letters() == {*ours, saga, theirs})
        operator.broken = False

        assert "either execution ids or --all" in operator.error("dead-letters", "retry", code=2)
        assert "choose with --org" in operator.error("dead-letters", "retry", "--all")
        assert "nothing was changed" in operator.error("dead-letters", "discard", ours[0], uuid4())
        assert operator.out("dead-letters", "discard", ours[0]) == "Discarded 1 dead letter"
        assert operator.out("dead-letters", "retry", ours[1]) == "Retried 1 execution"
        bulk = operator.run("dead-letters", "retry", "--all", "--org", "Acme", "--workflow", "shaky")
        assert (bulk.stdout, bulk.stderr) == ("Retried 5 executions\n", "2 of 5\n4 of 5\n5 of 5\n")
        for execution in ours[1:]:
            operator.until(execution, "completed")

    assert "were compensated" in operator.error("dead-letters", "retry", saga)
    assert "It cannot be retried" in operator.why(saga)
    operator.run("dead-letters", "discard", "--all", "--org", "Acme", input="n\n", code=1)
    assert letters("--org", "Acme") == letters("--workflow", "saga") == {saga}
    assert operator.json("dead-letters", "discard", "--all", "--org", "Acme", "--yes") == {"discarded": 1}
    assert letters() == {theirs}


def test_a_failed_compensation_is_pointed_out(operator):
    operator.publish(
        "saga",
        {"id": "a", "handler": "echo", "compensate": "shaky"},
        {"id": "b", "handler": "shaky"},
        edges=[{"source": "a", "target": "b"}],
    )
    with operator.worker():
        assert "Compensation failed for a." in operator.error("start", "saga", "--wait", code=3)


def test_a_paused_organization_waits_until_it_is_resumed(operator):
    assert operator.out("pause") == "Paused Acme"
    assert [row["paused"] for row in operator.json("orgs", "list")] == [True]
    assert "Paused        Acme" in operator.out("stats")
    with operator.worker():
        waited = operator.json("start", "echo", "--wait", "--timeout", "0.3s", code=4)
        assert "Its organization is paused" in operator.why(waited["id"])
        assert operator.json("resume")["paused"] is False
        assert operator.json("stats")["paused_organizations"] == []
        operator.until(waited["id"], "completed")


def test_organizations_and_members(operator):
    created = operator.out("orgs", "create", "Zenith")
    assert [(row["id"], row["name"]) for row in operator.json("orgs", "list")][1] == (created, "Zenith")
    assert "1 to 200 characters" in operator.error("orgs", "create", " ")
    user = str(uuid4())
    for role in ("viewer", "editor"):
        operator.run("members", "add", user, role, "--org", "Zenith")
    assert [(m["user_id"], m["role"]) for m in operator.json("members", "list", "--org", created)] == [
        (user, "editor")
    ]
    assert "not a member" in operator.error("members", "remove", user, "--org", "Acme")
    operator.run("members", "remove", user, "--org", "Zenith")
    assert operator.json("members", "list", "--org", "Zenith") == []


def test_a_form_rule_fires_shows_its_error_and_can_be_switched_off(operator):
    form = operator.out("forms", "create", "Intake")
    rule = operator.out("rules", "create", "echo", "--form", "intake", "--if", "$.input.n > 1")

    def started(data):
        return operator.json("forms", "submit", form, data)["execution_ids"]

    execution = operator.out("forms", "submit", "Intake", '{"n": 2}')
    assert operator.json("show", execution)["rule_id"] == rule
    assert started('{"n": 1}') == []
    assert operator.json("rules", "list")[0]["last_error"] is None
    assert "started nothing" in operator.run("forms", "submit", form, '{"n": "two"}').stderr
    assert "neither true nor false" in operator.json("rules", "list")[0]["last_error"]

    operator.run("rules", "disable", rule)
    assert started('{"n": 2}') == []
    operator.run("rules", "enable", rule)
    assert len(started('{"n": 2}')) == 1
    operator.run("rules", "delete", rule)
    assert "there is no rule" in operator.error("rules", "delete", rule)
    assert scalar(operator.url, "select count(*) from fw_form_submissions") == 5


def test_rules_and_forms_refuse_what_is_wrong(operator):
    operator.run("forms", "create", "Twin")
    operator.run("forms", "create", "Twin")
    for command, code, cause in [
        ("rules create echo", 2, "one of --form, --event and --cron"),
        ("rules create echo --event a --timezone UTC", 2, "need --cron"),
        ("rules create echo --cron 61", 1, "five fields"),
        ("rules create echo --form Nope", 1, "no form 'Nope'"),
        ("forms submit Twin {}", 1, "2 forms are named"),
        ("forms submit Twin []", 2, "a JSON object"),
        (f"forms create {'x' * 201}", 2, "1 to 200"),
    ]:
        assert cause in operator.error(*command.split(), code=code)

    schedule = ["--cron", "30 9 * * *", "--timezone", "Asia/Tokyo", "--catch-up", "all", "--priority", 3]
    operator.run("rules", "create", "echo", *schedule)
    [rule] = operator.json("rules", "list")
    assert rule["next_fire_at"].endswith("T00:30:00+00:00")
    assert (rule["trigger"]["catch_up"], rule["trigger"]["priority"]) == ("all", 3)


def test_stats_count_the_queue_the_workflows_and_their_steps(operator):
    operator.publish("orphan", {"id": "a", "handler": "absent"})
    assert "No execution was created in the last 1.0 d" in operator.run("stats").stderr
    assert "No execution of 'typo' was" in operator.run("stats", "--workflow", "typo").stderr
    operator.run("start", "orphan")
    with operator.worker():
        operator.run("start", "shaky", "--wait", code=3)
        operator.broken = False
        for _ in range(3):
            operator.run("start", "shaky", "--wait")
        lines = [" ".join(line.split()) for line in operator.out("stats", "--workflow", "shaky").splitlines()]
    assert lines[0].startswith("Due 1, the oldest for ")
    assert lines[4:7] == ["Dead letters 1", "Live workers 1", "Unserved absent, needed by 1 execution"]
    assert [line.split()[1:6] for line in lines if line.startswith("Acme")] == [
        ["shaky", "4", "3", "1", "25.0%"],
        ["try", "4", "3", "1", "25.0%"],
    ]
    assert [row["workflow_name"] for row in operator.json("stats")["workflows"]] == ["shaky", "orphan"]
    assert operator.json("stats", "--since", "0s")["workflows"] == []
    operator.client.create_organization("Idle")
    assert operator.json("stats", "--org", "Idle")["queue"]["depth"] == 0
