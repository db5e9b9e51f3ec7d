"""The flags and the output files that the commands on assessments share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import printable

if TYPE_CHECKING:
    from ipbench.assessments.table import AssessmentTable
    from ipbench.display import Tabular
    from ipbench.tables import ReadOptions

_PICTURES = (".png", ".pdf", ".svg")
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", "")


timeout_option = click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Stop after so long with what is known, and exit 3.",
)


def say_grounds(table: "AssessmentTable", proved: bool) -> None:
    """What an answer on many variables does and does not rest on."""
    variables = table.variables
    if variables and len(variables.values) > 1 and (variables.meanings or not table.can_be_listed):
        click.echo("Nothing is assumed about how the variables depend on each other.", err=True)
    if not proved:
        click.echo(
            "That no outcome does better rests on HiGHS's integer solver, in floating point: "
            "our own proof was out of reach.",
            err=True,
        )


def form_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--prior-strength` and `--pool`, which `read_model` takes as they are."""
    strength = click.option(
        "--prior-strength",
        metavar="S",
        callback=lambda _context, _option, text: text and text.replace(",", "."),
        help="For counts: the weight of ignorance.  [default: 2]",
    )
    pool = click.option(
        "--pool",
        type=click.Choice(["intersection", "hull"], case_sensitive=False),
        help="For experts: keep what all allow, or what any allows.  [default: intersection]",
    )
    return strength(pool(function))


def read_model(
    file: str, exact: bool, reading: "ReadOptions", prior_strength: str | None, pool: str | None
) -> "AssessmentTable":
    from ipbench.assessments.reading import load_table

    return load_table(file, exact, reading, prior_strength, pool)


def is_picture(output: str | None) -> bool:
    return Path(output or "").suffix.lower() in _PICTURES


def check_target(
    output: str | None, inputs: Iterable[str | None], as_json: bool, pictures: bool = True
) -> None:
    """Refuse, before any work, an output that cannot be written."""
    from ipbench.tables import check_output

    if output is None:
        return
    if Path(output).suffix.lower() not in _TABLES + _PICTURES * pictures:
        drawn = ", or a picture ending in .png, .pdf or .svg" * pictures
        raise click.UsageError(f"-o needs a table ending in .csv, .tsv or .xlsx{drawn}")
    if output == "-" and as_json:
        raise click.UsageError("--json and -o - would both go to standard output")
    check_output(output, filter(None, inputs))


def write_result(result: "Tabular", output: str | None) -> None:
    """Write a result's table, if `output` names one."""
    from ipbench.tables import write_table

    if output and not is_picture(output):
        write_table(output, *result._cells())
        report_written(output)


def report_written(output: str) -> None:
    if output != "-":
        click.echo(f"wrote {printable(output)}", err=True)
