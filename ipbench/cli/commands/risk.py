"""`ipbench risk`."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import json_option, print_json, printable
from ipbench.cli.reading import numbers_in, table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions

_PARAMETERS = ("alpha", "lambda_", "beta", "weights", "k")


@click.command(short_help="Measure, minimise or regress risk on a table of scenarios.")
@click.argument("file")
@click.option("--measure", default="quantile", show_default=True, metavar="NAME", help="See above.")
@click.option("--alpha", metavar="A[,A...]", help="The level, or levels.  [default: 0.95]")
@click.option("--lambda", "lambda_", metavar="L", help="The scale.  [default: 1]")
@click.option("--beta", metavar="B", help="Huber's width.  [default: 1]")
@click.option("--weights", metavar="W,W...", help="Of the mixed levels.  [default: equal]")
@click.option("--k", "-k", "--order", "k", metavar="K", help="The order.  [default: 2]")
@click.option("--gains", is_flag=True, help="The table holds gains or returns, not losses.")
@click.option("--column", "columns", multiple=True, metavar="NAME", help="Read only this column.")
@click.option("--worst-case", is_flag=True, help="Give the probabilities that attain the risk.")
@click.option("--credal", metavar="FILE", help="Write the credal set as a table of assessments.")
@click.option("--portfolio", is_flag=True, help="Find the weights of least risk.")
@click.option("--constraints", metavar="FILE", help="Bounds on weighted sums of those weights.")
@click.option("--mean-at-most", type=float, metavar="LOSS", help="Bound their expected loss.")
@click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="MEASURE<=VALUE",
    help="Bound another risk, as in 'CVaR:alpha=0.99<=5' or 'std@other.csv<=2'. Repeatable.",
)
@click.option(
    "--minimise", type=click.Choice(["risk", "mean"]), help="Within the limits.  [default: risk]"
)
@click.option("--short", is_flag=True, help="Allow negative weights.")
@click.option("--regress", metavar="COLUMN", help="Fit this column by the others.")
@click.option("-o", "--output", metavar="PICTURE", help="Draw the distribution of each loss.")
@json_option
@table_options
def command(file: str, as_json: bool, reading: "ReadOptions", **given: Any) -> None:
    """Give the statistic, risk, deviation, regret and error of each column of losses.

    FILE has a row per scenario, and may have a `probability` column. The measures are mean,
    variance, quantile, median, range, worst-case, worst-case-per-cell, huber, log-exponential,
    rate, mixed-quantile, quantile-radius and order-k. With quantile, the statistic is VaR and the
    risk is CVaR. Names such as VaR, CVaR, expected-shortfall and std work too.

    \b
    Examples:
      ipbench risk losses.csv --measure quantile --alpha 0.8
      ipbench risk returns.csv --gains --portfolio
      ipbench risk losses.csv --portfolio --minimise mean --limit 'CVaR:alpha=0.8<=3'
    """
    from ipbench.cli.show import risk as show
    from ipbench.risk.assess import assess_risk
    from ipbench.risk.catalogue import quadrangle
    from ipbench.risk.limits import read_limit
    from ipbench.risk.scenarios import read_constraints, read_scenarios
    from ipbench.tables import check_output
    from ipbench.tables.choices import several_tables

    limits = {key: given[key] for key in ("constraints", "mean_at_most", "short")}
    is_limited = any(value is not None and value is not False for value in limits.values())
    if not given["portfolio"] and (is_limited or given["limits"] or given["minimise"]):
        flags = "--constraints, --mean-at-most, --limit, --minimise and --short"
        raise click.UsageError(f"{flags} go with --portfolio")
    if given["regress"] and (given["portfolio"] or given["gains"]):
        raise click.UsageError("--regress goes with neither --portfolio nor --gains")
    for output in filter(None, (given["credal"], given["output"])):
        check_output(output, filter(None, (file, given["constraints"])))
    measure = quadrangle(given["measure"], **_parameters(given))
    with several_tables():
        table = read_scenarios(
            file, gains=given["gains"], columns=given["columns"], reading=reading
        )
        if limits["constraints"]:
            limits["constraints"] = read_constraints(limits["constraints"], table, reading)
        read = (read_limit(text, gains=given["gains"], reading=reading) for text in given["limits"])
        limits |= {"limits": list(read), "minimise": given["minimise"] or "risk"}
    portfolio = regression = None
    if given["portfolio"]:
        from ipbench.risk.optimise import least_risk_portfolio

        table = table.positions()
        portfolio = least_risk_portfolio(table, measure, **limits)
        mixed = table.losses @ list(portfolio.weights.values())
        table = replace(table, columns=("portfolio",), losses=mixed[:, None])
    if given["regress"]:
        from ipbench.risk.optimise import risk_regression

        regression = risk_regression(table, given["regress"], measure)
        weights = [-regression.slopes.get(name, -1.0) for name in table.columns]
        residual = table.losses @ weights - regression.intercept
        table = replace(table, columns=("residual",), losses=residual[:, None])
    results = assess_risk(table, measure, worst_case=given["worst_case"])
    if given["credal"]:
        from ipbench.risk.envelope import risk_credal_set

        risk_credal_set(table, measure, given["credal"])
        click.echo(f"wrote {printable(given['credal'])}", err=True)
    if given["output"]:
        from ipbench.risk.picture import plot_risk

        plot_risk(table, given["output"], measure)
    if as_json:
        print_json(show.as_object(measure, results, portfolio, regression))
    else:
        show.print_risk(measure, table, results, portfolio, regression)


def _parameters(given: dict[str, Any]) -> dict[str, Any]:
    # No parameter can be 0, so "0,8" has a decimal comma.
    texts = {
        name: re.sub(r"^0,(?=\d+$)", "0.", given[name])
        for name in _PARAMETERS
        if given[name] is not None
    }
    lists = {
        name: list(map(float, numbers_in(text, f"--{name.rstrip('_')}")))
        for name, text in texts.items()
    }
    return {name: values[0] if len(values) == 1 else values for name, values in lists.items()}
