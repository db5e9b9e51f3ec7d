"""`ipbench decide`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import (
    check_target,
    form_options,
    read_model,
    say_grounds,
    timeout_option,
    write_result,
)
from ipbench.cli.common import float_option, json_option, print_json, print_table, say, shown
from ipbench.cli.grouping import answer_by_group, by_option
from ipbench.cli.reading import table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Choose among acts, by six criteria.")
@click.argument("file")
@click.argument("acts", required=False)
@click.option(
    "--pessimism", default="1/2", show_default=True, help="Hurwicz's weight on the lower bound."
)
@click.option("--given", metavar="EVENT", help="Decide on learning this event.")
@click.option("-o", "--output", metavar="FILE", help="Write the result as a .csv or .xlsx.")
@by_option
@timeout_option
@form_options
@float_option
@json_option
@table_options
def command(
    file: str,
    acts: str | None,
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

    ACTS has a row per act, with its gain in each outcome. With --by it may be left out, and each
    act then predicts one outcome. Exits 1 if the assessments incur a loss.

    \b
    Example:
      ipbench decide forecast.csv plans.csv --pessimism 0.8
    """
    from ipbench.assessments.queries import load_queries
    from ipbench.previsions.engines.mixtures import is_mixture
    from ipbench.previsions.functions import decide
    from ipbench.tables.choices import several_tables

    if by is not None:
        answer_by_group(
            lambda groups: groups.decide(acts, given, pessimism=pessimism), {}, reading, acts
        )
        return
    if acts is None:
        raise click.UsageError("Missing argument 'ACTS'.")
    check_target(output, [file, acts], as_json, pictures=False)
    with several_tables():
        table = read_model(file, not use_float, reading, **form)
        asked = load_queries(acts, table, not use_float or is_mixture(table), None, reading, "act")
    found = decide(
        table, asked, pessimism=pessimism, given=given, exact=not use_float, timeout=timeout
    )
    say_grounds(table, found.proved)
    write_result(found, output)
    if output == "-":
        return
    if as_json:
        acts_found = [{"name": a.name, "lower": a.lower, "upper": a.upper} for a in found.acts]
        print_json(asdict(found) | {"acts": acts_found, "exact": not use_float, "form": table.form})
        return
    rows = [(act.name, shown(act.lower), shown(act.upper)) for act in found.acts]
    print_table(("act", "lower", "upper"), rows)
    criteria = {
        "Γ-maximin": found.gamma_maximin,
        "Γ-maximax": found.gamma_maximax,
        f"Hurwicz ({shown(found.pessimism)})": found.hurwicz,
        "interval dominance": found.interval_dominance,
        "maximality": found.maximality,
        "E-admissibility": found.e_admissibility,
    }
    say("")
    print_table(
        ("criterion", "keeps"), [(name, ", ".join(kept)) for name, kept in criteria.items()]
    )
