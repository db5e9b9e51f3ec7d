"""The LPs that a general solver is given for a set F, and the way back from its answer.

- `stakes`: find λ ≥ 0 with λᵀF ≤ −1. If there is none, the Farkas ray is the probabilities.
- `probabilities`: find a mass function p with Fp ≥ 0. If there is none, the ray is the stakes.
- `game`: maximise the margin. This one always has an optimum, whose duals are the stakes.

Each is written either on the equilibrated matrix, or *merged*: on the features and bounds behind the
gambles, as someone with intervals would write it. Merging drops no gamble and joins no bounds that
contradict each other, since that would be solving the LP.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.lp.program import LinearProgram
from ipbench.model.features import Sparse
from ipbench.model.program import on_probabilities, scaled_rows
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model
from ipbench.sureloss.auto.recovery import SAME, merge
from ipbench.sureloss.sets.storage import Stored, store
from ipbench.sureloss.solvers.candidates import Scaled

FORMS = ("stakes", "probabilities", "game")


class Formulation(NamedTuple):
    """`candidates` maps a solver's values and row multipliers to stakes and probabilities."""

    program: LinearProgram
    candidates: Callable[[Floats, Floats], tuple[Floats, Floats]]


def build_model(scaled: Scaled, form: str, merge: bool) -> Formulation:
    """The LP of a set, dense if that is. Its candidates are for the equilibrated copy, for `settle`."""
    n, m = scaled.copy.shape

    def plain(values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        sides = values, abs(multipliers)
        stakes, probabilities = sides if form == "stakes" else sides[::-1]
        return stakes[:n], probabilities[:m]

    if not merge:
        return Formulation(linear_program(scaled.copy, form), plain)
    model, to_gambles = paired(store(scaled.gambles))
    program, candidates = MERGED[form](model)

    def merged(values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        stakes, probabilities = candidates(values, multipliers)
        return to_gambles(stakes) / scaled.rows, probabilities / scaled.columns

    if isinstance(scaled.copy, np.ndarray):
        program = replace(program, matrix=program.matrix.toarray())
    return Formulation(program, merged)


def linear_program(gambles: Any, form: str) -> LinearProgram:
    """For an array or a scipy.sparse matrix."""
    n, m = gambles.shape
    if form == "stakes":
        return LinearProgram(0.0, gambles.T, row_upper=-1.0)
    if form == "game":
        return _game(gambles, np.zeros(n))
    matrix = _blocks([[gambles], [np.ones((1, m))]])
    return LinearProgram(0.0, matrix, np.r_[np.zeros(n), 1.0], np.r_[np.full(n, np.inf), 1.0])


def paired(stored: Stored) -> tuple[Model, Callable[[Floats], Floats]]:
    """A model in which each gamble is one bound, and the way from its stakes to the gambles'.

    Each feature is divided by its largest entry, so that an event is a row of ones.
    """
    found = merge(stored)
    own, peaks = found.features, np.zeros((2, found.features.shape[0]))
    np.maximum.at(peaks[0], own.rows, own.values)
    np.minimum.at(peaks[1], own.rows, own.values)
    peak = np.where(peaks[0] >= -peaks[1], peaks[0], peaks[1]) + ~peaks.any(axis=0)
    features = Sparse.of(own.values / peak[own.rows], own.columns, own.starts, own.width)
    found = replace(
        found, slopes=found.slopes * peak[found.rows], limits=found.limits / peak[found.rows]
    )
    sources = _pair(found.rows, found.limits, found.slopes < 0)
    model = found.model(sources, features.take(found.rows[sources.max(axis=1)]))
    is_precise = model.bounds[:, UPPER] - model.bounds[:, LOWER] <= SAME
    model.bounds[is_precise, UPPER] = model.bounds[is_precise, LOWER]
    return model, lambda stakes: found.stakes(sources, stakes)


def _pair(group: Ints, bound: Floats, is_upper: Bools) -> Ints:
    """A row for each range: the gambles that give its lower and its upper bound, or −1.

    Within a group the lower bounds meet the upper ones in order of size. Crossed bounds stay apart.
    """
    n, kind = len(group), 2 * group + is_upper
    counts = np.bincount(kind, minlength=2 * group.max() + 2)
    rank = np.empty(n, int)
    rank[np.lexsort((bound, kind))] = np.arange(n)
    rank -= (counts.cumsum() - counts)[kind]
    # If a group has more upper bounds than lower ones, its smallest go without a partner.
    rank -= is_upper * (counts[1::2] - counts[::2]).clip(0)[group]
    lows, highs, key = np.flatnonzero(~is_upper), np.flatnonzero(is_upper), 2 * n * group + rank
    _, low, high = np.intersect1d(key[lows], key[highs], return_indices=True)
    consistent = bound[lows[low]] <= bound[highs[high]] + SAME
    low, high = lows[low[consistent]], highs[high[consistent]]
    sources = np.where([~is_upper, is_upper], np.arange(n), -1)
    sources[1, low] = high
    return np.ascontiguousarray(np.delete(sources, high, axis=1).T)


def _blocks(parts: list[list[Any]]) -> Any:
    if isinstance(parts[0][0], np.ndarray):
        return np.block(parts)
    from scipy import sparse

    return sparse.block_array([list(map(sparse.coo_array, row)) for row in parts], format="csr")


def _game(rows: Any, lower: Floats) -> LinearProgram:
    n, m = rows.shape
    matrix = _blocks([[rows, -np.ones((n, 1))], [np.ones((1, m)), np.zeros((1, 1))]])
    bounds = np.r_[lower, 1.0], np.r_[np.full(n, np.inf), 1.0]
    return LinearProgram(np.r_[np.zeros(m), -1.0], matrix, *bounds, np.r_[np.zeros(m), -np.inf])


def _merged_probabilities(model: Model) -> Formulation:
    program = on_probabilities(model)
    return Formulation(program.lp, lambda values, ray: (program.stakes(ray), values))


def _merged_stakes(model: Model) -> Formulation:
    """A stake on each bound, or one of either sign on an equality. The last column is their price."""
    precise = model.bounds[:, LOWER] == model.bounds[:, UPPER]
    used = model.stated & np.column_stack([np.ones_like(precise), ~precise])
    rows, bounds, scales = _one_sided(model, used)
    m, free = model.width, precise[np.nonzero(used)[0]]
    program = LinearProgram(
        0.0,
        _blocks([[rows.T, -np.ones((m, 1))], [bounds[None], -np.ones((1, 1))]]),
        row_lower=np.r_[np.full(m, -np.inf), 0.0],
        row_upper=np.r_[-np.ones(m), 0.0],
        lower=np.where(np.r_[free, True], -np.inf, 0.0),
    )

    def candidates(values: Floats, ray: Floats) -> tuple[Floats, Floats]:
        stakes = np.zeros(used.shape)
        stakes[used] = values[:-1] * scales
        stakes[precise, UPPER] = -stakes[precise, LOWER]
        return stakes.clip(0), abs(ray[:-1])

    return Formulation(program, candidates)


def _merged_game(model: Model) -> Formulation:
    """The margin enters the two bounds with opposite signs, so they stay two rows, but sparse."""
    rows, bounds, scales = _one_sided(model, model.stated)

    def candidates(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        stakes = np.zeros(model.bounds.shape)
        stakes[model.stated] = abs(duals[:-1]) * scales
        return stakes, values[:-1]

    return Formulation(_game(rows, bounds), candidates)


def _one_sided(model: Model, used: Bools) -> tuple[Any, Floats, Floats]:
    """The bounds that are `used`, each as row·p ≥ bound, and the factor by which it was scaled."""
    (rows, sides), (matrix, scales) = np.nonzero(used), scaled_rows(model)
    signed = matrix[rows].multiply(SIGNS[sides][:, None]).tocsr()
    return signed, model.bounds[used] * SIGNS[sides] * scales[rows], scales[rows]


MERGED = {"stakes": _merged_stakes, "probabilities": _merged_probabilities, "game": _merged_game}
