"""Many LPs over one cone: minimise c·y subject to y ≥ 0, F·y ≥ 0 and e·y = 1.

Each LP has its own cost c ≥ 0 and its own e, a vector of zeros and ones. The method is the dual
simplex method. Its tableau holds only the basic entries of y and a few rows of F that were found to
be broken, so a pivot costs the same however many rows F has.

No other simplex method here does this job. `dual` has no objective. `parametric` and `revised`
pivot on the whole matrix with one fixed right-hand side, and know no bound on the optimum before
they reach it. Here every step has such a bound, so an LP can stop once its sign is known.

Variable j is y_j, and variable m + i is the slack of row i. Row 0 of the tableau is the cost, and
each other row gives a basic variable in terms of the non-basic ones, which `slots` lists. One slot
stands for the constant 1, so its column holds the current values.
"""

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import (
    LANES,
    aligned_zeros,
    argmax,
    largest,
    load,
    maximum,
    minimum,
    padded,
    splat,
    store,
    total,
)
from ipbench.lp.simplex.endings import ABOVE, EMPTY, OPTIMAL, STUCK, Endings
from ipbench.lp.simplex.pivot_rules import GOLDEN_RATIO
from ipbench.protocol import KernelCall

# A value counts as negative below minus this. Rows and costs are of size about 1.
_FEASIBLE = 1e-12
# A row that no pivot can mend proves the LP infeasible only if it is broken by more than rounding.
_BROKEN = 1e-9
_SMALLEST_PIVOT = 1e-9
# Each cost is raised by up to this much, so that ties cannot make the method cycle. The amounts
# depend on the LP, so that LPs with many optima end at different vertices.
_NUDGE = 2e-10
_CONSTANT = -1
# Broken rows enter the tableau this many at a time. The search for them goes through F in chunks,
# and ends after the first chunk that fills the block.
_BLOCK, _CHUNK = 16, 256


@subkernel
def _add_multiple(target: Floats, weight: float, source: Floats) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(target, j) + load(source, j) * weight)


@subkernel
def _start(table: Floats, slots: Ints, cost: Floats, event: Floats) -> int:
    """The optimum without F: all of the mass on the cheapest outcome, which is returned."""
    first, least, nudge = 0, np.inf, 0.0
    for j in range(len(slots)):
        nudge = (nudge + cost[j]) * GOLDEN_RATIO
    step = GOLDEN_RATIO + nudge
    for j in range(len(slots)):
        nudge += step * (j + 1)
        nudge -= np.floor(nudge)
        table[0, j], slots[j] = cost[j] + _NUDGE * nudge, j
        if event[j] > 0 and table[0, j] < least:
            first, least = j, table[0, j]
    for j in range(len(slots)):
        table[0, j] -= least * event[j]
        table[1, j] = -event[j]
    table[0, first], table[1, first], slots[first] = least, 1.0, _CONSTANT
    return first


@subkernel
def _drop_slack_rows(table: Floats, basics: Ints, used: int, width: int) -> int:
    """Keep only the rows of the cost and of y. Returns how many those are."""
    kept = 1
    for r in range(1, used):
        if basics[r] < width:
            for j in range(0, table.shape[1] if kept < r else 0, LANES):
                store(table[kept], j, load(table[r], j))
            basics[kept] = basics[r]
            kept += 1
    return kept


@subkernel
def _most_broken(
    columns: Floats, table: Floats, basics: Ints, used: int, one: int, levels: Floats, chosen: Ints
) -> int:
    """Fill `chosen` with rows of F that y breaks, worst first. Returns their number."""
    count, bar = 0, -_FEASIBLE
    for start in range(0, columns.shape[1], 2 * LANES):
        if count == len(chosen) and start % _CHUNK == 0:
            break
        left, right = splat(0.0), splat(0.0)
        for r in range(1, used):
            column, mass = columns[basics[r]], table[r, one]
            left += load(column, start) * mass
            right += load(column, start + LANES) * mass
        if -largest(0.0 - minimum(left, right)) >= bar:
            continue
        store(levels, start, left)
        store(levels, start + LANES, right)
        for i in range(start, start + 2 * LANES):
            if levels[i] >= bar:
                continue
            place = min(count, len(chosen) - 1)
            while place > 0 and levels[chosen[place - 1]] > levels[i]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place], count = i, min(count + 1, len(chosen))
            if count == len(chosen):
                bar = levels[chosen[count - 1]]
    return count


