"""Limits on other risks of a portfolio, as in section 5 of Rockafellar and Uryasev."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.errors import InputError
from ipbench.risk.base import Quadrangle
from ipbench.risk.catalogue import limited_by
from ipbench.risk.scenarios import Scenarios, read_scenarios
from ipbench.risk.task import Limit, Task
from ipbench.tables.numbers import parse_written, to_float
from ipbench.tables.table import fold

_FORM = re.compile(r"\s*(V@R|[^:@<≤]+)(?::([^@<≤]*))?(?:@(.+?))?\s*(?:<=?|≤)\s*([^<≤]+)")
_EXAMPLE = "CVaR:alpha=0.99<=5, std<=2 or worst-case@stress.csv<=8"


@dataclass(frozen=True)
class RiskLimit:
    """A portfolio's risk under `measure`, or with `deviation` its deviation, is `at_most` this.

    `scenarios` gives the same positions other losses, such as those of a stress test. It is anything
    that `read_scenarios` takes. `name` is what the answer calls the limit.
    """

    measure: Quadrangle
    at_most: float
    scenarios: Any = None
    deviation: bool = False
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or f"{self.measure.name} {'deviation' if self.deviation else 'risk'}"

    def on(self, positions: Scenarios) -> Limit:
        """The limit for weights that sum to 1 on these positions."""
        if not np.isfinite(self.at_most):
            raise InputError(f"the limit on {self.label} must be a finite number")
        table = positions if self.scenarios is None else _matched(self, positions)
        means = table.probabilities @ table.losses
        start, none = table.loss(np.zeros(len(table.losses))), np.empty(0)
        cost, offset = (0 * means, 0.0) if self.deviation else (means - means.mean(), means.mean())
        columns = (table.losses - means)[table.probabilities > 0]
        task = Task(self.measure, start, columns, cost, np.empty((0, len(means))), none, none)
        return Limit(task, float(self.at_most - offset))


@dataclass(frozen=True)
class LimitReached:
    """A limit, and its `value` at the best weights.

    `price` is the rate at which the optimum falls as the limit is raised. It is 0 if there is room.
    """

    limit: str
    at_most: float
    value: float
    price: float


def read_limit(text: str, **reading: Any) -> RiskLimit:
    """`MEASURE[:PARAMETER=VALUE,...][@FILE]<=NUMBER`. `reading` is for `read_scenarios` on the file."""
    if not (parts := _FORM.fullmatch(text)):
        raise InputError(f"write a limit as in {_EXAMPLE}, not {text!r}")
    name, settings, file, bound = parts.groups()
    parameters = {}
    for setting in filter(str.strip, re.split(r",(?=\s*[^\W\d]+\s*=)", settings or "")):
        key, equals, values = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"write a parameter of a limit as in alpha=0.99, not {setting!r}")
        numbers = [_number(one, text) for one in values.strip("[]").split(",")]
        key = key.lower().rstrip("_")
        parameters[key + "_" * (key == "lambda")] = numbers if len(numbers) > 1 else numbers[0]
    measure, deviation = limited_by(name.strip(), parameters)
    scenarios = read_scenarios(file.strip(), **reading) if file else None
    label = text[: parts.start(4)].rstrip("<=≤ ").strip()
    return RiskLimit(measure, _number(bound, text), scenarios, deviation, label)


def _number(word: str, limit: str) -> float:
    try:
        return to_float(parse_written(word.strip(), "."))
    except InputError as error:
        raise InputError(f"in the limit {limit!r}, {error.cause}") from None


def _matched(limit: RiskLimit, positions: Scenarios) -> Scenarios:
    """The limit's own scenarios, with their columns in the order of the positions."""
    table = read_scenarios(limit.scenarios)
    if missing := [one for one in positions.columns if fold(one) not in map(fold, table.columns)]:
        raise InputError(f"the scenarios of the limit {limit.label} have no column {missing[0]!r}")
    return table.only(positions.columns)
