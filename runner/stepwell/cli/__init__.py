"""The `stepwell` command."""

import click

from stepwell.cli.common import CommandGroup, database_option

# Each command is "module:attribute", imported only when it is run or listed.
COMMANDS = {
    "deploy": "stepwell.cli.deploy:deploy",
    "doctor": "stepwell.cli.doctor:doctor",
    "migrate": "stepwell.cli.schema:migrate",
    "sql": "stepwell.cli.schema:sql",
    "tick": "stepwell.cli.worker:tick",
    "uninstall": "stepwell.cli.schema:uninstall",
    "worker": "stepwell.cli.worker:worker",
}


@click.group(
    cls=CommandGroup, lazy_commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="stepwell", message="stepwell %(version)s")
@database_option
def main() -> None:
    """Durable workflows that live in Postgres."""
