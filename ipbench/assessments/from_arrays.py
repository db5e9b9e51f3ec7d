"""Assessments from arrays, dense or sparse, and one more statement for a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipbench.assessments.events import as_condition
from ipbench.assessments.gambles import plain_gambles
from ipbench.assessments.queries import Condition, Queries, condition_mask
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError, unknown_name
from ipbench.lp.exact.numbers import Array, as_array, to_floats, to_fraction, to_fractions
from ipbench.model.features import Dense, Features, Sparse
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import NO_BOUNDS, Model
from ipbench.tables import Rationals
from ipbench.tables.labels import Labelled, in_order, is_frame, is_gap, keys_of, labelled_rows

# Every whole number up to here is a double, whose shortest decimal is that number.
_WHOLE_IN_DOUBLE = 2**53


def make_assessments(
    gambles: Any,
    lower: Sequence[Any] | Array | None = None,
    upper: Sequence[Any] | Array | None = None,
    *,
    given: Sequence[Condition] | None = None,
    outcomes: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
) -> AssessmentTable:
    """Assessments from arrays: one gamble per row, and for each a bound, or None or NaN.

    `gambles` may be a scipy.sparse matrix, and then stays one. Numbers are read exactly,
    and a float as the shortest decimal that prints it. A condition is
    `"a|b"` or a list of outcomes, which are "1", "2", ... unless named. A DataFrame or dict of
    gambles names them and their outcomes, and a Series or dict of bounds is matched to those names.
    """
    labels: dict[str, Any] = {
        "file": "assessments",
        "has_bounds": lower is not None or upper is not None,
    }
    outcomes = None if outcomes is None else list(outcomes)
    if hasattr(gambles, "tocsr"):
        found, features = Labelled(gambles), _sparse(gambles)
    else:
        found = labelled_rows(gambles, outcomes, "outcome") if outcomes else plain_gambles(gambles)
        features = _dense(as_array(found.values))
    count, width = features.shape
    columns: dict[str, Any] = {"lower": lower, "upper": upper, "given": given, "names": names}
    is_plain = all(values is None or type(values) is np.ndarray for values in columns.values())
    keys = None if is_plain else _row_keys(gambles, found, columns)
    for key, values in columns.items():
        columns[key] = values = values if is_plain else in_order(values, keys, "gamble")
        if values is not None and not hasattr(values, "__len__"):
            raise InputError(f"{key} must be a list, with an entry for each gamble")
        if values is not None and len(values) != count:
            raise InputError(f"{key} has {len(values)} entries for {count} gambles")
    if own := outcomes or found.columns:
        labels["outcomes"] = tuple(map(str, own))
        if not len(own) == len(set(labels["outcomes"])) == width:
            raise InputError(f"outcomes must be {width} different names")
    if names is not None or found.rows:
        labels["names"] = tuple(map(str, found.rows or () if names is None else columns["names"]))
    lows = columns["lower"] if labels["has_bounds"] else np.zeros(count)
    table = AssessmentTable.of(_model(features, lows, columns["upper"]).shaped(), **labels)
    if given is None:
        return table
    places = {name: j for j, name in enumerate(table.outcomes)}
    events = tuple(_condition(own, table, places) for own in columns["given"])
    return table.changed(replace(table.model, given=events * any(events)))


def _condition(
    given: Any, table: AssessmentTable, places: dict[str, int]
) -> tuple[int, ...] | None:
    """Outcomes that are spelt as in the table are looked up, which takes no pass over all of them."""
    if is_gap(given):
        return None
    if isinstance(given, list | tuple | set) or (isinstance(given, str) and given not in places):
        names = given.split("|") if isinstance(given, str) else list(map(str, given))
        if names and len(set(names)) == len(names) and all(name in places for name in names):
            return tuple(sorted(places[name] for name in names))
    return as_condition(condition_mask(given, table))


def with_statement(
    table: AssessmentTable,
    asked: Queries,
    lower: Any,
    upper: Any,
    name: str | None,
    expert: str | None,
) -> AssessmentTable:
    """The table with one more row, for the one gamble `asked`. With no bound it is desirable."""
    if table.experts is None and expert is not None:
        raise InputError("this table has no experts", table.file)
    if table.is_pooled and expert is None:
        raise InputError(
            f"a pool by {table.pool} has no statements of its own, so say which `expert` makes this one"
        )
    if table.weights and expert not in table.weights:
        raise InputError(unknown_name("expert", str(expert), table.weights))
    has_bounds = lower is not None or upper is not None
    model: Model | LogicalModel
    if asked.in_words and table.logic:
        bounds = _model(Dense(np.zeros((1, 1))), [lower if has_bounds else 0.0], [upper]).fractions
        model = table.logic.with_row(asked.gambles[0], asked.events[0], bounds[0])
    else:
        features = Dense(asked.gambles) if asked.gambles.dtype == float else _dense(asked.gambles)
        row = _model(features, [lower if has_bounds else 0.0], [upper])
        if np.count_nonzero(asked.events) < asked.events.size:
            row = replace(row, given=(as_condition(asked.events[0]),))
        model = table.model.joined(row)
        model = model if isinstance(model.features, Dense) else model.shaped()
    line = max(table.lines, default=0) + 1
    return table.changed(
        model,
        names=(*table.names, str(name or line)),
        lines=(*table.lines, line),
        has_bounds=table.has_bounds or has_bounds,
        form=table.form if asked.in_words else "gambles",
        experts=table.experts and (*table.experts, expert or "added"),
        original=None,
    )


def _row_keys(gambles: Any, found: Labelled, columns: dict[str, Any]) -> list[Any] | None:
    """The labels of the rows: the gambles' own, or else the names, or else the first that there are."""
    names = columns["names"]
    choices: list[Any] = [found.rows, None if keys_of(names) else names]
    choices += map(keys_of, [gambles if is_frame(gambles) else None, *columns.values()])
    return next((list(choice) for choice in choices if choice is not None), None)


