"""`ipbench summary`."""

from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import json_option, print_json, printable
from ipbench.cli.reading import reading_options
from ipbench.cli.show.results import (
    VALUE_HELP,
    against_option,
    files_argument,
    named_or_newest,
    print_listing,
    selection_options,
)

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command()
@files_argument
@click.option(
    "--table",
    default="cells",
    show_default=True,
    metavar="NAME",
    help="cells, sizes, means, winners, growth, failures, claims, checks or ablation.",
)
@click.option(
    "--format",
    type=click.Choice(["text", "csv", "md", "tex"], case_sensitive=False),
    help="How to print the table.  [default: text]",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write a .csv, .tsv, .xlsx, .md or .tex file instead."
)
@click.option("--value", metavar="COLUMN", help=VALUE_HELP)
@click.option("--median", is_flag=True, help="Show medians, and not means.")
@against_option
@click.option(
    "--width", type=float, metavar="INCHES", help="Room for a LaTeX table.  [default: 4.77]"
)
@selection_options
@json_option
@reading_options
def command(
    files: tuple[str, ...],
    table: str,
    format: str | None,
    output: str | None,
    width: float | None,
    chosen: dict[str, Any],
    as_json: bool,
    reading: "ReadOptions",
    **asked: Any,
) -> None:
    """Tabulate results: means, failures, growth, the paper's claims.

    With no file, it reads the newest results under results/. The table `cells`, written as CSV,
    is a summary that plot, report and this command accept in place of the rows.

    \b
    Example:
      ipbench summary results/paper.csv -o paper-summary.csv
      ipbench summary paper-summary.csv --table claims --format md
      ipbench summary --table sizes --value peak_bytes --median --label auto=Ours -o memory.tex
    """
    from ipbench.report.export import MARKUPS, marked_up, plain_rows, summarise, tabulate
    from ipbench.report.listings import Request
    from ipbench.report.loading import load_results
    from ipbench.tables import write_table

    to_file = output not in (None, "-")
    if format and (as_json or (to_file and not str(output).lower().endswith(f".{format}"))):
        raise click.UsageError("--format contradicts --json or the ending of --output")
    sources = named_or_newest(files, all_published=table in ("claims", "checks"))
    if to_file:
        numbers = summarise(
            sources, output, table=table, reading=reading, width=width, **asked, **chosen
        )
    else:
        _, made = tabulate(load_results(sources, reading, **chosen), table, Request(**asked))
        numbers = made.numbers
    if as_json:
        print_json({"table": table, "rows": numbers.to_dict("records")})
    elif to_file:
        click.echo(printable(output))
    elif format in MARKUPS:
        click.echo(marked_up(made.listing, format, width), nl=False)
    elif format == "csv" or (output and not format):
        write_table("-", list(numbers), plain_rows(numbers))
    else:
        print_listing(made.listing)
