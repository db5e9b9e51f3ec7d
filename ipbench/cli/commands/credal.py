"""`ipbench credal`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ipbench.cli.common import json_option, print_json, print_table, say, shown
from ipbench.cli.reading import reading_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="List, and draw, the extreme probabilities that fit.")
@click.argument("file")
@click.option("-o", "--output", metavar="PICTURE", help="Draw the triangle of three outcomes.")
@click.option("--beside", multiple=True, metavar="FILE", help="Draw this model too. Repeatable.")
@click.option("--lines/--no-lines", default=True, help="Draw the line of each statement.")
@click.option("--max-vertices", type=click.IntRange(1), default=20_000, show_default=True)
@json_option
@reading_options
def command(
    file: str,
    output: str | None,
    beside: tuple[str, ...],
    lines: bool,
    max_vertices: int,
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """List the extreme points of the set of mass functions that fit the assessments, exactly.

    Exits 1 if the assessments incur sure loss, so that none fits.

    \b
    Example:
      ipbench credal forecast.csv -o forecast.png
    """
    from ipbench.assessments.table import read_assessments
    from ipbench.previsions.vertices import credal_vertices

    if beside and not output:
        raise click.UsageError("--beside adds to a picture, so it needs -o")
    table = read_assessments(file, reading)
    if output:
        from ipbench.previsions.pictures import plot_credal_sets

        plot_credal_sets([table, *beside], output, half_planes=lines, reading=reading)
    found = credal_vertices(table, most=max_vertices)
    if as_json:
        print_json(asdict(found))
        return
    say(f"Extreme points: {len(found.vertices):,}")
    print_table(found.outcomes, [list(map(shown, vertex)) for vertex in found.vertices], indent=2)
