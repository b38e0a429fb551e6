"""The example in docs/actions.md, deployed from a file and run by a real worker."""

import json
import logging
import re

import psycopg
import pytest
from click.testing import CliRunner
from psycopg import sql

from stepwell import App, Client, Worker
from stepwell.cli import main
from tests.py.support import REPOSITORY

MARKER = "s3cr3t0f9a8b7c6d"
ORDER = {"customer": "a/../b", "total": 19.9, "email": "ada@example.com"}


class Shop:
    def __init__(self, url, client, crm, chat):
        self.url, self.client, self.crm, self.chat = url, client, crm, chat
        self.id = client.create_organization("Shop")

    def order(self, organization=None):
        organization = organization or self.id
        with Worker(App(), self.url):
            execution = self.client.start(organization, "new_order", ORDER)
            return self.client.wait(execution, organization, timeout=60)


@pytest.fixture
def shop(database_url, start_web, start_mail, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    # These belong to the mock mail server, which logs what it receives.
    monkeypatch.setattr(logging.getLogger("mail.log"), "disabled", True)
    with Client(database_url) as client:
        shop = Shop(database_url, client, crm=start_web(), chat=start_web())
        shop.mail = start_mail("starttls", password=f"smtp-{MARKER}")
        monkeypatch.setenv("STEPWELL_SMTP_USERNAME", "shop")
        monkeypatch.setenv("STEPWELL_SMTP_PASSWORD", f"smtp-{MARKER}")
        prefix = f"STEPWELL_SECRET_{shop.id.hex.upper()}"
        monkeypatch.setenv(f"{prefix}_CRM_TOKEN", f"crm-{MARKER}")
        monkeypatch.setenv(f"{prefix}_CHAT_URL", f"{shop.chat.url}/hooks/{MARKER}")

        example = re.search(r"```yaml\n(.*?)```", (REPOSITORY / "docs/actions.md").read_text(), re.DOTALL)[1]
        example, replaced = re.subn(r"https://[\w.]+", shop.crm.url, example)
        assert replaced == 1
        (tmp_path / "new_order.yaml").write_text(example)
        arguments = ["deploy", str(tmp_path / "new_order.yaml"), "--shared", "--database-url", database_url]
        deployed = CliRunner().invoke(main, arguments)
        assert (deployed.exit_code, deployed.stderr) == (0, "")
        yield shop


def tables_holding(url, text):
    with psycopg.connect(url) as connection:
        tables = connection.execute(
            "select schemaname, tablename from pg_tables where schemaname !~ '^(pg_|information_schema)'"
        ).fetchall()
        search = sql.SQL("select 1 from {} as t where strpos(t::text, %s) > 0")
        return {
            name
            for schema, name in tables
            if connection.execute(search.format(sql.Identifier(schema, name)), [text]).fetchone()
        }


def assert_no_secret_was_kept(shop, caplog):
    assert "fw_execution_steps" in tables_holding(shop.url, "[secret]")
    assert tables_holding(shop.url, MARKER) == set()
    assert any(record.name.startswith("stepwell") for record in caplog.records)
    assert MARKER not in caplog.text + repr([vars(record) for record in caplog.records])


def test_webhooks_and_mail_are_sent_and_no_secret_is_kept(shop, caplog):
    shop.crm.reply(503, retry_after="0.05")
    shop.crm.reply(201, {"id": 1042, "authorized_by": f"Bearer crm-{MARKER}"})
    shop.chat.reply(200, f"posted to /hooks/{MARKER} \0".encode())
    execution = shop.order()

    assert execution.status == "completed", execution.last_error
    assert [
        (request.path, request.headers["authorization"], request.headers["idempotency-key"])
        for request in shop.crm.requests
    ] == [("/customers/a%2F..%2Fb/orders", f"Bearer crm-{MARKER}", f"new_order/{execution.id}/record")] * 2
    [announcement] = shop.chat.requests
    assert (announcement.path, json.loads(announcement.body)) == (
        f"/hooks/{MARKER}",
        {"text": "Order 1042 is in"},
    )
    [message] = shop.mail.messages
    assert (message["to"], message["subject"]) == ("ada@example.com", "Order 1042")
    assert message.get_content().strip() == "Thank you. Your total is 19.9."
    assert shop.mail.logins == ["shop"]
    assert_no_secret_was_kept(shop, caplog)


def test_a_refused_webhook_fails_at_once_and_its_error_holds_no_secret(shop, caplog):
    shop.crm.reply(201, {"id": 1042})
    shop.chat.reply(404, f"Cannot POST /hooks/{MARKER}".encode())
    execution = shop.order()
    assert (execution.status, len(shop.chat.requests), shop.mail.envelopes) == ("failed", 1, [])
    assert "answered 404 Not Found: Cannot POST [secret]" in execution.last_error
    assert_no_secret_was_kept(shop, caplog)


def test_a_value_within_a_url_arrives_as_text(shop):
    node = {
        "id": "a",
        "handler": "call_webhook",
        "input": {"url": "{{input.base}}/{{input.id}}?q={{input.id}}"},
    }
    shop.client.publish(shop.id, {"name": "look_up", "nodes": [node]})
    shop.crm.reply(200, {})
    with Worker(App(), shop.url):
        execution = shop.client.start(shop.id, "look_up", {"base": shop.crm.url, "id": "../a?b&c#d"})
        assert shop.client.wait(execution, shop.id, timeout=60).status == "completed"
    assert [request.path for request in shop.crm.requests] == ["/..%2Fa%3Fb%26c%23d?q=..%2Fa%3Fb%26c%23d"]


def test_another_organization_running_the_same_workflow_does_not_get_the_secret(shop):
    execution = shop.order(shop.client.create_organization("Other"))
    assert (execution.status, shop.crm.connections) == ("failed", 0)
    assert "CRM_TOKEN" in execution.last_error
