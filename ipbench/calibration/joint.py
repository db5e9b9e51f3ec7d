"""The LP over all joint distributions: one unknown probability for each cell of the joint support.

Its rows fix the marginals, and ask for the correlations with the least total miss. Few cells are
needed, so they enter as the duals call for them (column generation). A support that is too large is
coarsened first: neighbouring values share a cell, and the variables are independent inside it. That
can still reach a target, but it cannot refute one.
"""

import math
from collections.abc import Sequence
from time import monotonic

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats, Ints
from ipbench.calibration.limits import Watch
from ipbench.calibration.marginals import Marginal
from ipbench.calibration.problem import CLOSE_ENOUGH, JointTable, MomentBound, from_pairs
from ipbench.lp.highs import SMALLEST_COEFFICIENT, Solver
from ipbench.lp.program import LinearProgram

MOST_CELLS = 2**20
# A coarsened support has at most this many cells, and this many for any one variable.
_COARSE_CELLS, _COARSE_VALUES = 2**17, 200
# The probabilities in the LP sum to this, so that HiGHS's absolute tolerance is far below ours.
_TOTAL = 2.0**12
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}
_LEAST_GAIN = 3e-10


def cells_of(marginals: Sequence[Marginal]) -> int:
    return math.prod(len(one.values) for one in marginals)


def fit_table(
    marginals: Sequence[Marginal], correlations: Floats, variables: Ints, watch: Watch
) -> tuple[JointTable | None, MomentBound | None]:
    """For these `variables`: the nearest table found, and an unchecked proof if it falls short."""
    chosen = [marginals[k] for k in variables]
    is_whole = cells_of(chosen) <= MOST_CELLS
    most = MOST_CELLS if is_whole else _most_values(chosen)
    if most < 2:
        return None, None
    starts = [_group_starts(one, most) for one in chosen]
    masses = [np.add.reduceat(one.masses, at) for one, at in zip(chosen, starts, strict=True)]
    scores = [
        np.add.reduceat(one.masses * one.standardised(), at) / mass
        for one, at, mass in zip(chosen, starts, masses, strict=True)
    ]
    wanted = correlations[np.ix_(variables, variables)][np.triu_indices(len(chosen), 1)]
    found = _generate_cells(masses, scores, wanted, watch)
    if found is None:
        return None, None
    cells, weights, duals = found
    lowest, highest = np.empty((2, *cells.shape))
    for k, (one, at) in enumerate(zip(chosen, starts, strict=True)):
        lowest[:, k] = one.values[at][cells[:, k]]
        highest[:, k] = one.values[np.r_[at[1:], len(one.values)] - 1][cells[:, k]]
    table = JointTable(variables, lowest, highest, weights)
    if duals is None or not is_whole:
        return table, None
    *limits, products = np.split(duals, np.cumsum(list(map(len, masses))))
    coefficients = np.triu(from_pairs(products, len(chosen)))
    return table, MomentBound(variables, coefficients, tuple(-limit for limit in limits))


def _most_values(marginals: Sequence[Marginal]) -> int:
    fitting = (
        most
        for most in range(_COARSE_VALUES, 0, -1)
        if math.prod(min(len(one.values), most) for one in marginals) <= _COARSE_CELLS
    )
    return next(fitting)


def _group_starts(marginal: Marginal, most: int) -> Ints:
    """Where each of at most `most` runs of neighbouring values starts.

    Runs lose least variance when each holds an equal share of density^(1/3) (Panter and Dite).
    """
    if len(marginal.values) <= most:
        return np.arange(len(marginal.values))
    shares = np.cbrt(marginal.masses * np.gradient(marginal.standardised()) ** 2)
    middles = (np.cumsum(shares) - shares / 2) / shares.sum()
    return np.unique(np.floor(middles * most).clip(max=most - 1), return_index=True)[1]


