"""A user's set of costs and own solution, read and matched to the model's columns."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.columns import ROLES
from ipbench.assessments.forms.gambles import read_gambles
from ipbench.assessments.table import KEYWORDS
from ipbench.display import counted
from ipbench.errors import InputError, unknown_name
from ipbench.lp.files.modelfile import Model
from ipbench.robust.problem import Box, Polytope
from ipbench.robust.rescaling import why_no_polytope
from ipbench.tables import ReadOptions, read_table
from ipbench.tables.labels import fold, in_order, is_frame, is_series
from ipbench.tables.options import report_read
from ipbench.tables.roles import Columns, Role, find_roles, is_text

_COLUMN = ("column", "variable", "name")
_NAME = Role("name", "column|variable")
_SIDES = [role for role in ROLES if role.name in ("lower", "upper")]
_SHORT_SIDES = dict.fromkeys(("low", "lo", "min"), "lower") | dict.fromkeys(
    ("high", "hi", "max"), "upper"
)
_NOMINAL = ("cost", "nominal", "nominal cost", "current", "base", "mid", "price", "objective")


class _ModelColumns:
    """The model's columns by name: as spelt or, where that is unambiguous, in any letter case."""

    def __init__(self, model: Model) -> None:
        self.names, self.taken = model.column_names, set[int]()
        folded: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            folded.setdefault(fold(name), []).append(j)
        self._alike = {name: places[0] for name, places in folded.items() if len(places) == 1}
        self._exact = {name: j for j, name in enumerate(self.names)}

    def has(self, name: str) -> bool:
        return name in self._exact or fold(name) in self._alike

    def take(self, name: str, *place: Any) -> int:
        name = str(name)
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
    """From a file or DataFrame, or from a mapping or Series of columns to (lower, upper)."""
    if isinstance(costs, Mapping) or is_series(costs):
        pairs = (
            (name, in_order(pair, ("lower", "upper"), "bound")) for name, pair in costs.items()
        )
        try:
            entries = [(name, low, high, ()) for name, (low, high) in pairs]
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("each column needs a pair of costs, (lower, upper)") from None
        return _box(model, entries)
    table, known = read_table(costs, reading, keywords=(*_COLUMN, *KEYWORDS)), _ModelColumns(model)
    # A heading that names one of the model's columns is that column, whatever else it could mean.
    own = [
        h for h in table.header or () if known.has(h) and fold(h) not in (*KEYWORDS[:4], *_COLUMN)
    ]
    if own:
        roles = dict.fromkeys(own, "data") | dict(table.options.roles)
        table = replace(table, options=replace(table.options, roles=roles))
    columns = find_roles(table, [_NAME, *_SIDES, Role("given")])
    label = columns.take_names()
    if table.header is None and table.width == 3 and label is not None:
        columns.by_role |= {"lower": [1], "upper": [2]}
    elif table.header is None or (label is not None and (not own or _is_box(columns, known))):
        _find_sides(columns)
    else:
        return _polytope(model, columns)
    if columns["lower"] is None or columns["upper"] is None:
        raise InputError(
            "a box of costs has the three columns `column`, `lower` and `upper`", table.file
        )
    bounds = columns.table.floats([columns["lower"] or 0, columns["upper"] or 0], empty=np.nan)
    names, places = table.texts(label or 0), ((table.file, line) for line in table.lines)
    report_read(table.file, f"intervals for {counted(len(names), 'cost', names)}")
    return _box(model, list(zip(names, *bounds.T.tolist(), places, strict=True)))


def _is_box(columns: Columns, known: _ModelColumns) -> bool:
    """A box may be headed `low` and `high` although the model has columns of those names."""
    is_pair = sorted(map(columns.heading, columns.rest)) in (["high", "low"], ["max", "min"])
    return (
        is_pair
        and columns["lower"] is None
        and all(map(known.has, columns.table.texts(columns["name"] or 0)))
    )


def _find_sides(columns: Columns) -> None:
    """In a box, the only numbers are the two bounds, and perhaps the cost that they lie around."""
    for j in list(columns.rest):
        side = _SHORT_SIDES.get(columns.heading(j))
        if side and columns[side] is None:
            columns.give(j, side)
    if None not in (columns["lower"], columns["upper"]):
        columns.leave_out(
            [
                j
                for j in columns.rest
                if columns.heading(j) in _NOMINAL
                or is_text(columns.table, j)
                or columns.is_aside(j)
            ]
        )
    if columns.rest and columns.table.header:
        cause = "this is neither a bound nor a column of the model; see --role and --ignore"
        raise columns.table.error(cause, column=columns.rest[0])


def _box(model: Model, entries: list[tuple[Any, ...]]) -> Box:
    lower, columns = np.array(model.program.cost, dtype=float), _ModelColumns(model)
    upper = lower.copy()
    for name, low, high, place in entries:
        j = columns.take(name, *place)
        if low is None or high is None or not np.isfinite([low, high]).all():
            raise InputError(f"the set of costs is unbounded: {name} needs both bounds", *place)
        if low > high:
            raise InputError(f"the set of costs is empty: {name} has {low:g} > {high:g}", *place)
        lower[j], upper[j] = low, high
    return Box(lower, upper)


def _polytope(model: Model, roles: Columns) -> Polytope:
    table, names = roles.table, _ModelColumns(model)
    found = read_gambles(roles, exact=False, outcomes=roles.data("column of the model"))
    costs = counted(len(found.outcomes), "cost", found.outcomes)
    report_read(table.file, f"{counted(len(found.lines), 'bounded sum')} of {costs}")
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
    point, columns = np.zeros(len(model.column_names)), _ModelColumns(model)
    if is_frame(solution) or isinstance(solution, str | os.PathLike):
        table = read_table(solution, reading, keywords=(*_COLUMN, "value"))
        file, header = table.file, table.header or ()
        if len(table.rows) == 1 and header and all(map(columns.has, header)):
            for j, name in enumerate(header):
                point[columns.take(name, file, table.header_line, j + 1)] = table.double(0, j)
        else:
            roles = find_roles(table, [_NAME, Role("value", "activity|level|primal|solution")])
            label = roles.take_names()
            if roles["value"] is None and len(roles.rest) == 1:
                roles.give(roles.rest[0], "value")
            if label is None or (values := roles["value"]) is None:
                if len(table.rows) == 1:
                    for j in roles.rest if header else ():
                        columns.take(header[j], file, table.header_line, j + 1)
                raise InputError("a solution has the two columns `column` and `value`", file)
            roles.leave_out(roles.rest)
            for i, name in enumerate(table.texts(label)):
                point[columns.take(name, file, table.lines[i])] = table.double(i, values)
        report_read(file, f"a solution with {counted(len(columns.taken), 'value')}")
    else:
        for name, value in solution.items():
            point[columns.take(name)] = value
    return point
