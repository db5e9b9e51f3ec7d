"""A suite as `ipbench list` prints it."""

from itertools import groupby
from typing import Any

import click

from ipbench.cli.common import print_table, printable
from ipbench.registry.names import Choice, spell


def print_suite(suite: dict[str, Any], with_options: bool) -> None:
    click.echo(printable(f"{suite['name']}: {suite['summary']}"))
    facts = [(key, ", ".join(suite[key])) for key in ("sizes", "verdicts", "configs") if suite[key]]
    print_table((), facts, indent=2)
    click.echo()
    methods = [(one["name"], one["lp"], _summary(one)) for one in suite["methods"]]
    print_table(("method", "LP", ""), methods, indent=2)
    click.echo()
    print_table(("family", ""), [(one["name"], one["summary"]) for one in suite["families"]], 2)
    _print_sets(suite["sets"])
    if with_options:
        for one in (*suite["methods"], *suite["families"]):
            _print_options(str(Choice(one["name"], one.get("lp", ""))), one["options"])


def _print_sets(sets: list[dict[str, Any]]) -> None:
    for origin, own in groupby(sets, lambda one: (one["source"], one["credit"], one["licence"])):
        click.echo("\n" + printable(f"  sets from {origin[0]}: {origin[1]}"))
        click.echo(printable(f"  licence: {origin[2]}"))
        print_table((), [(one["name"], " × ".join(map(str, one["size"]))) for one in own], 4)


def _summary(method: dict[str, Any]) -> str:
    lacking = "" if method["available"] else f" (needs {method['requires']}, not installed)"
    return method["summary"] + " (takes sparse sets)" * method["sparse"] + lacking


def _print_options(owner: str, options: dict[str, dict[str, Any]]) -> None:
    rows = []
    for name, option in options.items():
        others = [spell(one) for one in option["choices"] if one != option["default"]]
        notes = filter(None, (option["help"], f"also {', '.join(others)}" if others else ""))
        rows.append((f"{name}={spell(option['default'])}", "; ".join(notes)))
    if rows:
        click.echo(f"\n  options of {printable(owner)}")
        print_table((), rows, indent=4)
