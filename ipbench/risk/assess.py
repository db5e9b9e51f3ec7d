"""`assess_risk`: a quadrangle of each position, with the probabilities that attain its risk."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.display import Cells, Tabular
from ipbench.risk.base import Interval, Quadrangle
from ipbench.risk.catalogue import as_quadrangle
from ipbench.risk.scenarios import read_scenarios


@dataclass(frozen=True, eq=False)
class ColumnRisk:
    """The five quantities of one position, all in terms of loss.

    `worst_case` has a mass for each scenario. They sum to 1, and are probabilities if the measure
    is monotone; otherwise some may be negative.
    """

    column: str
    statistic: Interval
    risk: float
    deviation: float
    regret: float
    error: float
    mean: float
    worst_case: Floats | None = None


class ColumnRisks(Tabular, list[ColumnRisk]):
    """A list with one result for each position, which prints as a table."""

    legend = ""

    def _headline(self) -> str:
        return self.legend

    def _cells(self) -> Cells:
        measures = "risk", "deviation", "regret", "error", "mean"
        rows = [(one.column, *one.statistic, *(getattr(one, m) for m in measures)) for one in self]
        return ("column", "statistic_low", "statistic_high", *measures), rows


def assess_risk(
    scenarios: Any,
    measure: Quadrangle | str = "quantile",
    *,
    worst_case: bool = False,
    **parameters: Any,
) -> ColumnRisks:
    """Measure each column of a file, an array, a mapping, or the result of `read_scenarios`."""
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios)
    results = ColumnRisks()
    results.legend = chosen.legend
    for name, values in zip(table.columns, table.losses.T, strict=True):
        loss, masses = table.loss(values), None
        if worst_case:
            masses = np.zeros(len(values))
            masses[table.probabilities > 0] = chosen.identifier(loss)
        found = vars(chosen.measure(loss))
        results.append(ColumnRisk(name, **found, mean=loss.mean, worst_case=masses))
    return results
