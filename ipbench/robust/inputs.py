"""A user's set of costs and own solution, read and matched to the model's columns."""

import os
from collections.abc import Mapping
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
from ipbench.tables import ReadOptions, Table, read_table
from ipbench.tables.labels import fold, in_order, is_frame, is_series
from ipbench.tables.options import report_read
from ipbench.tables.roles import Columns, Role, find_roles, is_text, with_known_data

_COLUMN = ("column", "variable", "name")
_KEYWORDS = (*_COLUMN, "lower", "upper", "given")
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
        return _box(model, [(name, *_pair(bounds), ()) for name, bounds in costs.items()])
    table, known = read_table(costs, reading, keywords=(*_COLUMN, *KEYWORDS)), _ModelColumns(model)
    # A heading that names one of the model's columns is that column, unless it is a keyword.
    own = [h for h in table.header or () if known.has(h) and fold(h) not in _KEYWORDS]
    columns = find_roles(with_known_data(table, own), [_NAME, *_SIDES, Role("given")])
    label = columns.take_names()
    if table.header and (label is None or (own and not _is_box(columns, known))):
        return _polytope(model, columns)
    lower, upper = _sides(columns)
    if label is None or lower is None or upper is None:
        cause = "a box of costs has the three columns `column`, `lower` and `upper`"
        raise InputError(cause, table.file)
    bounds = columns.table.floats([lower, upper], empty=np.nan)
    names, places = table.texts(label), ((table.file, line) for line in table.lines)
    report_read(table.file, f"intervals for {counted(len(names), 'cost', names)}")
    return _box(model, list(zip(names, *bounds.T.tolist(), places, strict=True)))


def _pair(bounds: Any) -> Any:
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise InputError("each column needs a pair of costs, (lower, upper)")
    return in_order(bounds, ("lower", "upper"), "bound")


def _is_box(columns: Columns, known: _ModelColumns) -> bool:
    """A box may be headed `low` and `high` although the model has columns of those names."""
    sides = sorted(_SHORT_SIDES.get(columns.heading(j), "") for j in columns.rest)
    names_columns = all(map(known.has, columns.table.texts(columns["name"] or 0)))
    return sides == ["lower", "upper"] and columns["lower"] is None and names_columns


def _sides(columns: Columns) -> tuple[int | None, int | None]:
    """The columns of a box's bounds. Its only other numbers may be the costs that they lie around."""
    table = columns.table
    if table.header is None and len(columns.rest) == 2:
        return columns.rest[0], columns.rest[1]
    for j in list(columns.rest):
        side = _SHORT_SIDES.get(columns.heading(j))
        if side and columns[side] is None:
            columns.give(j, side)
    if None not in (columns["lower"], columns["upper"]):
        words = [j for j in columns.rest if is_text(table, j) or columns.is_aside(j)]
        columns.leave_out([j for j in columns.rest if j in words or columns.heading(j) in _NOMINAL])
    if columns.rest and table.header:
        cause = "this is neither a bound nor a column of the model; see --role and --ignore"
        raise table.error(cause, column=columns.rest[0])
    return columns["lower"], columns["upper"]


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
        entries = _entries(table, columns)
        report_read(table.file, f"a solution with {counted(len(entries), 'value')}")
    else:
        entries = [(name, value, ()) for name, value in solution.items()]
    for name, value, place in entries:
        point[columns.take(name, *place)] = value
    return point


def _entries(table: Table, known: _ModelColumns) -> list[tuple[str, float, tuple[Any, ...]]]:
    """Each name and value in a table, with its place in the file."""
    header = table.header or ()
    is_one_row = bool(header) and len(table.rows) == 1
    if not (is_one_row and all(map(known.has, header))):
        columns = find_roles(table, [_NAME, Role("value", "activity|level|primal|solution")])
        label = columns.take_names()
        if label is not None and columns["value"] is None and len(columns.rest) == 1:
            columns.give(columns.rest[0], "value")
        if label is not None and (values := columns["value"]) is not None:
            columns.leave_out(columns.rest)
            rows = enumerate(zip(table.texts(label), table.lines, strict=True))
            return [(name, table.double(i, values), (table.file, line)) for i, (name, line) in rows]
    if not is_one_row:
        raise InputError("a solution has the two columns `column` and `value`", table.file)
    place = table.file, table.header_line
    return [(name, table.double(0, j), (*place, j + 1)) for j, name in enumerate(header)]
