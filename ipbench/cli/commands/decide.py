"""`ipbench decide`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import (
    check_target,
    form_options,
    is_picture,
    read_model,
    report_written,
    say_grounds,
    timeout_option,
    write_result,
)
from ipbench.cli.common import float_option, json_option, print_json, print_table, say, shown
from ipbench.cli.grouping import answer_by_group, by_option
from ipbench.cli.reading import table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions

_SENSES = {
    True: "The numbers were taken as costs: smaller is better.",
    False: "The numbers were taken as gains: larger is better.",
    None: "The numbers were taken as gains: larger is better. For costs, add --minimise.",
}


@click.command(short_help="Choose among acts, by seven criteria.")
@click.argument("file")
@click.argument("acts", required=False)
@click.option(
    "--minimise/--maximise",
    "--minimize/--maximize",
    "minimise",
    default=None,
    help="The acts are costs, or they are gains.  [default: gains]",
)
@click.option(
    "--pessimism", default="1/2", show_default=True, help="Hurwicz's weight on the worst case."
)
@click.option("--given", metavar="EVENT", help="Decide on learning this event.")
@click.option(
    "-o", "--output", metavar="FILE", help="Write a .csv or .xlsx, or draw the acts' ranges."
)
@by_option
@timeout_option
@form_options
@float_option
@json_option
@table_options
def command(
    file: str,
    acts: str | None,
    minimise: bool | None,
    pessimism: str,
    given: str | None,
    output: str | None,
    by: str | None,
    timeout: float | None,
    use_float: bool,
    as_json: bool,
    reading: "ReadOptions",
    **form: Any,
) -> None:
    """Say which acts are optimal under the assessments in FILE.

    ACTS has a row per act, with its gain in each outcome, or with --minimise its cost. With --by it
    may be left out, and each act then predicts one outcome.
    Exits 1 if the assessments incur a loss.

    \b
    Examples:
      ipbench decide forecast.csv plans.csv --pessimism 0.8
      ipbench decide demand.csv costs.csv --minimise -o costs.png
    """
    from ipbench.assessments.acts import load_acts
    from ipbench.previsions.functions import decide
    from ipbench.progress import time_limit
    from ipbench.tables.choices import several_tables

    if by is not None:
        if not as_json:
            click.echo(_SENSES[minimise], err=True)
        answer_by_group(
            lambda groups: groups.decide(acts, given, pessimism=pessimism, minimise=minimise),
            {},
            reading,
            acts,
        )
        return
    if acts is None:
        raise click.UsageError("Missing argument 'ACTS'.")
    check_target(output, [file, acts], as_json)
    with several_tables():
        table = read_model(file, not use_float, reading, **form)
        asked = load_acts(acts, table, not use_float or table.is_mixture, None, reading, minimise)
    with time_limit(timeout):
        found = decide(
            table, asked, pessimism=pessimism, minimise=minimise, given=given, exact=not use_float
        )
        regrets = found._regrets
    say_grounds(table, proved := found.proved and regrets.proved)
    if output and is_picture(output):
        from ipbench.previsions.pictures.acts import plot_decision

        plot_decision(found, output)
        report_written(output)
    write_result(found, output)
    if output == "-":
        return
    rows = [(act.name, act.lower, act.upper, regrets.worst[act.name]) for act in found.acts]
    if as_json:
        each = [dict(zip(("name", "lower", "upper", "regret"), row, strict=True)) for row in rows]
        about = {"exact": not use_float, "form": table.form, "minimax_regret": regrets.least}
        print_json(asdict(found) | {"acts": each, "proved": proved} | about)
        return
    header = "act", "lower", "upper", "worst regret"
    print_table(header, [(name, *map(shown, numbers)) for name, *numbers in rows])
    say("")
    kept = [(label, ", ".join(names)) for label, names in found.labelled().items()]
    print_table(("criterion", "keeps"), kept)
    say("", _SENSES[minimise])
