"""What a subscriber to supabase_realtime receives, decoded from the write-ahead log with pgoutput."""

import json
import struct
from io import BytesIO

from tests.py.support import wait_until
from tests.py.worker.tenant import AT_ONCE, Tenant, node

CHANGES = """
select data from pg_logical_slot_peek_binary_changes(
    'subscriber', null, null, 'proto_version', '1', 'publication_names', 'supabase_realtime'
)
"""


class Message(BytesIO):
    def number(self, format):
        return struct.unpack(f"!{format}", self.read(struct.calcsize(format)))[0]

    def name(self):
        return b"".join(iter(lambda: self.read(1), b"\0")).decode()

    def column(self):
        _flags, name, _type, _modifier = self.read(1), self.name(), self.read(4), self.read(4)
        return name

    def value(self):
        return self.read(self.number("i")).decode() if self.read(1) == b"t" else None


def published_rows(tenant):
    """(table, row) for each insert and update so far."""
    tables, rows = {}, []
    for (data,) in tenant.rows(CHANGES):
        message = Message(data)
        kind, table_id = message.read(1), message.number("i")
        if kind == b"R":
            _schema, table, _identity = message.name(), message.name(), message.read(1)
            tables[table_id] = table, [message.column() for _ in range(message.number("h"))]
        elif kind in (b"I", b"U"):
            table, columns = tables[table_id]
            assert (message.read(1), message.number("h")) == (b"N", len(columns))
            rows.append((table, {column: message.value() for column in columns}))
    return rows


def test_a_subscriber_sees_each_step_run_and_then_end(supabase_url, app, work):
    @app.handler("second_time_lucky")
    def second_time_lucky(ctx, input):
        if ctx.attempt == 1:
            raise ConnectionError
        return "lucky"

    with Tenant(supabase_url) as tenant:
        tenant.rows("select pg_create_logical_replication_slot('subscriber', 'pgoutput', temporary => true)")
        tenant.publish(node("a", "echo", input="{{input}}"), node("b", "second_time_lucky", retry=AT_ONCE))
        work(tenant)
        id = tenant.start({"n": 1})
        tenant.ended(id)
        wait_until(lambda: any(row["output_data"] == '"lucky"' for _, row in published_rows(tenant)))
        tables, rows = zip(*published_rows(tenant), strict=True)
        assert tenant.rows("select 1 from fw_domain_events") == []

    assert set(tables) == {"fw_execution_steps"}
    assert {(row["organization_id"], row["execution_id"]) for row in rows} == {(str(tenant.id), str(id))}
    assert [(row["node_id"], row["status"]) for row in rows if row["status"] != "pending"] == [
        ("a", "running"),
        ("a", "completed"),
        ("b", "running"),
        ("b", "failed"),
        ("b", "running"),
        ("b", "completed"),
    ]
    assert json.loads(rows[0]["input_data"]) == json.loads(rows[1]["output_data"]) == {"n": 1}
