"""`ipbench check`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ipbench.cli.common import ANSWER_IS_NO, float_option, json_option, print_json, printable
from ipbench.cli.reading import reading_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Check assessments for sure loss, partial loss and coherence.")
@click.argument("file")
@float_option
@click.option("--method", metavar="NAME", help="Who decides sure loss. See `ipbench list`.")
@click.option("--lp", metavar="LP", help="The method's LP.")
@click.option(
    "--explain/--no-explain", default=True, help="Look for a smallest conflict and repair."
)
@click.option("-o", "--output", metavar="FILE", help="Write the corrected table.")
@json_option
@reading_options
def command(
    file: str,
    use_float: bool,
    method: str | None,
    lp: str | None,
    explain: bool,
    output: str | None,
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Check a table of gambles or assessments for sure loss, partial loss and coherence.

    Exits 1 if there is a loss. Bounds that are merely looser than the rest imply exit 0.

    \b
    Examples:
      ipbench generate --family loss | ipbench check -
      ipbench check forecast.xlsx -o corrected.xlsx
    """
    from ipbench.assessments.table import read_assessments
    from ipbench.cli.show.check import print_consistency
    from ipbench.previsions.check import check_assessments, correct_assessments
    from ipbench.tables import check_output

    if output == "-":
        raise click.UsageError("the answer goes to standard output, so -o needs a file")
    if output:
        check_output(output, [file])
    table = read_assessments(file, reading, exact=bool(output) or not use_float)
    found = check_assessments(table, exact=not use_float, method=method, lp=lp, explain=explain)
    if as_json:
        print_json(asdict(found))
    else:
        print_consistency(found, table)
    if output:
        correct_assessments(table, output)
        click.echo(f"wrote {printable(output)}", err=True)
    if not found.avoids_partial_loss:
        raise SystemExit(ANSWER_IS_NO)