@subkernel
def _add_row(table: Floats, basics: Ints, slots: Ints, of_y: int, at: int, row: Floats) -> None:
    """Write a row of F in terms of the non-basic variables. The rows before `of_y` are those of y."""
    new = table[at]
    for j in range(len(slots)):
        new[j] = row[slots[j]] if 0 <= slots[j] < len(slots) else 0.0
    for r in range(1, of_y):
        _add_multiple(new, row[basics[r]], table[r])


@subkernel
def _leaving_row(table: Floats, used: int, one: int) -> int:
    """The negative value that is farthest from 0 for the length of its row (steepest edge), or 0."""
    best, best_score = 0, 0.0
    for r in range(1, used):
        row = table[r]
        if row[one] < -_FEASIBLE:
            squares = splat(0.0)
            for j in range(0, len(row), LANES):
                squares += load(row, j) * load(row, j)
            length = total(squares) - row[one] * row[one] + 1e-6
            if row[one] * row[one] > best_score * length:
                best, best_score = r, row[one] * row[one] / length
    return best


@subkernel
def _entering_slot(costs: Floats, row: Floats, rates: Floats) -> int:
    """The ratio test: the slot that raises the row at the least cost, or −1 if none raises it."""
    for j in range(0, len(row), LANES):
        store(rates, j, (load(row, j) - _SMALLEST_PIVOT) / maximum(load(costs, j), 1e-15))
    best = argmax(rates)
    return best if rates[best] > 0 else -1


@subkernel
def _pivot(table: Floats, used: int, r: int, s: int) -> None:
    row, inverse = table[r], 1.0 / table[r, s]
    for j in range(0, len(row), LANES):
        store(row, j, load(row, j) * -inverse)
    for i in range(used):
        weight = table[i, s]
        if i != r:
            _add_multiple(table[i], weight, row)
            table[i, s] = weight * inverse
    row[s] = inverse


@kernel
def new_bases(count: int, height: int, width: int) -> tuple[Floats, Ints]:
    """Room for this many tableaus over an F of this shape, and for their labels.

    The labels are the rows in use, which are 0 at first; the constant's slot; `slots`; and `basics`.
    """
    rows = min(height, width) + _BLOCK + 2
    tables = aligned_zeros(count * rows, padded(width)).reshape((count, rows, padded(width)))
    return tables, np.zeros((count, 2 + width + rows), np.int64)


@kernel
def _minimise_each(
    rows: Floats, columns: Floats, costs: Floats, events: Floats, enough: Floats
) -> tuple[Ints, Floats, Bools, Ints, Floats, int]:
    tables, labels = new_bases(1, len(rows), len(columns))
    return minimise_from(rows, columns, costs, events, enough, tables, labels)


