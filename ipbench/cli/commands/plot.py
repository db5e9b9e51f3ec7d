"""`ipbench plot`."""

from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import json_option, print_json, printable
from ipbench.cli.reading import reading_options
from ipbench.cli.show.results import (
    VALUE_HELP,
    against_option,
    files_argument,
    named_or_newest,
    selection_options,
)

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command()
@files_argument
@click.option(
    "--figure",
    "figures",
    multiple=True,
    metavar="NAME",
    help="5, 6, sets, solved, time, iterations, growth, tradeoff, profile, winners, sweep or all. "
    "Repeatable.",
)
@click.option(
    "--format",
    type=click.Choice(["png", "pdf", "svg"], case_sensitive=False),
    default="png",
    show_default=True,
)
@click.option(
    "-o", "--output", metavar="DIR", default="results", show_default=True, help="The folder."
)
@click.option(
    "--value", "values", multiple=True, metavar="COLUMN", help=f"{VALUE_HELP} Repeatable."
)
@click.option("--median", is_flag=True, help="Draw medians, and not means with intervals.")
@against_option
@click.option("--width", type=float, metavar="INCHES", help="Of each figure.  [default: 7.2]")
@selection_options
@json_option
@reading_options
def command(
    files: tuple[str, ...],
    figures: tuple[str, ...],
    format: str,
    output: str,
    median: bool,
    width: float | None,
    values: tuple[str, ...],
    against: str | None,
    chosen: dict[str, Any],
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Draw figures from result rows or summaries.

    With no file, it reads the newest results under results/. It draws Figures 5 and 6 for the
    sure-loss suite, time and iterations for any other, and a line per set and the performance
    profile for named sets. Sparse sets of growing size get time and memory against size. It
    prints the names of the files.

    \b
    Example:
      ipbench plot
      ipbench plot results/hard.csv --figure profile --format pdf -o figures
      ipbench plot --figure time --width 3.4 --reference highs --label highs=HiGHS
    """
    from ipbench.report.plot import plot_results

    written = plot_results(
        named_or_newest(files),
        output,
        figures=[name for group in figures for name in group.split(",")],
        format=format,
        reading=reading,
        median=median,
        width=width,
        value=[name for group in values for name in group.split(",")],
        against=against,
        **chosen,
    )
    if as_json:
        print_json({"files": list(map(str, written))})
    else:
        click.echo("\n".join(map(printable, written)))
