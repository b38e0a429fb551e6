"""stepwell doctor."""

import json
from dataclasses import asdict

import click

from stepwell.cli.common import connect, database_option
from stepwell.schema.diagnosis import diagnose

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
@database_option
def doctor(as_json: bool) -> None:
    """Check the database, and say how to fix what is wrong.

    It changes nothing, and exits with 1 if it finds a problem. Warnings alone exit with 0.
    """
    with connect() as conn:
        findings = diagnose(conn)
    if as_json:
        click.echo(json.dumps([asdict(finding) for finding in findings], indent=2))
    else:
        for finding in findings:
            level = click.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
            click.echo(f"{level} {finding.check:13} {finding.detail}")
            if finding.fix:
                click.echo(f"{'':22} Fix: {finding.fix}")
    if any(finding.level == "problem" for finding in findings):
        raise SystemExit(1)
