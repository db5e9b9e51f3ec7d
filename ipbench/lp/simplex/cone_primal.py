"""From the optimum of one cost to that of the next, by the primal simplex method on `cone_tableau`.

The tableau holds no row of F. The ratio test goes through F itself, and only the row that blocks the
step is written into the tableau, for that one pivot. Nothing guards against cycling, since the caller
allows few pivots.
"""

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.simd import LANES, argmax, load, maximum, minimum, splat, store
from ipbench.lp.simplex.cone_tableau import add_multiple, add_row, drop_slack_rows, pivot

# Rows and costs are of size about 1. A reduced cost counts as negative below minus this.
_OPTIMAL = 1e-11
_SMALLEST_PIVOT = 1e-9
# The ratio test takes each value to be larger by this much, so that of near ties the largest pivot wins.
_ROOM = 1e-13


@subkernel
def _write_cost(table: Floats, slots: Ints, basics: Ints, used: int, cost: Floats) -> None:
    for j in range(len(slots)):
        table[0, j] = cost[slots[j]] if 0 <= slots[j] < len(slots) else 0.0
    for r in range(1, used):
        add_multiple(table[0], cost[basics[r]], table[r])


@subkernel
def _entering_slot(table: Floats, used: int, one: int, scores: Floats) -> int:
    """The slot whose edge lowers the cost most for the distance that y moves, or −1 at an optimum."""
    for j in range(0, len(scores), LANES):
        squares = splat(1e-30)
        for r in range(1, used):
            squares += load(table[r], j) * load(table[r], j)
        gain = minimum(load(table[0], j) + _OPTIMAL, 0.0)
        store(scores, j, gain * gain / squares)
    scores[one] = 0.0
    best = argmax(scores)
    return best if scores[best] > 0 else -1


@subkernel
def _score_rows(
    columns: Floats, table: Floats, own: Ints, used: int, s: int, scores: Floats
) -> None:
    """For each row of F, how fast the edge of slot s uses up what it has to spare."""
    width, one = len(columns), own[1]
    slots, basics = own[2 : 2 + width], own[2 + width :]
    for i in range(0, len(scores), LANES):
        level, rate = splat(0.0), load(columns[slots[s]], i) if slots[s] < width else splat(0.0)
        for r in range(1, used):
            column = load(columns[basics[r]], i)
            level, rate = level + column * table[r, one], rate + column * table[r, s]
        store(scores, i, (0.0 - rate - _SMALLEST_PIVOT) / (maximum(level, 0.0) + _ROOM))
    for variable in slots:
        if variable >= width:
            scores[variable - width] = 0.0


@subkernel
def go_on(
    rows: Floats,
    columns: Floats,
    cost: Floats,
    table: Floats,
    own: Ints,
    most: int,
    by_slot: Floats,
    by_row: Floats,
) -> int:
    """Minimise a new cost from a feasible tableau with the labels `own`.

    Returns the pivots taken, which are `most` if it did not reach the optimum. `columns` is the
    padded transpose of F, and the last two arrays are scratch space.
    """
    width, one = len(cost), own[1]
    slots, basics = own[2 : 2 + width], own[2 + width :]
    own[0] = used = drop_slack_rows(table, basics, own[0], width)
    _write_cost(table, slots, basics, used, cost)
    for taken in range(most):
        s = _entering_slot(table, used, one, by_slot)
        if s < 0:
            return taken
        r, score = 0, 0.0
        for i in range(1, used):
            rate = (-table[i, s] - _SMALLEST_PIVOT) / (max(table[i, one], 0.0) + _ROOM)
            if rate > score:
                r, score = i, rate
        _score_rows(columns, table, own, used, s, by_row)
        blocking = argmax(by_row)
        if len(rows) > 0 and by_row[blocking] > score:
            add_row(table, basics, slots, used, used, rows[blocking])
            r, basics[used], used = used, width + blocking, used + 1
        if r == 0:
            break
        pivot(table, used, r, s)
        basics[r], slots[s] = slots[s], basics[r]
        if basics[r] >= width:
            used -= 1
            basics[r] = basics[used]
            for j in range(0, table.shape[1], LANES):
                store(table[r], j, load(table[used], j))
        own[0] = used
    return most
