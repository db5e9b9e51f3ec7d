"""From a solver's approximate stakes and probabilities, its candidates, to a certificate.

This is the methods' own test of their work. The verifier judges the result again, independently.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats, read_only
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import fill
from ipbench.lp.kernels.scaling import column_scales, equilibrated
from ipbench.protocol import KernelCall
from ipbench.sureloss.sets.storage import Stored, as_scipy, store
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

# What `screen` finds, as a place in VERDICTS.
VERDICTS = (None, AVOIDS, LOSS)
_NOTHING, _AVOIDS, _LOSS = range(3)
# Half of what the verifier allows, so that its own rounding cannot tip the balance.
_TOLERANCE = 5e-10
_EPSILON = float(np.finfo(float).eps)
# `settle` tries each of these in turn as the size below which a number is meant to be zero.
_ZERO_LEVELS = (1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
_MOST_PROJECTION_STEPS = 1000


@dataclass(frozen=True, slots=True)
class Scaled:
    """A set, its equilibrated copy, and the factors of the rows and columns between them.

    The two matrices are both arrays, or both of scipy.sparse.
    """

    gambles: Any
    copy: Any
    rows: Floats
    columns: Floats


def as_kernel_input(gambles: Any) -> Floats:
    """Read-only doubles in C order, the one kind of array for which these kernels are compiled."""
    return read_only(np.ascontiguousarray(gambles, float))


def scale(gambles: Any) -> Scaled:
    if hasattr(gambles, "toarray"):
        return _scale_sparse(store(gambles))
    gambles = as_kernel_input(gambles)
    return Scaled(gambles, *equilibrated(gambles))


def _scale_sparse(stored: Stored) -> Scaled:
    gambles, copy = as_scipy(stored), as_scipy(stored)
    columns = column_scales(stored.matrix, stored.height, stored.width, True)
    copy.data *= columns[copy.indices]
    rows = np.ldexp(1.0, -np.frexp(abs(copy).max(axis=1).toarray().ravel())[1].clip(-1022, 1022))
    copy.data *= rows.repeat(np.diff(copy.indptr))
    return Scaled(gambles, copy, rows, columns)


def equilibrate(gambles: Any) -> tuple[Any, Floats, Floats]:
    """A copy with entries of like size, and the factors by which rows and columns were multiplied.

    Stakes on the copy times the row factors are stakes on the set; likewise for probabilities.
    The copy of a scipy.sparse matrix is sparse.
    """
    from ipbench.assessments.gambles import plain_gambles

    scaled = scale(plain_gambles(gambles).values)
    return scaled.copy, scaled.rows, scaled.columns


def certify(scaled: Scaled, stakes: Floats, probabilities: Floats) -> tuple[str | None, Floats]:
    """The verdict that one of two candidates for the scaled copy proves, and its certificate."""
    if not isinstance(scaled.gambles, np.ndarray):
        return _screen_sparse(scaled.gambles, stakes * scaled.rows, probabilities * scaled.columns)
    scales = np.concatenate((scaled.rows, scaled.columns))
    found, proof = screen(scaled.gambles, scales, np.concatenate((stakes, probabilities)))
    return VERDICTS[found], proof


def _screen_sparse(
    gambles: Any, stakes: Floats, probabilities: Floats
) -> tuple[str | None, Floats]:
    """The tests of `screen`, for a scipy.sparse matrix."""
    with np.errstate(all="ignore"):
        sizes, (stakes, mass) = (
            abs(gambles),
            (w.clip(0) / w.clip(0).sum() for w in (stakes, probabilities)),
        )
        rounding = 2 * (np.count_nonzero(stakes) + 4) * _EPSILON
        if (stakes @ gambles < -rounding * (stakes @ sizes)).all():
            return LOSS, stakes
        is_acceptable = (gambles @ mass >= -_TOLERANCE * (sizes @ mass)).all()
    return AVOIDS if is_acceptable and np.isfinite(mass).all() else None, mass


def settle(scaled: Scaled, stakes: Floats, probabilities: Floats) -> tuple[str | None, Floats]:
    """`certify`, and if that fails, again after making nearly zero numbers exactly zero.

    At margin 0 some probabilities and expectations must be exactly 0, which an interior method never
    quite reaches. So the probabilities are projected onto those equations, by least squares.
    """
    verdict, proof = certify(scaled, stakes, probabilities)
    if verdict or not 0 < probabilities.clip(0).sum() < np.inf:
        return verdict, proof
    mass = probabilities.clip(0) / probabilities.clip(0).sum()
    expectations, tried = scaled.copy @ mass, None
    for level in _ZERO_LEVELS:
        support, tight = mass > level, expectations < level
        if tried != (tried := (support.sum(), tight.sum())) and support.any():
            projected = np.zeros_like(mass)
            projected[support] = _onto_face(scaled.copy[np.ix_(tight, support)], mass[support])
            projected[projected < 1e-15] = 0.0
            verdict, proof = certify(scaled, stakes, projected)
            if verdict:
                break
    return verdict, proof


def _onto_face(rows: Any, mass: Floats) -> Floats:
    """The nearest point with a total of 1 at which each of the rows is 0."""
    miss = np.r_[-(rows @ mass), 1 - mass.sum()]
    if isinstance(rows, np.ndarray):
        return mass + np.linalg.lstsq(np.vstack([rows, np.ones(len(mass))]), miss, rcond=1e-13)[0]
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    face = sparse.vstack([rows, sparse.csr_array(np.ones((1, len(mass))))], "csr")
    return mass + lsqr(face, miss, atol=1e-13, btol=1e-13, iter_lim=_MOST_PROJECTION_STEPS)[0]


def kernels(**_: Any) -> list[KernelCall]:
    """The compiled calls that `scale` and `settle` make."""
    gambles, vector = as_kernel_input([[0.0]]), np.zeros(2)
    return [(equilibrated, (gambles,)), (screen, (gambles, vector, vector))]


@subkernel
def _unscale(candidate: Floats, scales: Floats, out: Floats) -> float:
    """Put the candidate's positive part, in the set's own units, into `out`. Returns its sum."""
    largest, total = 0.0, 0.0
    for k in range(len(out)):
        largest = max(largest, candidate[k])
    for k in range(len(out)):
        out[k] = max(candidate[k], 0.0) / largest * scales[k]
        total += out[k]
    return total


@subkernel
def _always_lose(gambles: Floats, stakes: Floats, sums: Floats, sizes: Floats) -> bool:
    """Whether the stakes lose in every outcome, by more than twice their rounding error."""
    (n, m), terms, lose = gambles.shape, 0, True
    fill(sums, 0.0)
    fill(sizes, 0.0)
    for i in range(n):
        if stakes[i] != 0:
            stake, terms = stakes[i], terms + 1
            for j in range(m):
                term = stake * gambles[i, j]
                sums[j] += term
                sizes[j] += abs(term)
    for j in range(m):
        lose &= sums[j] < -2 * (terms + 4) * _EPSILON * sizes[j]
    return lose


@subkernel
def _all_acceptable(gambles: Floats, probabilities: Floats) -> bool:
    """Whether every gamble's expectation is non-negative, within the tolerance."""
    for i in range(len(gambles)):
        expectation, size = 0.0, 0.0
        for j in range(len(probabilities)):
            term = gambles[i, j] * probabilities[j]
            expectation, size = expectation + term, size + abs(term)
        if not expectation >= -_TOLERANCE * size:
            return False
    return True


@kernel
def screen(gambles: Floats, scales: Floats, candidates: Floats) -> tuple[int, Floats]:
    """A place in VERDICTS and its certificate or, if neither candidate is one, the candidates.

    `candidates` holds stakes and then probabilities for the scaled set, and `scales` the factors of
    its rows and then of its columns.
    """
    n, m = gambles.shape
    weights, found = np.empty(n), _LOSS
    total = _unscale(candidates, scales, weights)
    if not (0 < total < np.inf and _always_lose(gambles, weights, np.empty(m), np.empty(m))):
        weights, found = np.empty(m), _AVOIDS
        total = _unscale(candidates[n:], scales[n:], weights)
        if not (0 < total < np.inf and _all_acceptable(gambles, weights)):
            return _NOTHING, candidates
    for k in range(len(weights)):
        weights[k] /= total
    return found, weights
