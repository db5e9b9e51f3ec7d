"""The flags and the output files that the commands on assessments share."""

import re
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


def _aliases(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, str] | None:
    """The name ends at the first `=` that has no space before it, so `a = b=c` names `a = b`."""
    pairs = [re.split(r"(?<=[^\s<>!])=", text, maxsplit=1) for text in texts]
    pairs = [pair if len(pair) == 2 else pair[0].split("=", 1) for pair in pairs]
    if not all(len(pair) == 2 and all(map(str.strip, pair)) for pair in pairs):
        raise click.BadParameter("write NAME=MEANING, as in 'T-=not T+'")
    return {name.strip(): meaning.strip() for name, meaning in pairs} or None


_FORM_OPTIONS = {
    ("--form", "form"): {
        "metavar": "NAME",
        "help": "What the table holds: outcomes, events, quantity, quantiles, pbox, steps, masses, "
        "possibility, counts, points, experts or gambles.  [default: by its headings and numbers]",
    },
    ("--scale", "scale"): {
        "metavar": "ipcc|FILE",
        "help": "The bounds that words such as 'likely' stand for.",
    },
    ("--continuous", "continuous"): {
        "is_flag": True,
        "help": "For a p-box: X may lie between the values too.",
    },
    ("--alias", "aliases"): {
        "multiple": True,
        "metavar": "NAME=MEANING",
        "callback": _aliases,
        "help": "Read a name as something else, as in 'T-=not T+'. Repeatable.",
    },
    ("--prior-strength", "prior_strength"): {
        "metavar": "S",
        "callback": lambda _context, _option, text: text and text.replace(",", "."),
        "help": "For counts: the weight of ignorance.  [default: 2]",
    },
    ("--pool", "pool"): {
        "type": click.Choice(["intersection", "hull", "average"], case_sensitive=False),
        "help": "For experts: keep what all allow, what any allows, or their average.  "
        "[default: intersection]",
    },
    ("--weights", "weights"): {
        "metavar": "2,1,1",
        "help": "For an average: in the experts' order, or as A=2,B=1.",
    },
}
FORM_KEYS = [key for _, key in _FORM_OPTIONS]


def form_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that `read_model` takes as they are."""
    settings: Any
    for names, settings in reversed(_FORM_OPTIONS.items()):
        function = click.option(*names, **settings)(function)
    return function


def read_model(file: str, exact: bool, reading: "ReadOptions", **form: Any) -> "AssessmentTable":
    from ipbench.assessments.reading import load_table

    return load_table(file, exact, reading, **form)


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
