"""`ipbench capacity`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import check_target, form_options, read_model, report_written
from ipbench.cli.common import json_option, print_json, print_table, say, shown
from ipbench.cli.reading import numbers_in, table_options

if TYPE_CHECKING:
    from ipbench.previsions.questions.capacity import Capacity
    from ipbench.tables import ReadOptions

_MOST_ROWS, _WIDEST_EVENT = 63, 60


@click.command(short_help="List every event's lower probability and Möbius mass.")
@click.argument("file")
@click.option(
    "--gamble", "gambles", multiple=True, metavar="1,2,4", help="Give its Choquet integrals too."
)
@click.option("-o", "--output", metavar="FILE", help="Write the masses, as a belief function.")
@form_options
@json_option
@table_options
def command(
    file: str,
    gambles: tuple[str, ...],
    output: str | None,
    as_json: bool,
    reading: "ReadOptions",
    **form: Any,
) -> None:
    """Give the lower probability of every event, and say whether it is a belief function.

    FILE holds assessments in any form, on up to 16 outcomes. Exits 1 if they incur a loss.

    \b
    Example:
      ipbench capacity demand.csv --gamble 1,2,4 -o masses.csv
    """
    from ipbench.previsions.questions.capacity import capacity

    check_target(output, [file], as_json, pictures=False)
    table = read_model(file, True, reading, **form)
    found = capacity(table, {text: numbers_in(text, "--gamble") for text in gambles} or None)
    if as_json:
        fields = {key: value for key, value in vars(found).items() if key[0] != "_"}
        witness, integrals = found.violation, list(map(asdict, found.integrals))
        more = {
            "violation": witness and asdict(witness),
            "integrals": integrals,
            "form": table.form,
        }
        print_json(fields | more)
    elif output != "-":
        _print_capacity(found)
    if output:
        found.write_masses(output)
        if not found.belief_function:
            text = "a mass is negative, so the masses written are those of a belief function that claims less"
            click.echo(f"ipbench: note: {text}", err=True)
        report_written(output)


def _print_capacity(found: "Capacity") -> None:
    say(found._headline())
    numbers = {}
    if len("|".join(found.outcomes)) > _WIDEST_EVENT:
        numbers = {name: str(k) for k, name in enumerate(found.outcomes, start=1)}
        say("The outcomes go by these numbers:")
        print_table((), [(k, name) for name, k in numbers.items()], indent=2)

    def short(event: str) -> str:
        return "|".join(numbers.get(name, name) for name in event.split("|"))

    if witness := found.violation:
        events = ", ".join(f"{{{short(event)}}}" for event in witness.events)
        say(
            f"Inclusion and exclusion over {events} would give their union at least "
            f"{shown(witness.needed)}, but it has {shown(witness.lower)}."
        )
    header, rows = found._cells()
    chosen = rows if len(rows) <= _MOST_ROWS else [row for row in rows if row[3]][:_MOST_ROWS]
    print_table(header, [(short(name), *map(shown, values)) for name, *values in chosen], indent=2)
    if len(chosen) < len(rows):
        say(f"  and {len(rows) - len(chosen):,} more events; --json lists them all")
    if found.integrals:
        say("")
        print_table(
            ("gamble", "Choquet lower", "Choquet upper", "lower", "upper"),
            [
                (name, *map(shown, values))
                for name, *values in (vars(i).values() for i in found.integrals)
            ],
        )
