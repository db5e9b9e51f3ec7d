"""A polyhedral coherent risk as a table of assessments, whose upper expectations are that risk."""

from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.columns import is_reserved
from ipbench.assessments.from_arrays import make_assessments
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError, TooLargeError
from ipbench.lp.exact.numbers import to_fraction, to_fractions
from ipbench.risk.base import Quadrangle
from ipbench.risk.catalogue import as_quadrangle
from ipbench.risk.extremes import WorstCase
from ipbench.risk.quantiles import Quantile
from ipbench.risk.scenarios import Scenarios, read_scenarios
from ipbench.tables import Source

# The table has a column per scenario, and a row per scenario, per cell or per event.
MOST_SCENARIOS, MOST_FOR_ALL_EVENTS = 2000, 12


def risk_credal_set(
    scenarios: Any,
    measure: Quadrangle | str = "quantile",
    output: Source | None = None,
    **parameters: Any,
) -> AssessmentTable:
    """Upper probabilities of events in the scenarios, written to `output` if that is given."""
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios)
    if not chosen.additive:
        raise InputError(f"the risk of {chosen.name} is not the upper expectation over a polytope")
    if len(table.losses) > MOST_SCENARIOS:
        raise TooLargeError(f"a credal set is written for at most {MOST_SCENARIOS:,} scenarios")
    events, upper = _bounds(chosen, table)
    labels = np.array([f"s {x}" if is_reserved(x) else x for x in table.labels()])
    names = ["|".join(labels[event][:6]) + "|..." * (int(event.sum()) > 6) for event in events]
    found = make_assessments(events.astype(int), upper=upper, outcomes=labels.tolist(), names=names)
    if output is not None:
        found.write(output)
    return found


def _bounds(chosen: Quadrangle, table: Scenarios) -> tuple[Bools, list[Fraction]]:
    masses, count = to_fractions(table.probabilities), len(table.losses)
    masses /= masses.sum()
    if isinstance(chosen, Quantile):
        tail = 1 - to_fraction(chosen.alpha)
        return np.eye(count, dtype=bool), [min(mass / tail, Fraction(1)) for mass in masses]
    if isinstance(chosen, WorstCase):
        cells = np.full(count, -1)
        cells[table.probabilities > 0] = chosen.cells(table.loss(table.losses[:, 0]))
        events = np.unique(cells)[:, None] == cells
        return events, [masses[event].sum() for event in events]
    if count > MOST_FOR_ALL_EVENTS:
        raise TooLargeError(
            f"this credal set needs a bound on every event, so at most {MOST_FOR_ALL_EVENTS} scenarios"
        )
    events = np.array(list(product([False, True], repeat=count))[1:])
    risks = [chosen.locate(table.loss(event.astype(float)))[1] for event in events]
    if max(risks) > 1 + 1e-12:
        raise InputError("with these parameters the risk is not monotone, so it has no credal set")
    return events, [Fraction(risk).limit_denominator(10**12) for risk in risks]
