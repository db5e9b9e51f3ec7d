"""Many LPs over one polyhedron, each solved in a dense tableau in one compiled loop."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import any_int, kernel
from ipbench.lp.simplex.tableau import FEASIBLE, TARGET, VALUE, allocate, follow_path

_GOLDEN_RATIO = 0.6180339887498949


@kernel
def maximise_each(matrix: Floats, limits: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """For each cost c: max cᵀx with matrix·x ≤ limits and x ≥ 0, which must have an optimum.

    Returns a solution and the row duals for each, unchecked. Every LP starts afresh from x = 0,
    which takes about as many pivots as coming from an unrelated optimum, and inherits no rounding.
    """
    height, width = matrix.shape
    points, duals = np.zeros((len(costs), width)), np.zeros((len(costs), height))
    for k in range(len(costs)):
        entries, rows, columns, labels = allocate(height, width)
        for i in range(height):
            for j in range(width):
                entries[i, j] = matrix[i, j]
            rows[VALUE, i], rows[TARGET, i] = limits[i], 1 + i * _GOLDEN_RATIO % 1
        for j in range(width):
            columns[VALUE, j], columns[TARGET, j] = -costs[k, j], 1 + j * _GOLDEN_RATIO % 1 / 64
        follow_path(entries, rows, columns, labels, height, any_int(0))
        for place, label in enumerate(labels):
            if place < height <= label and rows[VALUE, place] > FEASIBLE:
                points[k, label - height] = rows[VALUE, place]
            elif label < height <= place:
                duals[k, label] = max(columns[VALUE, place - height], 0.0)
    return points, duals
