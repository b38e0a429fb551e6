"""The pages' tables say what the code does."""

import ast
import dataclasses
import inspect
import json
import re

import click
import pytest

import stepwell
from stepwell import App, AsyncContext, Client, Context, InvalidInput, Worker
from stepwell.cli import main
from stepwell.testing.sandbox import Run
from tests.py.docs.pages import code_spans, read_page, table_rows
from tests.py.support import query

DEFINITIONS = "docs/definitions.md"
PYTHON = "docs/python.md"


def commands(group, prefix=""):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


def test_every_command_and_option_is_listed():
    implied = {"--database-url", "--json"}
    documented = {
        re.match("`([a-z -]*[a-z])", usage)[1]: set(code_spans(options)) - implied
        for usage, options, _ in table_rows("docs/cli.md", "Command")
    }
    assert documented == {
        name: {o for p in command.params for o in p.opts + p.secondary_opts if o.startswith("--")} - implied
        for name, command in commands(main)
    }


def test_every_key_of_a_definition_is_listed(database_url):
    def accepted(definition):
        with Client(database_url) as client, pytest.raises(InvalidInput) as refusal:
            client.publish(None, {"name": "a", "nodes": [{"id": "a", "handler": "a"}]} | definition)
        return set(
            re.search("(?:keys here|types) are (.*)", str(refusal.value))[1].replace(" and", ",").split(", ")
        )

    def first_column(heading):
        return {code for row in table_rows(DEFINITIONS, heading) for code in code_spans(row[0])}

    assert first_column("Key") == accepted({"?": 1})
    assert first_column("`retry` key") == accepted({"retry": {"?": 1}})
    assert first_column("`type`") == accepted({"nodes": [{"id": "a", "type": "?"}]})
    for limit in ("concurrency", "rate_limit"):
        assert {f"{limit}.{key}" for key in accepted({limit: {"?": 1}})} <= first_column("Setting")
    for node_type, keys, _ in table_rows(DEFINITIONS, "`type`"):
        node = {"id": "a", "type": code_spans(node_type)[0], "?": 1}
        assert {"id", "type", "description", *code_spans(keys)} == accepted({"nodes": [node]})


@pytest.fixture
def sandbox(stepwell_sandbox):
    app = App()
    app.handler("echo")(lambda ctx, input: input)
    return stepwell_sandbox(app)


def given_inputs():
    return [json.loads(text) for text in re.findall(r"Given the input\s`(.*?)`", read_page(DEFINITIONS))]


def test_the_templates_give_what_is_shown(sandbox):
    for template, gives, _ in table_rows(DEFINITIONS, "Template"):
        sandbox.publish(
            {"name": "t", "nodes": [{"id": "a", "handler": "echo", "input": template.strip("`")}]}
        )
        assert sandbox.run("t", given_inputs()[0]).output == json.loads(gives.strip("`"))


def test_the_conditions_are_what_is_shown(sandbox):
    for condition, result, _ in table_rows(DEFINITIONS, "Condition"):
        nodes = [{"id": name, "handler": "echo"} for name in "ab"]
        edge = {"source": "a", "target": "b", "if": condition.strip("`")}
        sandbox.publish({"name": "c", "nodes": nodes, "edges": [edge]})
        run = sandbox.run("c", given_inputs()[1])
        seen = "an error" if run.status == "failed" else json.dumps(run.steps["b"].status == "completed")
        assert seen == result, condition


def test_schedules_cross_daylight_saving_as_shown(database_url):
    statement = """
        with recursive ticks (tick) as (
            select fw_private.next_tick(%(trigger)s, %(day)s::timestamp at time zone 'Europe/Berlin')
            union all
            select fw_private.next_tick(%(trigger)s, tick) from ticks where tick < %(day)s::date + 2
        )
        select to_char(tick at time zone 'Europe/Berlin', 'HH24:MI') from ticks
        where (tick at time zone 'Europe/Berlin')::date = %(day)s::date order by tick
    """
    for cron, day, times, note in table_rows("docs/triggers.md", "`cron`"):
        trigger = json.dumps({"cron": cron.strip("`"), "timezone": "Europe/Berlin"})
        ticks = [tick for (tick,) in query(database_url, statement, {"trigger": trigger, "day": day})]
        assert ", ".join(ticks).startswith(times.removesuffix(", ..."))
        assert len(ticks) == (int(note.split()[0]) if times.endswith("...") else 1)


def test_every_member_of_the_sandbox_is_listed(sandbox):
    for instance in (sandbox, Run(sandbox, None)):
        rows = table_rows("docs/testing.md", f"`{type(instance).__name__}`")
        listed = {code.partition("(")[0] for row in rows for code in code_spans(row[0])}
        assert listed == {name for name in dir(instance) if not name.startswith("_")}


def as_called(name, member):
    """`name(a, b=None)` for a method, and the bare name for a property."""
    if not callable(member):
        return name
    _, *parameters = inspect.signature(member).parameters.values()
    return name + str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


@pytest.mark.parametrize(
    ("heading", "cls"),
    [("App", App), ("Context", Context), ("Context", AsyncContext), ("Client", Client), ("Worker", Worker)],
)
def test_every_method_of_the_python_api_is_listed_with_its_arguments(heading, cls):
    listed = {code for row in table_rows(PYTHON, f"`{heading}`") for code in code_spans(row[0])}
    assert listed == {as_called(*member) for member in inspect.getmembers(cls) if member[0][0] != "_"}


def test_the_python_apis_names_fields_and_defaults_are_listed():
    assert set(stepwell.__all__) <= set(re.findall(r"`(\w+)", read_page(PYTHON)))
    for result, fields in table_rows(PYTHON, "Result"):
        cls = getattr(stepwell, result.strip("`"))
        assert code_spans(fields) == [field.name for field in dataclasses.fields(cls)]
    defaults = {
        name.strip("`"): ast.literal_eval(text) for name, text, _ in table_rows(PYTHON, "Worker option")
    }
    assert defaults == Worker.__init__.__kwdefaults__
