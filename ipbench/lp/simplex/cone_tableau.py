"""The tableau of `many_objectives`, for y ≥ 0 with F·y ≥ 0 and e·y = 1, where F has m columns.

Variable j is y_j, and variable m + i is the slack of row i. Row 0 of the tableau is the cost, and
each other row gives a basic variable in terms of the non-basic ones, which `slots` lists. One slot
stands for the constant 1, so its column holds the current values.
"""

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.simd import LANES, load, store

CONSTANT = -1


@subkernel
def add_multiple(target: Floats, weight: float, source: Floats) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(target, j) + load(source, j) * weight)


@subkernel
def drop_slack_rows(table: Floats, basics: Ints, used: int, width: int) -> int:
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
def add_row(table: Floats, basics: Ints, slots: Ints, of_y: int, at: int, row: Floats) -> None:
    """Write a row of F in terms of the non-basic variables. The rows before `of_y` are those of y."""
    new = table[at]
    for j in range(len(slots)):
        new[j] = row[slots[j]] if 0 <= slots[j] < len(slots) else 0.0
    for r in range(1, of_y):
        add_multiple(new, row[basics[r]], table[r])


@subkernel
def pivot(table: Floats, used: int, r: int, s: int) -> None:
    row, inverse = table[r], 1.0 / table[r, s]
    for j in range(0, len(row), LANES):
        store(row, j, load(row, j) * -inverse)
    for i in range(used):
        weight = table[i, s]
        if i != r:
            add_multiple(table[i], weight, row)
            table[i, s] = weight * inverse
    row[s] = inverse
