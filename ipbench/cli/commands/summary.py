"""`ipbench summary`."""

from typing import TYPE_CHECKING

import click

from ipbench.cli.common import json_option, print_json, printable
from ipbench.cli.reading import reading_options
from ipbench.cli.show.results import (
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
@selection_options
@json_option
@reading_options
def command(
    files: tuple[str, ...],
    table: str,
    format: str | None,
    output: str | None,
    methods: tuple[str, ...],
    families: tuple[str, ...],
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Tabulate results: means, failures, growth, the paper's claims.

    With no file, it reads the newest results under results/. The table `cells`, written as CSV,
    is a summary that plot, report and this command accept in place of the rows.

    \b
    Example:
      ipbench summary results/paper.csv -o paper-summary.csv
      ipbench summary paper-summary.csv --table claims --format md
    """
    from ipbench.report.export import MARKUPS, plain_rows, summarise, tabulate
    from ipbench.tables import write_table

    to_file = output not in (None, "-")
    if format and (as_json or (to_file and not str(output).lower().endswith(f".{format}"))):
        raise click.UsageError("--format contradicts --json or the ending of --output")
    sources = named_or_newest(files, all_published=table in ("claims", "checks"))
    if to_file:
        numbers = summarise(
            sources, output, table=table, methods=methods, families=families, reading=reading
        )
    else:
        _, made = tabulate(sources, table, methods, families, reading)
        numbers = made.numbers
    if as_json:
        print_json({"table": table, "rows": numbers.to_dict("records")})
    elif to_file:
        click.echo(printable(output))
    elif format in MARKUPS:
        click.echo(MARKUPS[format](made.listing), nl=False)
    elif format == "csv" or (output and not format):
        write_table("-", list(numbers), plain_rows(numbers))
    else:
        print_listing(made.listing)
