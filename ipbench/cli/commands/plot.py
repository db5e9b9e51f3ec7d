"""`ipbench plot`."""

from typing import TYPE_CHECKING

import click

from ipbench.cli.common import json_option, print_json, printable
from ipbench.cli.reading import reading_options
from ipbench.cli.show.results import files_argument, named_or_newest, selection_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command()
@files_argument
@click.option(
    "--figure",
    "figures",
    multiple=True,
    metavar="NAME",
    help="5, 6, sets, time, iterations, profile, winners, sweep or all. Repeatable.",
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
@click.option("--median", is_flag=True, help="Draw median times, and not means with intervals.")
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
    methods: tuple[str, ...],
    families: tuple[str, ...],
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Draw figures from result rows or summaries.

    With no file, it reads the newest results under results/. It draws Figures 5 and 6 for the
    sure-loss suite, time and iterations for any other, and a line per set and the performance
    profile for named sets. It prints the names of the files.

    \b
    Example:
      ipbench plot
      ipbench plot results/hard.csv --figure profile --format pdf -o figures
    """
    from ipbench.report.plot import plot_results

    written = plot_results(
        named_or_newest(files),
        output,
        figures=[name for group in figures for name in group.split(",")],
        format=format,
        methods=methods,
        families=families,
        reading=reading,
        median=median,
        width=width,
    )
    if as_json:
        print_json({"files": list(map(str, written))})
    else:
        click.echo("\n".join(map(printable, written)))
