"""`ipbench extend`."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import (
    check_target,
    form_options,
    is_picture,
    read_model,
    say_grounds,
    timeout_option,
    write_result,
)
from ipbench.cli.common import float_option, json_option, print_json, print_table, say, shown
from ipbench.cli.grouping import answer_by_group, by_option
from ipbench.cli.reading import numbers_in, table_options
from ipbench.errors import OutOfTime

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions

_ONE_KIND = "give either a file of queries, or --gamble or --event, or --mean"


@click.command(short_help="Bound the probabilities of other events, or expectations.")
@click.argument("file")
@click.argument("queries", required=False)
@click.option("--gamble", "gambles", multiple=True, metavar="1,2,4", help="One value per outcome.")
@click.option(
    "--event",
    "events",
    multiple=True,
    metavar="EVENT",
    help="Such as 'a|b', or 'rain and not wind'.",
)
@click.option("--mean", is_flag=True, help="Bound the expectation of the number itself.")
@click.option("--given", metavar="EVENT", help="Condition on this event.")
@click.option("--regular", is_flag=True, help="Condition only where the event is possible.")
@click.option("--explain", is_flag=True, help="Also give the proof of each bound.")
@click.option("--prices", is_flag=True, help="Also give the price ranges that stay coherent.")
@click.option(
    "-o", "--output", metavar="FILE", help="Write a .csv or .xlsx, or draw the price ranges."
)
@by_option
@timeout_option
@form_options
@float_option
@json_option
@table_options
def command(
    file: str,
    queries: str | None,
    gambles: tuple[str, ...],
    events: tuple[str, ...],
    mean: bool,
    given: str | None,
    regular: bool,
    explain: bool,
    prices: bool,
    output: str | None,
    by: str | None,
    timeout: float | None,
    use_float: bool,
    as_json: bool,
    reading: "ReadOptions",
    **form: Any,
) -> None:
    """Give the lower and upper expectations that the assessments in FILE imply.

    QUERIES is a table of gambles on the same outcomes, or of events. With no query, a fault tree
    or a table with definitions gets the bounds of its top event.
    Exits 1 if the assessments incur a loss.

    \b
    Examples:
      ipbench extend forecast.csv --gamble 1,2,4 --given 'cloud|sun'
      ipbench extend weather.csv --event rain --given 'not frost'
      ipbench extend quantiles.csv --pool average --event '> 30' --explain
      ipbench extend tree.xml
      ipbench extend forecast.csv queries.csv --json
    """
    from ipbench.assessments.queries import event_queries, joined_queries
    from ipbench.assessments.query_tables import load_queries
    from ipbench.cli.show.check import print_proof
    from ipbench.previsions.credal_set import CredalSet
    from ipbench.previsions.functions import price_ranges
    from ipbench.previsions.questions.extend import BoundsList
    from ipbench.progress import time_limit
    from ipbench.tables.choices import several_tables

    if queries and (gambles or events):
        raise click.UsageError(_ONE_KIND)
    typed = queries or {text: numbers_in(text, "--gamble") for text in gambles}
    if by is not None:
        answer_by_group(
            lambda groups: groups.extend(
                typed or None, given, events=events, regular=regular, mean=mean
            ),
            {"--explain": explain, "--prices": prices},
            reading,
            queries,
        )
        return
    if (prices := prices or is_picture(output)) and (given or regular or explain or mean):
        raise click.UsageError("price ranges go without --given, --regular, --explain and --mean")
    if explain and output == "-":
        raise click.UsageError("--explain and -o - would both go to standard output")
    check_target(output, [file, queries], as_json)
    with several_tables():
        table = read_model(file, not use_float, reading, **form)
        exact = not use_float or (table.is_mixture and not prices)
        parts = [load_queries(typed, table, exact, None, reading)] if typed else []
    if not (typed or events or mean) and table.variables:
        events = (*table.variables.tops,)
    if not (typed or events or mean):
        raise click.UsageError(_ONE_KIND)
    parts += [event_queries(events, table, exact)] if events else []
    results: Any = BoundsList()
    about = {"exact": not use_float, "form": table.form}
    if prices:
        results = price_ranges(table, joined_queries(parts, table, exact), exact=not use_float)
    else:
        model = CredalSet.read(table, exact=not use_float)
        try:
            with time_limit(timeout):
                if parts:
                    results = model.extend(
                        joined_queries(parts, table, exact), given, regular=regular
                    )
                results += [model.mean(given, regular=regular)] if mean else []
        except OutOfTime as stop:
            if stop.known and as_json:
                print_json({"results": list(map(asdict, stop.known)), "finished": False} | about)
            elif stop.known:
                _print_so_far(stop.known)
            raise
    if output and is_picture(output):
        from ipbench.previsions.pictures.triangle import plot_price_ranges

        plot_price_ranges(results, output)
    write_result(results, output)
    if as_json:
        found = list(map(asdict, results))
        for own, one in zip(found, results if explain else (), strict=False):
            for side, proof in (("lower", one.lower_proof), ("upper", one.upper_proof)):
                own[f"{side}_proof"] = proof and proof.to_dict()
        print_json({"results": found} | about)
    elif output != "-" and prices:
        _print_prices(results)
    elif output != "-":
        rows = [(one.name, shown(one.lower), shown(one.upper)) for one in results]
        print_table(("gamble" if typed else "event" if events else "", "lower", "upper"), rows)
        for one in results:
            if regular and not one.regular:
                say(
                    f"{one.name}: the condition has probability 0, so this is the natural extension."
                )
            for side in ("lower", "upper") if explain else ():
                heading = f"{one.name}: {side} bound {shown(getattr(one, side))}"
                if (proof := getattr(one, f"{side}_proof")) is None:
                    say(
                        "", f"{heading}, since the open end on that side can have some probability."
                    )
                else:
                    print_proof(heading, proof)
    say_grounds(table, prices or all(one.proved for one in results))


def _print_so_far(known: list[Any]) -> None:
    """The true lower bound lies between the first two numbers, and the upper between the others."""
    rows = [
        (one.name, *("" if x is None else shown(x) for x in astuple(one)[1:5])) for one in known
    ]
    print_table(("", "safe lower", "least attained", "most attained", "safe upper"), rows)


def _print_prices(ranges: list[Any]) -> None:
    for one in ranges:
        say(f"{one.name}: expectation from {shown(one.lower)} to {shown(one.upper)}")
        rows = (
            ("lower price", f"up to {shown(one.upper)}", one.coherent_lower_prices),
            ("upper price", f"down to {shown(one.lower)}", one.coherent_upper_prices),
        )
        print_table(
            ("", "avoids sure loss", "stays coherent"),
            [
                (*row, " to ".join(map(shown, span or ())) or "not coherent now")
                for *row, span in rows
            ],
            indent=2,
        )