def _generate_cells(
    masses: list[Floats], scores: list[Floats], wanted: Floats, watch: Watch
) -> tuple[Ints, Floats, Floats | None] | None:
    """The cells in use, their probabilities, and the final duals if the target is out of reach."""
    firsts, pairs = np.cumsum([0, *map(len, masses)]), len(wanted)
    misses = sparse.eye_array(firsts[-1] + pairs, pairs, k=-firsts[-1])
    sides = _TOTAL * np.concatenate([*masses, wanted])
    program = LinearProgram(1.0, sparse.hstack([misses, -misses]), sides, sides)
    options = {"presolve": "off", "small_matrix_value": SMALLEST_COEFFICIENT, **_TOLERANCES}
    solver = Solver(program, time_limit=max(watch.deadline - monotonic(), 1.0), **options)
    new, best = _rising_together(masses), None
    cells, known = new[:0], set[bytes]()
    while len(new):
        solver.add_columns(_columns(new, firsts, scores))
        cells, solution = np.vstack([cells, new]), solver.solve()
        known.update(cell.tobytes() for cell in new)
        if not solution.optimal:
            return best
        weights, miss = solution.values[2 * pairs :] / _TOTAL, solution.objective / _TOTAL
        best = cells[weights > 0], weights[weights > 0], None
        if miss <= CLOSE_ENOUGH / 100 or watch.expired(len(cells), miss):
            return best
        solver.set_options(simplex_strategy=4)
        gaining = _gaining_cells(solution.row_duals, firsts, scores)
        new = gaining[[cell.tobytes() not in known for cell in gaining]]
    return best and (*best[:2], solution.row_duals)


def _rising_together(masses: list[Floats]) -> Ints:
    """A path of cells from all lowest to all highest, which can carry the comonotone distribution."""
    breaks = np.concatenate([np.cumsum(mass)[:-1] for mass in masses])
    movers = np.arange(len(masses)).repeat([len(mass) - 1 for mass in masses])
    steps = np.eye(len(masses), dtype=np.int64)[movers[np.argsort(breaks, kind="stable")]]
    return np.cumsum(np.vstack([0 * steps[:1], steps]), axis=0)


def _columns(cells: Ints, firsts: Ints, scores: list[Floats]) -> sparse.csc_array:
    count, size = cells.shape
    places = (cells + firsts[:-1]).ravel(), np.arange(count).repeat(size)
    in_marginals = sparse.csc_array((np.ones(cells.size), places), shape=(firsts[-1], count))
    values = np.array([score[cells[:, k]] for k, score in enumerate(scores)])
    one, other = np.triu_indices(size, 1)
    return sparse.vstack([in_marginals, sparse.csc_array(values[one] * values[other])], "csc")


def _gaining_cells(duals: Floats, firsts: Ints, scores: list[Floats]) -> Ints:
    """Cells that would lower the miss: the best one for each of many slices of the support."""
    size = len(scores)
    products, axes, gains = from_pairs(duals[firsts[-1] :], size), np.ix_(*scores), np.zeros(())
    for k in range(size):
        slope = sum(products[j, k] * axes[j] for j in range(k))
        gains = gains + slope * axes[k] + duals[firsts[k] : firsts[k + 1]].reshape(axes[k].shape)
    # A slice holds the cells with one value of one variable, or with one start of their index.
    places, chosen = np.arange(gains.size).reshape(gains.shape), []
    for k in np.argsort(gains.shape)[-4:]:
        by_value = np.moveaxis(gains, k, 0).reshape(gains.shape[k], -1).argmax(axis=1)
        chosen.append(
            np.moveaxis(places, k, 0).reshape(gains.shape[k], -1)[range(len(by_value)), by_value]
        )
    runs = np.array_split(np.arange(gains.size), min(gains.size, 2 * size**2))
    chosen.append(np.array([run[0] + gains.ravel()[run[0] : run[-1] + 1].argmax() for run in runs]))
    best = np.unique(np.concatenate(chosen))
    return np.column_stack(np.unravel_index(best[gains.ravel()[best] > _LEAST_GAIN], gains.shape))
