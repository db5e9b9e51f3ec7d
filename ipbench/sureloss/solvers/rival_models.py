"""The LPs that a general solver is given for a set F, and the way back from its answer.

- `stakes`: find λ ≥ 0 with λᵀF ≤ −1. If there is none, the Farkas ray is the probabilities.
- `probabilities`: find a mass function p with Fp ≥ 0. If there is none, the ray is the stakes.
- `game`: maximise the margin. This one always has an optimum, whose duals are the stakes.

Each is written either on the equilibrated matrix, or *merged*, on the sparse rows of `ranges`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.lp.program import LinearProgram, Vector
from ipbench.sureloss.solvers import ranges
from ipbench.sureloss.solvers.candidates import Scaled

FORMS = ("stakes", "probabilities", "game")


class Model(NamedTuple):
    """`candidates` maps a solver's values and row multipliers to stakes and probabilities."""

    program: LinearProgram
    candidates: Callable[[Floats, Floats], tuple[Floats, Floats]]


def build_model(scaled: Scaled, form: str, merge: bool) -> Model:
    """The LP of a set. Its candidates are for the equilibrated copy, as `settle` takes them."""
    n, m = scaled.copy.shape

    def plain(values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        sides = values, abs(multipliers)
        stakes, probabilities = sides if form == "stakes" else sides[::-1]
        return stakes[:n], probabilities[:m]

    if not merge:
        return Model(linear_program(scaled.copy, form), plain)
    found = ranges.merge(scaled.gambles)
    model = _MERGED[form](found)

    def merged(values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        weights, probabilities = model.candidates(values, multipliers)
        return found.stakes(weights, n) / scaled.rows, probabilities / scaled.columns

    return Model(model.program, merged)


def linear_program(gambles: Floats, form: str) -> LinearProgram:
    if form == "stakes":
        return LinearProgram(0.0, gambles.T, row_upper=-1.0)
    if form == "game":
        return _game(gambles, np.zeros(len(gambles)))
    return _feasibility(gambles, np.zeros(len(gambles)), np.full(len(gambles), np.inf))


def _feasibility(
    rows: Floats, lower: Floats, upper: Floats, least: Vector = 0.0, most: Vector = np.inf
) -> LinearProgram:
    matrix = np.vstack([rows, np.ones(rows.shape[1])])
    return LinearProgram(0.0, matrix, np.r_[lower, 1.0], np.r_[upper, 1.0], least, most)


def _game(rows: Floats, lower: Floats) -> LinearProgram:
    n, m = rows.shape
    matrix = np.block([[rows, -np.ones((n, 1))], [np.ones(m), 0.0]])
    bounds = np.r_[lower, 1.0], np.r_[np.full(n, np.inf), 1.0]
    return LinearProgram(np.r_[np.zeros(m), -1.0], matrix, *bounds, np.r_[np.zeros(m), -np.inf])


# The candidates of the merged models hold a weight for each bound, in the shape of `Ranges.sizes`.


def _merged_probabilities(found: ranges.Ranges) -> Model:
    """Ranged rows and equalities. The first range of a single outcome is that column's bounds."""
    k, m = found.features.shape
    single = np.flatnonzero((np.count_nonzero(found.features, axis=1) == 1) & (found.upper >= 0))
    outcomes, first = np.unique(found.features[single].argmax(axis=1), return_index=True)
    single, lower, upper = single[first], np.zeros(m), np.full(m, np.inf)
    lower[outcomes], upper[outcomes] = found.lower[single].clip(0), found.upper[single]
    rows = np.delete(np.arange(k), single)
    program = _feasibility(found.features[rows], found.lower[rows], found.upper[rows], lower, upper)

    def candidates(values: Floats, ray: Floats) -> tuple[Floats, Floats]:
        signed = np.zeros(k)
        signed[rows], signed[single] = ray[:-1], -(ray @ program.matrix)[outcomes]
        # A lower bound below 0 was replaced by p ≥ 0, which needs no stake.
        signed[single] *= (signed[single] < 0) | (found.lower[single] > 0)
        return np.array([signed, -signed]).clip(0), values

    return Model(program, candidates)


def _merged_stakes(found: ranges.Ranges) -> Model:
    """A stake on each bound, or one of either sign on an equality. The last column is their price."""
    precise = found.lower == found.upper
    used = np.isfinite(found.sizes) & [np.ones_like(precise), ~precise]
    rows, bounds = _one_sided(found, used)
    m, free = rows.shape[1], np.broadcast_to(precise, used.shape)[used]
    program = LinearProgram(
        0.0,
        np.block([[rows.T, -np.ones((m, 1))], [bounds, -1.0]]),
        row_lower=np.r_[np.full(m, -np.inf), 0.0],
        row_upper=np.r_[-np.ones(m), 0.0],
        lower=np.where(np.r_[free, True], -np.inf, 0.0),
    )

    def candidates(values: Floats, ray: Floats) -> tuple[Floats, Floats]:
        weights = np.zeros(used.shape)
        weights[used] = values[:-1]
        weights[1, precise] = -weights[0, precise]
        return weights.clip(0), abs(ray[:-1])

    return Model(program, candidates)


def _merged_game(found: ranges.Ranges) -> Model:
    """The margin enters the two bounds with opposite signs, so they stay two rows, but sparse."""
    used = np.isfinite(found.sizes)

    def candidates(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        weights = np.zeros(used.shape)
        weights[used] = abs(duals[:-1])
        return weights, values[:-1]

    return Model(_game(*_one_sided(found, used)), candidates)


def _one_sided(found: ranges.Ranges, used: Bools) -> tuple[Floats, Floats]:
    """The bounds that are `used`, each as row·p ≥ bound."""
    rows = np.vstack([found.features[used[0]], -found.features[used[1]]])
    return rows, np.array([found.lower, -found.upper])[used]


_MERGED = {"stakes": _merged_stakes, "probabilities": _merged_probabilities, "game": _merged_game}
