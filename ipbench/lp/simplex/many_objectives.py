"""Many LPs over one cone: minimise c·y subject to y ≥ 0, F·y ≥ 0 and e·y = 1.

Each LP has its own cost c ≥ 0 and its own e, a vector of zeros and ones. The method is the dual
simplex method. Its tableau holds only the basic entries of y and a few rows of F that were found to
be broken, so a pivot costs the same however many rows F has.

No other simplex method here does this job. `dual` has no objective. `parametric` and `revised`
pivot on the whole matrix with one fixed right-hand side, and know no bound on the optimum before
they reach it. Here every step has such a bound, so an LP can stop once its sign is known.

`cone_tableau` describes the tableau. Where one cost is like the last, `cone_primal` gets from the
last optimum to the next in fewer pivots.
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
from ipbench.lp.simplex.cone_primal import go_on
from ipbench.lp.simplex.cone_tableau import CONSTANT, add_row, drop_slack_rows, pivot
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
# Broken rows enter the tableau this many at a time. The search for them goes through F in chunks,
# and ends after the first chunk that fills the block.
_BLOCK, _CHUNK = 16, 256
# Going on from the last optimum is given up after this share of a fresh start's pivots and a few
# more, since each of its own costs about twice as much. It is then tried ever less often.
_WARM_SHARE, _SPARE_PIVOTS = 0.5, 3
# It is not tried where a fresh start takes more pivots than this. On the robust suite's largest LPs,
# going on took twice as long, and carried over enough rounding to spoil the proofs.
_MOST_COLD_PIVOTS = 256
AT_OPTIMUM, _COLD_PIVOTS, _WAIT, _LAST_WAIT = range(4)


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
    table[0, first], table[1, first], slots[first] = least, 1.0, CONSTANT
    return first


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
def _has_negative_cost(costs: Floats, one: int) -> bool:
    """The ratio test passes over tiny pivots, which can leave a reduced cost a little below 0."""
    found = False
    for j in range(len(costs)):
        found |= (costs[j] < -_NUDGE) & (j != one)
    return found


@kernel
def new_bases(count: int, height: int, width: int) -> tuple[Floats, Ints]:
    """Room for this many tableaus over an F of this shape, and for their labels.

    The labels are the rows in use, which are 0 at first; the constant's slot; `slots`; and `basics`.
    """
    rows = min(height, width) + _BLOCK + 2
    tables = aligned_zeros(count * rows, padded(width)).reshape((count, rows, padded(width)))
    return tables, np.zeros((count, 2 + width + rows), np.int64)


@kernel
def new_pace() -> Ints:
    """What a series of LPs has shown about going on from one optimum to the next.

    Its places hold whether the tableau is at an optimum, the usual pivots of a fresh start, how many
    LPs are still to start afresh, and how many were after the last attempt.
    """
    return np.zeros(4, np.int64)


@subkernel
def _is_worth_going_on(pace: Ints, events: Floats, k: int, enough: float) -> bool:
    """Only a fresh start knows a bound as it goes, and so can stop once that is `enough`."""
    is_same_cone = pace[AT_OPTIMUM] > 0 and enough == np.inf
    for j in range(events.shape[1] if is_same_cone and k else 0):
        is_same_cone &= events[k, j] == events[k - 1, j]
    pace[_WAIT] -= is_same_cone
    return is_same_cone and pace[_WAIT] < 0 and pace[_COLD_PIVOTS] <= _MOST_COLD_PIVOTS


@kernel
def _minimise_each(
    rows: Floats, columns: Floats, costs: Floats, events: Floats, enough: Floats
) -> tuple[Ints, Floats, Bools, Ints, Floats, int]:
    tables, labels = new_bases(1, len(rows), len(columns))
    return minimise_from(rows, columns, costs, events, enough, tables, labels, new_pace())


@kernel
def minimise_from(
    rows: Floats,
    columns: Floats,
    costs: Floats,
    events: Floats,
    enough: Floats,
    tables: Floats,
    labels: Ints,
    pace: Ints,
) -> tuple[Ints, Floats, Bools, Ints, Floats, int]:
    """The loop of `minimise_each`. `columns` is the transpose of F, padded with zeros.

    One tableau serves each LP in turn, and `pace` is as `new_pace` made it or the last call left it.
    With an empty `pace` there is a tableau for each LP, which goes on from where it last ended. That
    may have been on fewer rows of F.
    """
    (height, width), count = rows.shape, len(costs)
    most_tight, block = min(height, width), min(height, _BLOCK)
    endings, points = np.empty(count, np.int64), np.zeros((count, width))
    supports, multipliers = np.zeros((count, width), np.bool_), np.zeros((count, most_tight))
    tight, levels = np.empty((count, most_tight), np.int64), np.empty(columns.shape[1])
    chosen, pivots, is_kept = np.empty(block, np.int64), 0, len(pace) == 0
    rates, steps = np.empty(padded(width)), np.empty(columns.shape[1])
    for k in range(count):
        table, own = tables[k * is_kept], labels[k * is_kept]
        slots, basics = own[2 : 2 + width], own[2 + width :]
        is_warm, before = is_kept and own[0] > 0, pivots
        if not is_kept and _is_worth_going_on(pace, events, k, enough[k]):
            most = _SPARE_PIVOTS + int(_WARM_SHARE * pace[_COLD_PIVOTS])
            taken = go_on(rows, columns, costs[k], table, own, most, rates, steps)
            is_warm, pivots = taken < most, pivots + taken
            pace[_WAIT] = pace[_LAST_WAIT] = 0 if is_warm else min(2 * pace[_LAST_WAIT] + 1, 64)
            before = pivots
        if not is_warm:
            own[0], own[1] = 2, _start(table, slots, costs[k], events[k])
            basics[1] = own[1]
        used, one, ending, r, is_priced = own[0], own[1], STUCK, 0, False
        is_polished = is_kept
        for _ in range(1000 + 200 * most_tight):
            r = _leaving_row(table, used, one)
            if r == 0 and is_priced and not is_polished and _has_negative_cost(table[0], one):
                own[0], is_priced, is_polished = used, False, True
                pivots += go_on(rows, columns, costs[k], table, own, _BLOCK, rates, steps)
                used = own[0]
            if table[0, one] > enough[k] or (r == 0 and is_priced):
                ending = ABOVE if table[0, one] > enough[k] else OPTIMAL
                break
            if r == 0:
                used = of_y = drop_slack_rows(table, basics, used, width)
                for place in range(_most_broken(columns, table, basics, used, one, levels, chosen)):
                    add_row(table, basics, slots, of_y, used, rows[chosen[place]])
                    basics[used] = width + chosen[place]
                    used += 1
                is_priced = True
                continue
            s = _entering_slot(table[0], table[r], rates)
            if s >= 0:
                pivot(table, used, r, s)
                basics[r], slots[s] = slots[s], basics[r]
                pivots, is_priced = pivots + 1, False
            elif table[r, one] < -_BROKEN:
                ending = EMPTY
                break
            else:
                table[r, one] = 0.0
        endings[k], own[0], found = ending, used, 0
        if not is_kept:
            pace[AT_OPTIMUM] = ending == OPTIMAL
            if not is_warm:
                pace[_COLD_PIVOTS] = (pace[_COLD_PIVOTS] + pivots - before + 1) // 2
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
