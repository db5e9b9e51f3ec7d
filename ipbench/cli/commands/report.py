"""`ipbench report`."""

from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import json_option, print_json, say
from ipbench.cli.reading import reading_options
from ipbench.cli.show.results import files_argument, named_or_newest, selection_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Write one HTML page of figures, tables and claims.")
@files_argument
@click.option("-o", "--output", metavar="FILE.html", default="report.html", show_default=True)
@selection_options
@json_option
@reading_options
def command(
    files: tuple[str, ...],
    output: str,
    chosen: dict[str, Any],
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Write a self-contained page: failures, the paper's claims, figures, tables, the machine.

    With no file, it reads the newest results under results/.

    \b
    Example:
      ipbench report results/quick.csv -o report.html
    """
    from ipbench.report.page import write_report

    sources = named_or_newest(files, all_published=True)
    written = write_report(sources, output, reading=reading, **chosen)
    if as_json:
        print_json({"files": [str(written)]})
    else:
        say(str(written))
