"""A user's set of costs and own solution, read and matched to the model's columns."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.table import KEYWORDS, from_table
from ipbench.errors import InputError, unknown_name
from ipbench.lp.files.modelfile import Model
from ipbench.robust.problem import Box, Polytope
from ipbench.robust.rescaling import why_no_polytope
from ipbench.tables import ReadOptions, Table, read_table
from ipbench.tables.table import fold

_COLUMN = ("column", "variable", "name")


class _Columns:
    """The model's columns by name: as spelt or, where that is unambiguous, in any letter case."""

    def __init__(self, model: Model) -> None:
        self.names, self.taken = model.column_names, set[int]()
        folded: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            folded.setdefault(fold(name), []).append(j)
        self._alike = {name: places[0] for name, places in folded.items() if len(places) == 1}
        self._exact = {name: j for j, name in enumerate(self.names)}

    def take(self, name: str, *place: Any) -> int:
        j = self._exact.get(name, self._alike.get(fold(name)))
        if j is None:
            raise InputError(unknown_name("column", name, self.names), *place)
        if j in self.taken:
            raise InputError(f"the column {name!r} is repeated", *place)
        self.taken.add(j)
        return j


def relative_box(model: Model, share: float) -> Box:
    if not 0 <= share < np.inf:
        raise InputError(f"the relative width must be 0 or more, not {share:g}")
    cost = np.asarray(model.program.cost)
    return Box(cost - share * abs(cost), cost + share * abs(cost))


def read_costs(costs: Any, model: Model, reading: ReadOptions | None) -> Box | Polytope:
    """From a file, or from a mapping of columns to (lower, upper)."""
    if isinstance(costs, Mapping):
        return _box(model, [(name, *bounds, ()) for name, bounds in costs.items()])
    table = read_table(costs, reading, keywords=(*_COLUMN, *KEYWORDS))
    sides = table.find("lower", "min", "low", "lb"), table.find("upper", "max", "high", "ub")
    if (
        table.width == 3
        and (table.header is None or None not in sides)
        and (table.find(*_COLUMN) is not None or table.has_row_names())
    ):
        lower, upper = (sides[0] or 0, sides[1] or 0) if table.header else (1, 2)
        (label,) = {0, 1, 2} - {lower, upper}
        bounds = table.floats([lower, upper], empty=np.nan).tolist()
        places = ((table.file, line) for line in table.lines)
        return _box(
            model, list(zip(table.texts(label), *zip(*bounds, strict=True), places, strict=True))
        )
    if table.header is None or table.find("column") is not None:
        raise InputError(
            "a box of costs has the three columns `column`, `lower` and `upper`", table.file
        )
    return _polytope(model, table)


def _box(model: Model, entries: list[tuple[Any, ...]]) -> Box:
    lower, columns = np.array(model.program.cost, dtype=float), _Columns(model)
    upper = lower.copy()
    for name, low, high, place in entries:
        j = columns.take(name, *place)
        if low is None or high is None or not np.isfinite([low, high]).all():
            raise InputError(f"the set of costs is unbounded: {name} needs both bounds", *place)
        if low > high:
            raise InputError(f"the set of costs is empty: {name} has {low:g} > {high:g}", *place)
        lower[j], upper[j] = low, high
    return Box(lower, upper)


def _polytope(model: Model, table: Table) -> Polytope:
    found, names = from_table(table, exact=False), _Columns(model)
    if any(found.given):
        raise InputError("a set of costs has no `given` column", table.file)
    headings = zip(found.outcomes, found.heading_places, strict=True)
    columns = np.array([names.take(name, table.file, *place) for name, place in headings])
    statements, _, _ = found.desirable(exact=False)
    signs = np.array([1.0 if side == "upper" else -1.0 for _, side, _ in statements])
    rows = found.gambles[[statement.row for statement in statements]] * signs[:, None]
    limits = signs * [float(statement.bound) for statement in statements]
    if cause := why_no_polytope(rows, limits, found.outcomes):
        raise InputError(cause, table.file)
    rows, limits = rows[rows.any(axis=1)], limits[rows.any(axis=1)]
    fixed = np.array(model.program.cost, dtype=float)
    fixed[columns] = 0
    return Polytope(rows, limits, columns, fixed)


def read_solution(solution: Any, model: Model, reading: ReadOptions | None) -> Floats:
    """A point from a mapping, a `column,value` table, or one row under the columns' names.

    Columns that are not named are 0.
    """
    point, columns, file = np.zeros(len(model.column_names)), _Columns(model), None
    if isinstance(solution, str | os.PathLike):
        table = read_table(solution, reading, keywords=(*_COLUMN, "value"))
        file = table.file
        if table.width == 2 and (table.find(*_COLUMN) == 0 or table.has_row_names()):
            for i, name in enumerate(table.texts(0)):
                point[columns.take(name, file, table.lines[i])] = table.double(i, 1)
        elif table.header and len(table.rows) == 1:
            for j, name in enumerate(table.header):
                point[columns.take(name, file, table.header_line, j + 1)] = table.double(0, j)
        else:
            raise InputError("a solution has the two columns `column` and `value`", file)
    else:
        for name, value in solution.items():
            point[columns.take(name)] = value
    return point
