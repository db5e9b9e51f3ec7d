"""`ipbench robust`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ipbench.cli.common import ANSWER_IS_NO, UNDECIDED, json_option, print_json, printable
from ipbench.cli.reading import share_in, table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Test whether a solution stays optimal under imprecise costs.")
@click.argument("model")
@click.option("--costs", metavar="FILE", help="A box (column,lower,upper) or a polytope of costs.")
@click.option("--relative", metavar="5%", help="A box around the model's own costs.")
@click.option("--solution", metavar="FILE", help="Test this point (column,value) in place of ours.")
@click.option("-o", "--output", metavar="PICTURE", help="Draw the case of two uncertain costs.")
@click.option("--max-edges", type=click.IntRange(1), default=20_000, show_default=True)
@json_option
@table_options
def command(
    model: str,
    costs: str | None,
    relative: str | None,
    solution: str | None,
    output: str | None,
    max_edges: int,
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Say whether an LP, in an MPS or LP file, has a solution that is optimal for all the costs.

    Exits 1 if it has none, and 3 if that is unknown at the limit of edges.

    \b
    Examples:
      ipbench robust plan.lp --costs prices.csv
      ipbench robust plan.mps --relative 5%
    """
    from ipbench.cli.show.robust import print_robustness
    from ipbench.robust.check import check_robustness
    from ipbench.tables import check_output

    if output:
        check_output(output, filter(None, (model, costs, solution)))
    found = check_robustness(
        model,
        costs,
        relative=None if relative is None else share_in(relative, "--relative"),
        solution=solution,
        picture=output,
        most_edges=max_edges,
        reading=reading,
    )
    for warning in found.warnings:
        click.echo(f"ipbench: note: {printable(warning)}", err=True)
    if as_json:
        print_json(asdict(found))
    else:
        print_robustness(found, own_point=solution is not None)
    if not found.necessarily_optimal:
        raise SystemExit(UNDECIDED if found.necessarily_optimal is None else ANSWER_IS_NO)