@kernel
def minimise_from(
    rows: Floats,
    columns: Floats,
    costs: Floats,
    events: Floats,
    enough: Floats,
    tables: Floats,
    labels: Ints,
) -> tuple[Ints, Floats, Bools, Ints, Floats, int]:
    """The loop of `minimise_each`. `columns` is the transpose of F, padded with zeros.

    One tableau serves each LP in turn. With one for each, an LP goes on from where it last ended,
    which may have been on fewer rows of F.
    """
    (height, width), count = rows.shape, len(costs)
    most_tight, block = min(height, width), min(height, _BLOCK)
    endings, points = np.empty(count, np.int64), np.zeros((count, width))
    supports, multipliers = np.zeros((count, width), np.bool_), np.zeros((count, most_tight))
    tight, levels = np.empty((count, most_tight), np.int64), np.empty(columns.shape[1])
    chosen, pivots, is_kept = np.empty(block, np.int64), 0, len(tables) == count
    rates = np.empty(padded(width))
    for k in range(count):
        table, own = tables[k * is_kept], labels[k * is_kept]
        slots, basics = own[2 : 2 + width], own[2 + width :]
        if not (is_kept and own[0]):
            own[0], own[1] = 2, _start(table, slots, costs[k], events[k])
            basics[1] = own[1]
        used, one, ending, r, is_priced = own[0], own[1], STUCK, 0, False
        for _ in range(1000 + 200 * most_tight):
            r = _leaving_row(table, used, one)
            if table[0, one] > enough[k] or (r == 0 and is_priced):
                ending = ABOVE if table[0, one] > enough[k] else OPTIMAL
                break
            if r == 0:
                used = of_y = _drop_slack_rows(table, basics, used, width)
                for place in range(_most_broken(columns, table, basics, used, one, levels, chosen)):
                    _add_row(table, basics, slots, of_y, used, rows[chosen[place]])
                    basics[used] = width + chosen[place]
                    used += 1
                is_priced = True
                continue
            s = _entering_slot(table[0], table[r], rates)
            if s >= 0:
                _pivot(table, used, r, s)
                basics[r], slots[s] = slots[s], basics[r]
                pivots, is_priced = pivots + 1, False
            elif table[r, one] < -_BROKEN:
                ending = EMPTY
                break
            else:
                table[r, one] = 0.0
        endings[k], own[0], found = ending, used, 0
        for i in range(1, used):
            if basics[i] < width:
                supports[k, basics[i]], points[k, basics[i]] = True, table[i, one]
        for j in range(width):
            if slots[j] >= width:
                tight[k, found] = slots[j] - width
                multipliers[k, found] = (
                    table[r, j] / table[r, one] if ending == EMPTY else table[0, j]
                )
                found += 1
        if ending == EMPTY and basics[r] >= width:
            tight[k, found], multipliers[k, found] = basics[r] - width, -1.0 / table[r, one]
            found += 1
        for place in range(found, most_tight):
            tight[k, place] = -1
    return endings, points, supports, tight, multipliers, pivots


def kernels() -> list[KernelCall]:
    """The compiled call, for compiling ahead of time."""
    matrix = np.ones((2, 2))
    return [(_minimise_each, (matrix, matrix, matrix, matrix, np.ones(2)))]


class ManyObjectives:
    """The cone of one F, whose rows and costs should be of size about 1."""

    def __init__(self, rows: Floats) -> None:
        self._rows, self._times_tight = rows, np.zeros(len(rows) + 1)
        self._arrange(np.arange(len(rows)))

    def minimise_each(self, costs: Floats, events: Bools, enough: Floats) -> Endings:
        """Solve each LP, or stop once its optimum is known to exceed `enough`. Nothing is checked."""
        arrays = (np.ascontiguousarray(part, dtype=float) for part in (costs, events, enough))
        found = Endings(*_minimise_each(self._arranged, self._columns, *arrays))
        found = found._replace(tight=self._order[found.tight])
        if len(self._rows) > 4 * _CHUNK:
            # Rows that have been tight before are searched first. Redundant ones never are.
            np.add.at(self._times_tight, found.tight, 1)
            self._arrange(np.argsort(-self._times_tight[:-1], kind="stable"))
        return found

    def _arrange(self, order: Ints) -> None:
        height, width = self._rows.shape
        self._order, self._arranged = np.append(order, -1), np.ascontiguousarray(self._rows[order])
        self._columns = np.zeros((width, height + -height % (2 * LANES)))
        self._columns[:, :height] = self._arranged.T
