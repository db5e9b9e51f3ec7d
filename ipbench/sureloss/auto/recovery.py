"""The model behind some bare gambles: each feature once, without its constant, and its bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, element, entry, next_unlike, span
from ipbench.model.features import Places, Sparse
from ipbench.model.statements import LOWER, UPPER, Model
from ipbench.sureloss.auto.game import new_game, prepare_survey, survey
from ipbench.sureloss.auto.merging import NONE, OWNER, merge_rows, usual_value
from ipbench.sureloss.sets.storage import Stored

# Entries, or bounds, that agree to this share differ by rounding alone.
SAME = 1e-12


@dataclass(frozen=True, eq=False)
class Merged:
    """Gamble i is slopes[i] · (f − limits[i]), where f is the row rows[i] of `features`."""

    features: Sparse
    rows: Ints
    slopes: Floats
    limits: Floats

    def tightest(self) -> Ints:
        """For each feature, the gambles that set its lower and its upper bound, or NONE."""
        return _tightest(self.rows, self.slopes, self.limits, self.features.shape[0])

    def model(self, sources: Ints, features: Sparse) -> Model:
        """The model whose bounds come from these pairs of gambles."""
        return Model(features, _bounds(sources, self.limits))

    def stakes(self, sources: Ints, on_model: Floats) -> Floats:
        """Stakes on the gambles, from those on that model."""
        stakes, is_stated = np.zeros(len(self.rows)), sources != NONE
        stakes[sources[is_stated]] = on_model[is_stated]
        return stakes / abs(self.slopes)


def merge(stored: Stored) -> Merged:
    """For finite gambles. The time is proportional to the entries that are stored."""
    values, columns, starts, rows, slopes, limits = _merge(*stored)
    return Merged(Sparse.of(values, columns, starts, stored.width), rows, slopes, limits)


@subkernel
def _write_feature(
    matrix: Matrix, row: int, width: int, usual: float, values: Floats, columns: Places, count: Any
) -> int:
    """Store the row less its usual value from place `count` on, and return the new count."""
    at, stop = span(matrix, row)
    if usual != 0 and stop - at < width:
        for j in range(width):
            values[count], columns[count] = element(matrix, row, j) - usual, j
            count += values[count] != 0
        return count
    at = next_unlike(matrix, row, at, usual)
    while at < stop:
        columns[count], value = entry(matrix, row, at)
        values[count], count = value - usual, count + 1
        at = next_unlike(matrix, row, at + 1, usual)
    return count


@subkernel
def _line(
    matrix: Matrix, row: int, width: int, values: Floats, columns: Places
) -> tuple[float, float]:
    """The slope and the limit of a gamble, from two outcomes in which its feature differs most.

    The slope is 0 if the gamble does not bound that feature after all.
    """
    low = high = 0
    for k in range(len(values)):
        low, high = k if values[k] < values[low] else low, k if values[k] > values[high] else high
    near, far = (low, high) if abs(values[low]) <= abs(values[high]) else (high, low)
    column, level = np.int64(columns[near]), values[near]
    if len(values) < width:
        # In an outcome where the feature is 0, the gamble shows its constant with no rounding.
        column, level = np.int64(0), 0.0
        while column < len(values) and columns[column] == column:
            column += 1
    base = element(matrix, row, column)
    slope = (element(matrix, row, np.int64(columns[far])) - base) / (values[far] - level)
    # The keys agreed to ten digits of the row's size. Each entry must agree to the last few.
    (at, stop), unlike, is_line = span(matrix, row), 0, slope != 0
    for k in range(len(values)):
        own = element(matrix, row, np.int64(columns[k]))
        allowed = SAME * (abs(own) + abs(base) + abs(slope * level))
        is_line &= abs(own - base - slope * (values[k] - level)) <= allowed
        unlike -= own != base
    unlike += (width - (stop - at)) * (base != 0)
    at = next_unlike(matrix, row, at, base)
    while at < stop:
        at, unlike = next_unlike(matrix, row, at + 1, base), unlike + 1
    return slope if is_line and unlike == 0 else 0.0, level - base / slope


@kernel
def _merge(
    matrix: Matrix, height: int, width: int
) -> tuple[Floats, Places, Places, Ints, Floats, Floats]:
    game = new_game(height, width, 1, True)
    prepare_survey(game, np.empty(0))
    survey(matrix, game, 0, True)
    ranges = merge_rows(matrix, game)
    values, columns = np.empty(4 * height + width + 1), np.empty(4 * height + width + 1, np.uint32)
    starts, rows = np.zeros(height + 1, np.uint32), np.empty(height, np.int64)
    slopes, limits, features = np.ones(height), np.empty(height), 0
    for i in range(height):
        leader = ranges.links[OWNER, width + i] - width
        first, last = (starts[rows[leader]], starts[rows[leader] + 1]) if leader < i else (0, 0)
        if first < last:
            slope, limit = _line(matrix, i, width, values[first:last], columns[first:last])
            if slope != 0:
                rows[i], slopes[i], limits[i] = rows[leader], slope, limit
                continue
        count = np.int64(starts[features])
        if count + width >= len(values):
            more_values, more_columns = (
                np.empty(2 * len(values)),
                np.empty(2 * len(values), np.uint32),
            )
            for k in range(count):
                more_values[k], more_columns[k] = values[k], columns[k]
            values, columns = more_values, more_columns
        usual = usual_value(matrix, i, width, game.sums[0])
        rows[i], limits[i], features = features, 0.0 - usual, features + 1
        starts[features] = _write_feature(matrix, i, width, usual, values, columns, count)
    count = np.int64(starts[features])
    return values[:count], columns[:count], starts[: features + 1], rows, slopes, limits


@kernel
def _tightest(rows: Ints, slopes: Floats, limits: Floats, features: int) -> Ints:
    sources = np.empty((features, 2), np.int64)
    for row in range(features):
        sources[row, LOWER] = sources[row, UPPER] = NONE
    for i in range(len(rows)):
        side = LOWER if slopes[i] > 0 else UPPER
        rival = sources[rows[i], side]
        if rival == NONE or (limits[i] - limits[rival]) * slopes[i] > 0:
            sources[rows[i], side] = i
    return sources


@kernel
def _bounds(sources: Ints, limits: Floats) -> Floats:
    bounds = np.empty(sources.shape)
    for row in range(len(sources)):
        low = -np.inf if sources[row, LOWER] == NONE else limits[sources[row, LOWER]]
        high = np.inf if sources[row, UPPER] == NONE else limits[sources[row, UPPER]]
        is_precise = abs(high - low) <= SAME * min(abs(low), abs(high)) < np.inf
        bounds[row, LOWER], bounds[row, UPPER] = low, low if is_precise else high
    return bounds
