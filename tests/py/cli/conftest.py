import json

import pytest
from click.testing import CliRunner

from stepwell import App, Client, PermanentError, Worker
from stepwell.cli import main
from tests.py.support import query, scalar, wait_until


class Operator:
    """Runs commands in this process as the service role, which cannot see fw_private."""

    def __init__(self, cluster, url):
        self.url = url
        self.client = Client(url)
        self.org = self.client.create_organization("Acme")
        self.broken = True
        self._login = cluster.as_user(url, "operator")

    def run(self, *arguments, code=0, input=None):
        result = CliRunner().invoke(
            main,
            list(map(str, arguments)),
            env={"DATABASE_URL": self._login},
            input=input,
            catch_exceptions=False,
        )
        assert result.exit_code == code, result.output
        return result

    def out(self, *arguments, **options):
        return self.run(*arguments, **options).stdout.strip()

    def error(self, *arguments, code=1, **options):
        return self.run(*arguments, code=code, **options).stderr

    def json(self, *arguments, **options):
        return json.loads(self.out(*arguments, "--json", **options))

    def why(self, execution_id):
        return " ".join(self.json("show", execution_id)["why"])

    def publish(self, name, *nodes, org=None, **keys):
        self.client.publish(org or self.org, {"name": name, "nodes": list(nodes), **keys})

    def until(self, execution_id, status):
        statement = "select status from fw_workflow_executions where id = %s"
        wait_until(lambda: scalar(self.url, statement, [execution_id]) == status, message=status)
        return execution_id

    def worker(self):
        app = App()
        app.handler("echo")(lambda ctx, input: input)

        @app.handler("shaky")
        async def shaky(ctx, input):
            if self.broken:
                raise PermanentError(input.get("error", "out of order"))
            return "mended"

        @app.handler("busy")
        def busy(ctx, input):
            raise OSError("try later")

        return Worker(app, self.url)


@pytest.fixture
def operator(cluster, supabase_url):
    if not query(cluster.url(), "select from pg_roles where rolname = 'operator'"):
        query(cluster.url(), "create role operator login bypassrls in role service_role")
    operator = Operator(cluster, supabase_url)
    operator.publish("echo", {"id": "say", "handler": "echo", "input": "{{input}}"})
    operator.publish("shaky", {"id": "try", "handler": "shaky", "input": "{{input}}"})
    yield operator
    operator.client.close()
