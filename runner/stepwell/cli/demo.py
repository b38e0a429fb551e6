"""stepwell demo."""

import click

from stepwell.demo.story import play


@click.command()
def demo() -> None:
    """Watch a workflow outlive a killed worker.

    It uses a throwaway embedded Postgres, and never your database.
    """
    play()