def _numbers(array: Array) -> tuple[Array, Rationals | None]:
    """A copy as doubles, and the exact numbers unless those doubles stand for them."""
    is_whole = (
        array.dtype.kind in "iub" and abs(array.astype(float)).max(initial=0) < _WHOLE_IN_DOUBLE
    )
    if is_whole or array.dtype == float:
        return to_floats(array), None
    exact = to_fractions(array)
    written = Rationals.from_fractions(exact.reshape(1, -1))
    return to_floats(exact), replace(written, numerators=written.numerators.reshape(array.shape))


def _dense(array: Array) -> Features:
    if array.ndim != 2 or not array.size:
        raise InputError("gambles must be one or more rows of one length")
    return Dense(*_numbers(array))


def _sparse(matrix: Any) -> Features:
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError("gambles must be one or more rows of one length")
    rows = matrix.tocsr()
    if not (rows.has_canonical_format and np.count_nonzero(rows.data) == len(rows.data)):
        rows = rows.copy()
        rows.sum_duplicates()
        rows.eliminate_zeros()
    values, written = _numbers(as_array(rows.data))
    return Sparse.of(values, rows.indices.copy(), rows.indptr.copy(), int(rows.shape[1]), written)


def _model(features: Features, *sides: Any) -> Model:
    """A bound that is None or NaN is not stated, and neither is −∞ below or +∞ above."""
    count = features.shape[0]
    if not all(map(_are_floats, sides)):
        lower, upper = (
            [
                None if is_gap(b) or b == none else to_fraction(b)
                for b in ([None] * count if side is None else side)
            ]
            for side, none in zip(sides, NO_BOUNDS.tolist(), strict=True)
        )
        return Model.of(features, lower, upper)
    bounds = np.empty((count, 2))
    bounds[:, 0], bounds[:, 1] = (np.nan if side is None else side for side in sides)
    if np.count_nonzero(np.isfinite(bounds)) < bounds.size:
        if (bounds == -NO_BOUNDS).any():
            raise InputError(f"{bounds[bounds == -NO_BOUNDS][0]} is not a finite number")
        bounds = np.where(np.isnan(bounds), NO_BOUNDS, bounds)
    return Model(features, bounds)


def _are_floats(side: Any) -> bool:
    if side is None or type(side) is np.ndarray:
        return side is None or (side.dtype == float and side.ndim == 1)
    return all(bound is None or isinstance(bound, float) for bound in side)
