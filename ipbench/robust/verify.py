"""The judge of certificates. It works out the directions again, and calls no method's code."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram
from ipbench.robust.problem import (
    TOLERANCE,
    Box,
    Candidate,
    Multipliers,
    Polytope,
    Problem,
    Witness,
)

# Beside entries of size 1, an entry this small is the rounding error of a zero.
_ROUNDING = 1e-12


def flaw(problem: Problem, proof: object, of_any_point: bool = True) -> str | None:
    """Why the certificate fails, or None.

    A witness refutes its own point. With `of_any_point` it must also show that no other is robust.
    """
    if not isinstance(proof, Multipliers | Witness):
        return f"a {type(proof).__name__} proves nothing"
    candidate = proof.candidate
    if not is_feasible(problem.program, candidate.point):
        return "the point is infeasible"
    if not (room_in(problem.costs, candidate.centre) >= -1).all():
        return "the centre is not in the set of costs"
    if isinstance(proof, Multipliers):
        return _multipliers_flaw(problem, proof)
    return _witness_flaw(problem, proof) or (_centre_flaw(problem, proof) if of_any_point else None)


def _room(program: LinearProgram, point: Floats) -> tuple[Floats, Floats]:
    """The distance of each column and row to its bounds, in units of the tolerance."""
    unit = TOLERANCE * (1 + np.r_[abs(point), abs(program.matrix) @ abs(point)])
    levels = program.matrix @ point
    below = np.r_[point - program.lower, levels - program.row_lower]
    return below / unit, np.r_[program.upper - point, program.row_upper - levels] / unit


def is_feasible(program: LinearProgram, point: Floats) -> bool:
    return bool((np.minimum(*_room(program, point)) >= -10).all())


def room_in(costs: Box | Polytope, vector: Floats) -> Floats:
    """The slack of each constraint on the costs, in units of the tolerance."""
    unit = TOLERANCE * (abs(vector).max() or 1)
    if isinstance(costs, Box):
        return np.r_[vector - costs.lower, costs.upper - vector] / unit
    known = np.delete(vector - costs.fixed, costs.columns)
    slack = (costs.limits - costs.rows @ vector[costs.columns]) / abs(costs.rows).sum(axis=1)
    return np.r_[slack, -abs(known)] / unit


def _witness_flaw(problem: Problem, proof: Witness) -> str | None:
    if not (room_in(problem.costs, proof.costs) >= -1).all():
        return "the witness is not in the set of costs"
    if not is_feasible(problem.program, proof.better):
        return "the better point is infeasible"
    step = (proof.better - proof.candidate.point) * (1 if problem.program.maximise else -1)
    if not proof.costs @ step > TOLERANCE / 4 * abs(proof.costs) @ abs(step):
        return "the other point is no better"
    return None


def _centre_flaw(problem: Problem, proof: Witness) -> str | None:
    """The centre lies between the witness and other costs of the set, and the point is optimal there.

    A robust point would tie with ours at the centre and beat it at the witness, so it would lose
    to ours beyond the centre.
    """
    centre = proof.candidate.centre
    at_centre, at_witness = room_in(problem.costs, centre), room_in(problem.costs, proof.costs)
    if ((at_centre <= 0.1) & (at_witness > 10)).any():
        return "the centre is on the boundary of the set of costs"
    gains, _ = _directions(problem.program, proof.candidate)
    if not (gains @ centre <= _ties(gains, centre)).all():
        return "the point is not optimal at the centre"
    return None


def _ties(gains: Floats, centre: Floats) -> Floats:
    return 4 * TOLERANCE * abs(gains) @ abs(centre) + 200 * _ROUNDING * abs(centre).max()


def _directions(program: LinearProgram, candidate: Candidate) -> tuple[Floats, Floats]:
    """Each direction's gain per unit of each cost, and its rate of crossing each tight bound."""
    (height, width), basic = program.matrix.shape, candidate.basic
    below, above = _room(program, candidate.point)
    equations = sparse.csc_array(
        sparse.hstack([sparse.csc_array(program.matrix), -sparse.identity(height)])
    )
    ups, downs = (np.flatnonzero(~basic & (room > 1)) for room in (above, below))
    moved = np.zeros((len(basic), len(ups) + len(downs)))
    moved[np.r_[ups, downs], range(moved.shape[1])] = [1] * len(ups) + [-1] * len(downs)
    if height:
        moved[basic] = splu(equations[:, basic]).solve(-(equations @ moved))
    moved /= abs(moved).max(axis=0, initial=0)
    moved *= abs(moved) >= _ROUNDING
    blocks = np.vstack([-moved[basic & (below <= 1)], moved[basic & (above <= 1)]])
    return moved[:width].T * (1 if program.maximise else -1), blocks.T


def _cut_down(gains: Floats, blocks: Floats, cuts: tuple[int, ...]) -> Floats:
    """Fourier and Motzkin's elimination, keeping the mixes whose support holds no other's."""
    both, support = np.hstack([blocks, gains]), np.eye(len(gains), dtype=np.float32)
    for cut in cuts:
        excess = both[:, cut]
        rows, supports = [both[excess <= 0]], [support[excess <= 0]]
        inside = np.flatnonzero(excess < 0)
        for i in np.flatnonzero(excess > 0):
            unions = np.maximum(support[i], support[inside])
            minimal = ((1 - unions) @ support.T == 0).sum(axis=1) == 2
            share = (excess[i] / (excess[i] - excess[inside[minimal]]))[:, None]
            mixes = (1 - share) * both[i] + share * both[inside[minimal]]
            mixes *= abs(mixes) > 100 * _ROUNDING * (1 - share) * abs(both[i])
            mixes[:, cut] = 0
            rows.append(mixes)
            supports.append(unions[minimal])
        both = np.vstack(rows)
        support = np.column_stack([np.vstack(supports), both[:, cut] < 0])
    return both[:, blocks.shape[1] :]


def _multipliers_flaw(problem: Problem, proof: Multipliers) -> str | None:
    gains, blocks = _directions(problem.program, proof.candidate)
    if not (proof.prices >= 0).all() or (proof.cuts and proof.prices.any()):
        return "the prices are negative, or come with cuts"
    covered = 0.0 if proof.cuts else blocks @ proof.prices
    gains, costs = _cut_down(gains, blocks, proof.cuts), problem.costs
    if isinstance(costs, Box):
        bounds = gains.clip(min=0) @ costs.upper + gains.clip(max=0) @ costs.lower
    else:
        weights = proof.weights
        if weights is None or weights.shape != (len(gains), len(costs.rows)) or (weights < 0).any():
            return "each direction needs a non-negative weight on each row"
        misses = abs(weights @ costs.rows - gains[:, costs.columns])
        if not (
            misses <= TOLERANCE * (weights @ abs(costs.rows)).max(axis=1, keepdims=True) + _ROUNDING
        ).all():
            return "the weights do not combine the rows into the direction"
        bounds = weights @ costs.limits + gains @ costs.fixed
    if not (bounds - covered <= _ties(gains, proof.candidate.centre)).all():
        return "a direction may gain"
    return None
