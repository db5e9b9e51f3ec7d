"""`ipbench check`."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import (
    form_options,
    is_picture,
    read_model,
    report_written,
    say_grounds,
    timeout_option,
)
from ipbench.cli.choosing import plugin_option
from ipbench.cli.common import ANSWER_IS_NO, float_option, json_option, print_json, shown
from ipbench.cli.grouping import answer_by_group, by_option
from ipbench.cli.reading import table_options
from ipbench.errors import OutOfTime

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Check assessments for sure loss, partial loss and coherence.")
@click.argument("file")
@float_option
@click.option("--method", metavar="NAME", help="Who decides sure loss. See `ipbench list`.")
@click.option("--lp", metavar="LP", help="The method's LP.")
@plugin_option
@click.option(
    "--explain/--no-explain",
    default=True,
    help="Look for a smallest conflict and repair, and for the experts who conflict.",
)
@click.option("--proofs", is_flag=True, help="Also give the proof of each loose bound.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the corrected table, or draw the bounds in a picture.",
)
@by_option
@timeout_option
@form_options
@json_option
@table_options
def command(
    file: str,
    use_float: bool,
    method: str | None,
    lp: str | None,
    plugins: tuple[str, ...],
    explain: bool,
    proofs: bool,
    output: str | None,
    by: str | None,
    timeout: float | None,
    as_json: bool,
    reading: "ReadOptions",
    **form: Any,
) -> None:
    """Check a table of gambles or assessments for sure loss, partial loss and coherence.

    Exits 1 if there is a loss. Bounds that are merely looser than the rest imply exit 0.

    \b
    Examples:
      ipbench generate --family loss | ipbench check -
      ipbench check forecast.xlsx -o corrected.xlsx
      ipbench check experts.csv -o bounds.png
    """
    from ipbench.assessments.forms import pbox
    from ipbench.cli.show.check import print_consistency, print_proof, print_verdict
    from ipbench.previsions.functions import check_assessments, correct_assessments
    from ipbench.progress import time_limit
    from ipbench.registry.plugins import using_files
    from ipbench.tables import check_output

    if by is not None:
        refused = {"--method": method, "--lp": lp, "--plugin": plugins, "--proofs": proofs}
        answer_by_group(lambda groups: groups.check(), refused, reading)
        return
    if output == "-":
        raise click.UsageError("the answer goes to standard output, so -o needs a file")
    if output:
        check_output(output, [file])
    table = read_model(file, bool(output) or not use_float, reading, **form)
    early = None if as_json else partial(print_verdict, table=table)
    try:
        with using_files(plugins):
            found = check_assessments(
                table,
                exact=not use_float,
                method=method,
                lp=lp,
                explain=explain,
                on_verdict=early,
                timeout=timeout,
            )
    except OutOfTime as stop:
        if (known := stop.known) and as_json:
            print_json(asdict(known) | {"form": table.form, "finished": False})
        elif known and (known.stakes or known.experts):
            print_consistency(known, table)
        raise
    proved: Any = found.loose_bounds if proofs else ()
    if as_json:
        answer: Any = asdict(found) | {"form": table.form}
        for own, change in zip(answer["loose_bounds"], proved, strict=False):
            own["proof"] = change.proof.to_dict(rates=False)
        print_json(answer)
    else:
        print_consistency(found, table)
        for change in proved:
            heading = f"{change.name}: {change.side} bound {shown(change.corrected)}"
            print_proof(heading, change.proof, rates=False)
    say_grounds(table, found.proved)
    if output and is_picture(output):
        from ipbench.previsions.pictures.bars import plot_bounds, plot_pbox

        (plot_pbox if table.form == pbox.FORM else plot_bounds)(table, output, found=found)
    elif output:
        with time_limit(timeout):
            correct_assessments(table, output)
    if output:
        report_written(output)
    if not found.avoids_partial_loss:
        raise SystemExit(ANSWER_IS_NO)
