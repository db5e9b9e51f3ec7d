"""`ipbench list`."""

import click

from ipbench.cli.choosing import plugin_option, suite_option
from ipbench.cli.common import json_option, print_json


@click.command("list", short_help="Show the suites, methods, families, sets and configs.")
@suite_option
@plugin_option
@json_option
def command(suite: str | None, plugins: tuple[str, ...], as_json: bool) -> None:
    """Show the methods, families, public sets and configs of every suite, or of one with its options.

    \b
    Examples:
      ipbench list
      ipbench list --suite sure-loss --plugin my_method.py
    """
    from ipbench.bench.catalogue import list_suites
    from ipbench.cli.show.list import print_suite

    suites = list_suites(suite, plugins)
    if as_json:
        print_json({"suites": suites})
        return
    for number, described in enumerate(suites):
        click.echo(nl=number > 0)
        print_suite(described, with_options=suite is not None)
    if suite is None:
        click.echo("\n`ipbench list --suite NAME` explains the options.")
