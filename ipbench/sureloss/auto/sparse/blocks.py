"""Statements that are each given one of several exclusive events fall into separate blocks.

Probabilities for any one block fit them all, and a sure loss needs a loss in each.
"""

from typing import Any

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY, ROWS_WIN
from ipbench.sureloss.auto.solve_and_verify import solve_small


def blocks(matrix: Matrix, bounds: Floats, mass: Floats, stakes: Floats) -> tuple[int, int]:
    """Solve each block that is small, or full, as a set of its own."""
    of_outcomes, of_statements, count = _label(matrix, bounds, len(mass))
    if count < 2:
        return NOBODY, 0
    winner, iterations, places = ROWS_WIN, 0, np.empty(len(mass), np.int64)
    outcomes, statements = (np.argsort(own, kind="stable") for own in (of_outcomes, of_statements))
    lefts = np.searchsorted(of_outcomes[outcomes], np.arange(count + 1)).tolist()
    tops = np.searchsorted(of_statements[statements], np.arange(count + 1)).tolist()
    for k in range(count):
        columns, rows = outcomes[lefts[k] : lefts[k + 1]], statements[tops[k] : tops[k + 1]]
        if not (gambles := _block(matrix, rows, columns, places)).size:
            winner = NOBODY
            continue
        found, weights, taken, _ = solve_small(gambles, False, False)
        iterations += taken
        if found == COLUMNS_WIN:
            mass[columns] = weights
            return found, iterations
        if found == ROWS_WIN:
            stakes.ravel()[rows] = weights
        else:
            winner = NOBODY
    return winner, iterations


@subkernel
def _root(parents: Ints, j: Any) -> int:
    while parents[j] != j:
        parents[j] = parents[parents[j]]
        j = parents[j]
    return j


@kernel
def _label(matrix: Matrix, bounds: Floats, width: int) -> tuple[Ints, Ints, int]:
    """The block of each outcome, and of each place in the stakes or else −1; and their number."""
    _, columns, starts = matrix
    parents, of_statements = np.arange(width), np.empty(bounds.size, np.int64)
    for k in range(bounds.size):
        # Any other bound involves every outcome.
        if 0 < abs(bounds[k // 2, k % 2]) < np.inf:
            return parents, of_statements, 1
    for i in range(len(bounds)):
        root = _root(parents, np.int64(columns[starts[i]])) if starts[i] < starts[i + 1] else 0
        for at in range(starts[i], starts[i + 1]):
            other = _root(parents, np.int64(columns[at]))
            parents[max(root, other)] = min(root, other)
            root = min(root, other)
    count = 0
    for j in range(width):
        # A parent comes before its children, and so has its label by now.
        parents[j], count = (count, count + 1) if parents[j] == j else (parents[parents[j]], count)
    for k in range(bounds.size):
        is_stated = bounds[k // 2, k % 2] == 0 and starts[k // 2] < starts[k // 2 + 1]
        of_statements[k] = parents[columns[starts[k // 2]]] if is_stated else -1
    return parents, of_statements, count


@kernel
def _block(matrix: Matrix, statements: Ints, outcomes: Ints, places: Ints) -> Floats:
    """The block's gambles, or none if they are large and sparse."""
    values, columns, starts = matrix
    height, width, nonzeros = len(statements), len(outcomes), np.int64(0)
    for k in statements:
        nonzeros += np.int64(starts[k // 2 + 1]) - np.int64(starts[k // 2])
    if height * width > settings.MOST_FILL * nonzeros and height * width > settings.MEDIUM_BASIS**2:
        return np.zeros((0, 0))
    gambles = np.zeros((height, width))
    for place in range(width):
        places[outcomes[place]] = place
    for row in range(height):
        k = statements[row]
        for at in range(starts[k // 2], starts[k // 2 + 1]):
            gambles[row, places[columns[at]]] = values[at] * (1 - 2 * (k % 2))
    return gambles
