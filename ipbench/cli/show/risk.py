"""The answer of `ipbench risk`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ipbench.cli.common import print_table, say, shown
from ipbench.risk.assess import ColumnRisk
from ipbench.risk.base import Quadrangle
from ipbench.risk.scenarios import Scenarios

if TYPE_CHECKING:
    from ipbench.risk.optimise import Portfolio, Regression

_QUANTITIES = ("risk", "deviation", "regret", "error")
_PORTFOLIO_KEYS = ("weights", "solver", "gap", "verified", "minimised")
_MOST_SCENARIOS = 30


def as_object(
    measure: Quadrangle,
    results: Sequence[ColumnRisk],
    portfolio: "Portfolio | None",
    regression: "Regression | None",
) -> dict[str, Any]:
    return {
        "measure": measure.name,
        "results": list(map(vars, results)),
        "portfolio": portfolio
        and {key: getattr(portfolio, key) for key in _PORTFOLIO_KEYS}
        | {"limits": list(map(vars, portfolio.limits))},
        "regression": regression and vars(regression),
    }


def print_risk(
    measure: Quadrangle,
    table: Scenarios,
    results: Sequence[ColumnRisk],
    portfolio: "Portfolio | None",
    regression: "Regression | None",
) -> None:
    if portfolio:
        say(f"The portfolio of least {'risk' if portfolio.minimised == 'risk' else 'mean loss'}:")
        print_table((), [(name, shown(weight)) for name, weight in portfolio.weights.items()], 2)
    if portfolio and portfolio.limits:
        say("Its limits. A price is the rate at which the optimum falls if that limit is raised:")
        reached = [
            (one.limit, *map(shown, (one.at_most, one.value, one.price)))
            for one in portfolio.limits
        ]
        print_table(("limit", "at most", "value", "price"), reached, 2)
    if regression:
        say(f"The fit of {regression.target} with the least error:")
        terms = [("intercept", regression.intercept), *regression.slopes.items()]
        print_table((), [(name, shown(value)) for name, value in terms], 2)
    if optimum := portfolio or regression:
        proved = f"Checked: nothing does better by more than {optimum.gap:.1e}."
        say(proved if optimum.verified else f"That nothing does better rests on {optimum.solver}.")
    say(f"The {measure.name} quadrangle of the losses in {len(table.losses):,} scenarios:")
    rows = [
        (
            one.column,
            shown(one.mean),
            " to ".join(dict.fromkeys(map(shown, one.statistic))),
            *(shown(getattr(one, name)) for name in _QUANTITIES),
        )
        for one in results
    ]
    print_table(("column", "mean", "statistic", *_QUANTITIES), rows, 2)
    if measure.legend:
        say(measure.legend)
    if results[0].worst_case is not None:
        _print_masses(table, np.column_stack([np.asarray(one.worst_case) for one in results]))


def _print_masses(table: Scenarios, masses: np.ndarray) -> None:
    signed = " Some are negative, since this risk is not monotone." * bool(masses.min() < -1e-12)
    say("", f"The worst-case probabilities:{signed}")
    heaviest = np.sort(np.argsort(-abs(masses).max(axis=1), kind="stable")[:_MOST_SCENARIOS])
    labels = table.labels()
    print_table(
        ("scenario", *table.columns), [(labels[i], *map(shown, masses[i])) for i in heaviest], 2
    )
    if len(masses) > len(heaviest):
        say(f"  and {len(masses) - len(heaviest):,} lighter scenarios; --json lists them all")
