"""One organization in a test database, with shorthands for what tests do to it."""

import itertools

import psycopg
from psycopg import sql
from psycopg.rows import namedtuple_row

from stepwell import Client
from tests.py.support import wait_until

# Shorter than the default lease, so that no test passes just because a lease has run out.
PATIENCE = 25
AT_ONCE = {"initial_seconds": 0}


def eventually(condition, message=None):
    return wait_until(condition, timeout=PATIENCE, interval=0.02, message=message)


def node(id, handler, **options):
    return {"id": id, "handler": handler, **options}


def edge(source, target, **options):
    return {"source": source, "target": target, **options}


def in_a_row(nodes):
    return [edge(first["id"], second["id"]) for first, second in itertools.pairwise(nodes)]


class Tenant:
    def __init__(self, url, connection=None):
        self.url = url
        self.reconnect(connection)
        self.id = self.client.create_organization("Acme")

    def reconnect(self, connection=None):
        self.connection = connection or psycopg.connect(self.url, autocommit=True, row_factory=namedtuple_row)
        self.client = Client(self.connection)
        return self

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.connection.close()

    def neighbour(self):
        return Tenant(self.url, self.connection)

    def rows(self, statement, *arguments):
        cursor = self.connection.execute(statement, arguments or None)
        return cursor.fetchall() if cursor.description is not None else []

    def value(self, statement, *arguments):
        [(value,)] = self.rows(statement, *arguments)
        return value

    def publish(self, *nodes, name="flow", edges=None, **options):
        """With no edges given, the nodes run one after another."""
        edges = in_a_row(nodes) if edges is None else edges
        return self.client.publish(self.id, {"name": name, "nodes": nodes, "edges": edges, **options})

    def start(self, input=None, *, name="flow", **options):
        return self.client.start(self.id, name, input, **options)

    def start_many(self, inputs, *, name="flow"):
        return self.client.start_many(self.id, name, [{"input": input} for input in inputs])

    def emit(self, topic, payload=None):
        return self.client.emit(self.id, topic, payload)

    def cancel(self, execution_id):
        return self.client.cancel(execution_id, self.id)

    def retry(self, execution_id):
        self.client.retry(execution_id, self.id)

    def configure(self, **settings):
        for name, value in settings.items():
            update = sql.SQL("update fw_module_settings set {} = %s where organization_id = %s")
            self.rows(update.format(sql.Identifier(name)), value, self.id)

    def execution(self, execution_id):
        return self.client.execution(execution_id, self.id)

    def ended(self, execution_id, status="completed"):
        execution = self.client.wait(execution_id, self.id, timeout=PATIENCE)
        assert execution.status == status, execution.last_error
        return execution

    def output(self, execution_id):
        return self.ended(execution_id).output

    def error(self, execution_id):
        return self.ended(execution_id, "failed").last_error

    def reaches(self, execution_id, status):
        eventually(lambda: self.execution(execution_id).status == status, f"the status {status}")

    def steps(self, execution_id):
        return {step.node_id: step for step in self.client.timeline(execution_id, self.id)}

    def statuses(self, execution_id):
        return {node_id: step.status for node_id, step in self.steps(execution_id).items()}

    def step_reaches(self, execution_id, node_id, status):
        eventually(lambda: self.statuses(execution_id).get(node_id) == status, f"{node_id} to be {status}")

    def dead_letters(self):
        return self.rows("select * from fw_dead_letters where organization_id = %s", self.id)

    def has_queue(self):
        return self.value("select to_regclass('pgmq.q_workflow_execution_queue') is not null")

    def messages(self, queue="workflow_execution_queue"):
        if not self.has_queue():
            return []
        select = sql.SQL("select message from {}").format(sql.Identifier("pgmq", f"q_{queue}"))
        return [message for (message,) in self.rows(select)]

    def skip_time(self, seconds):
        """Moves the whole database's clock on, for leases too."""
        ahead = self.value("select extract(epoch from fw_private.clock() - statement_timestamp())::float8")
        self.rows(
            "create or replace function fw_private.clock() returns timestamptz language sql stable as"
            f" $$ select pg_catalog.statement_timestamp() + interval '{ahead + seconds} seconds' $$"
        )
        self.rows("notify stepwell, 'work'")
