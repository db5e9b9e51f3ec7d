"""`ipbench extend`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import float_option, json_option, print_json, print_table, say, shown
from ipbench.cli.reading import numbers_in, reading_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Bound the expectations of other gambles.")
@click.argument("file")
@click.argument("queries", required=False)
@click.option("--gamble", "gambles", multiple=True, metavar="1,2,4", help="One value per outcome.")
@click.option("--given", metavar="'a|b'", help="Condition on this event.")
@click.option("--regular", is_flag=True, help="Condition only where the event is possible.")
@click.option("--prices", is_flag=True, help="Also give the price ranges that stay coherent.")
@click.option("-o", "--output", metavar="PICTURE", help="Draw the price ranges.")
@float_option
@json_option
@reading_options
def command(
    file: str,
    queries: str | None,
    gambles: tuple[str, ...],
    given: str | None,
    regular: bool,
    prices: bool,
    output: str | None,
    use_float: bool,
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Give the lower and upper expectations that the assessments in FILE imply.

    QUERIES is a table of gambles with the same outcomes. Exits 1 if the assessments incur a loss.

    \b
    Examples:
      ipbench extend forecast.csv --gamble 1,2,4 --given 'cloud|sun'
      ipbench extend forecast.csv queries.csv --json
    """
    from ipbench.previsions.extend import natural_extension, price_ranges

    if bool(queries) == bool(gambles):
        raise click.UsageError("give either a file of queries or --gamble")
    asked: Any = queries or {text: numbers_in(text, "--gamble") for text in gambles}
    if prices or output:
        if given or regular:
            raise click.UsageError("price ranges are for gambles without --given or --regular")
        _print_prices(
            price_ranges(file, asked, exact=not use_float, reading=reading), output, as_json
        )
        return
    results = natural_extension(
        file, asked, given=given, regular=regular, exact=not use_float, reading=reading
    )
    if as_json:
        print_json({"results": list(map(asdict, results)), "exact": not use_float})
        return
    rows = [(one.name, shown(one.lower), shown(one.upper)) for one in results]
    print_table(("gamble", "lower", "upper"), rows)
    for one in results:
        if regular and not one.regular:
            say(f"{one.name}: the condition is surely null, so this is the natural extension.")


def _print_prices(ranges: list[Any], output: str | None, as_json: bool) -> None:
    if output:
        from ipbench.previsions.pictures import plot_price_ranges

        plot_price_ranges(ranges, output)
    if as_json:
        print_json({"results": list(map(asdict, ranges))})
        return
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
