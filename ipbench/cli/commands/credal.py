"""`ipbench credal`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import check_target, form_options, is_picture, read_model, report_written
from ipbench.cli.common import json_option, print_json, print_table, say, shown
from ipbench.cli.reading import table_options
from ipbench.errors import OutOfTime, TooLargeError, UndecidedError

if TYPE_CHECKING:
    from ipbench.assessments.table import AssessmentTable
    from ipbench.tables import ReadOptions

# Sorting out the corners of a pool takes an LP for each, which a picture need not wait for.
_SECONDS_AFTER_PICTURE = 3


@click.command(short_help="List, and draw, the extreme probabilities that fit.")
@click.argument("file")
@click.option("-o", "--output", metavar="FILE", help="Write a .csv or .xlsx, or draw a picture.")
@click.option(
    "--picture",
    type=click.Choice(["triangle", "bars", "pbox"]),
    help="What to draw.  [default: pbox for a quantity, triangle for 3 outcomes, else bars]",
)
@click.option("--beside", multiple=True, metavar="FILE", help="Draw this triangle too. Repeatable.")
@click.option("--lines/--no-lines", default=True, help="Draw each statement in the triangle.")
@click.option("--max-vertices", type=click.IntRange(1), default=20_000, show_default=True)
@form_options
@json_option
@table_options
def command(
    file: str,
    output: str | None,
    picture: str | None,
    beside: tuple[str, ...],
    lines: bool,
    max_vertices: int,
    as_json: bool,
    reading: "ReadOptions",
    **form: Any,
) -> None:
    """List the extreme points of the set of probabilities that fit the assessments, exactly.

    Exits 1 if the assessments incur sure loss, so that none fits.

    \b
    Examples:
      ipbench credal forecast.csv -o forecast.png
      ipbench credal demand.csv -o points.xlsx
    """
    from ipbench.previsions.functions import credal_vertices
    from ipbench.progress import time_limit
    from ipbench.tables.choices import several_tables

    if (beside or picture) and not is_picture(output):
        raise click.UsageError("--beside and --picture need -o with a .png, .pdf or .svg file")
    if beside and picture not in (None, "triangle"):
        raise click.UsageError("--beside adds to a picture of triangles")
    check_target(output, [file, *beside], as_json)
    with several_tables():
        table = read_model(file, True, reading, **form)
        others = [read_model(other, True, reading) for other in beside]
    kind = None
    if output and is_picture(output):
        kind = _draw([table, *others], output, "triangle" if beside else picture, lines)
    is_optional = kind not in (None, "triangle") and not as_json
    try:
        with time_limit(_SECONDS_AFTER_PICTURE if is_optional and table.is_pooled else None):
            found = credal_vertices(table, most=max_vertices)
    except (TooLargeError, UndecidedError) as error:
        if not is_optional:
            raise
        if isinstance(error, OutOfTime):
            say(
                f"Drew {output}. The extreme points take longer, so they are listed only without it."
            )
            return
        say(f"Drew {output}. The extreme points are not listed: {error}.")
        return
    if as_json:
        print_json(asdict(found) | {"form": table.form})
    elif output != "-":
        say(f"Extreme points: {len(found.vertices):,}")
        print_table(found.outcomes, [list(map(shown, point)) for point in found.vertices], indent=2)
    if output and not is_picture(output):
        found.write(output)
        report_written(output)


def _draw(tables: list["AssessmentTable"], output: str, kind: str | None, lines: bool) -> str:
    from ipbench.assessments.forms import pbox
    from ipbench.previsions.pictures.bars import plot_bounds, plot_pbox
    from ipbench.previsions.pictures.triangle import plot_credal_sets

    table = tables[0]
    is_quantity = table.form == pbox.FORM or (
        table.quantity
        and any(s.is_point for s in table.quantity.spans)
        and not table.quantity.is_discrete
    )
    kind = kind or ("pbox" if is_quantity else "triangle" if len(table.outcomes) == 3 else "bars")
    if kind == "triangle":
        plot_credal_sets(tables, output, half_planes=lines)
    else:
        (plot_pbox if kind == "pbox" else plot_bounds)(table, output)
    return kind
