"""`calibrate`: a joint distribution with a user's marginals and correlations."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.auto import auto, nearest
from ipbench.calibration.limits import Progress, Watch
from ipbench.calibration.marginals import Marginal, draw, extreme_correlations, marginal_of
from ipbench.calibration.matrices import Correlations, in_order, read_correlations
from ipbench.calibration.problem import (
    FEASIBLE,
    UNKNOWN,
    Mixture,
    Refutation,
    Separation,
    Target,
)
from ipbench.calibration.verify import correlations_of, residual, verify
from ipbench.errors import InputError, UndecidedError
from ipbench.protocol import Answer
from ipbench.tables import ReadOptions, read_floats

# The search for the nearest reachable matrix is a courtesy, and gets at most this long.
_NEAREST_SECONDS = 20.0
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Calibration:
    """`status` is feasible, infeasible or unknown, and either of the first two is verified.

    `mixture` has the `correlations` given here, which miss the target by at most `residual`. For
    a target that was not reached they are the nearest found, `reason` says why, and `at_fault`
    names the variables in the `refutation`.
    """

    status: str
    names: tuple[str, ...]
    mixture: Mixture
    correlations: Floats
    residual: float
    reason: str = ""
    at_fault: tuple[str, ...] = ()
    refutation: Refutation | None = None
    marginals: tuple[Marginal, ...] = field(default=(), repr=False)

    def sample(self, count: int, seed: int = 1) -> Floats:
        """Draws from the mixture, one per row."""
        if not self.marginals:
            raise InputError("samples need marginals; tables of extreme correlations give none")
        return draw(self.marginals, self.mixture, count, seed)


def calibrate(
    target: Any,
    *,
    poisson: Sequence[float] | None = None,
    marginals: Sequence[Any] | None = None,
    data: Any = None,
    highest: Any = None,
    lowest: Any = None,
    timeout: float = 600.0,
    progress: Progress | None = None,
    reading: ReadOptions | None = None,
) -> Calibration:
    """Write a target correlation matrix, a file or an array, as a mixture of extreme ones.

    Give one of: `poisson` means; `marginals`, each as `"binom(10, 0.3)"`, a frozen scipy.stats
    distribution or a list of observations; `data` with a column per variable; or both `highest`
    and `lowest`. `progress` is called with the columns tried and the residual.
    """
    kinds = poisson, marginals, data, highest
    if sum(kind is not None for kind in kinds) != 1 or (highest is None) != (lowest is None):
        raise InputError(
            "give the marginals in one way: --poisson, --marginal, --data, or --highest with --lowest"
        )
    if not timeout > 0:
        raise InputError(f"the time limit must be positive, not {timeout}")
    wanted = read_correlations(target, reading)
    names = wanted.names
    if poisson is not None:
        marginals = [f"poisson({float(mean)!r})" for mean in poisson]
    if data is not None:
        names, marginals = _columns(data, wanted, reading)
    names = names or tuple(f"x{k + 1}" for k in range(len(wanted.values)))
    known = () if marginals is None else _marginals(marginals, names)
    ranges = (
        extreme_correlations(known) if known else _given_ranges(wanted, highest, lowest, reading)
    )
    problem = Target(wanted.values, *ranges)
    if (flat := np.argwhere(np.triu(problem.highest - problem.lowest < 1e-12, 1))).size:
        pair = " and ".join(names[k] for k in flat[0])
        raise InputError(f"for {pair}, the highest correlation must exceed the lowest")
    deadline = monotonic() + timeout
    answer = auto(problem, watch=Watch(deadline, progress))
    if answer.verdict and (flaw := verify(problem, answer)):
        raise UndecidedError(f"the certificate was rejected: {flaw}")
    mixture, explanation = answer.certificate, dict[str, Any]()
    if answer.verdict is None:
        explanation = {"reason": answer.message.removeprefix("unknown: ")}
    elif answer.verdict != FEASIBLE:
        limit = min(deadline, monotonic() + _NEAREST_SECONDS)
        mixture = nearest(problem.rescaled(), Watch(limit, progress))
        explanation = _explained(problem, answer, names)
    reached, miss = correlations_of(problem, mixture), residual(problem, mixture)
    status = answer.verdict or UNKNOWN
    return Calibration(status, names, mixture, reached, miss, marginals=known, **explanation)


def _marginals(given: Sequence[Any], names: tuple[str, ...]) -> tuple[Marginal, ...]:
    if len(given) != len(names):
        raise InputError(f"the target has {len(names)} variables, but {len(given)} marginals")
    found = []
    for name, description in zip(names, given, strict=True):
        try:
            found.append(marginal_of(description))
        except InputError as error:
            raise InputError(f"the marginal of {name}: {error}") from None
    return tuple(found)


def _columns(
    data: Any, wanted: Correlations, reading: ReadOptions | None
) -> tuple[tuple[str, ...] | None, list[Floats]]:
    if not isinstance(data, str | os.PathLike):
        return wanted.names, list(np.asarray(data, dtype=float).T)
    table = read_floats(data, reading)
    if wanted.names and table.columns:
        return wanted.names, list(table.values.T[in_order(wanted.names, table.columns, table.file)])
    fits = table.columns and len(table.columns) == len(wanted.values)
    return wanted.names or (table.columns if fits else None), list(table.values.T)


def _given_ranges(
    wanted: Correlations, highest: Any, lowest: Any, reading: ReadOptions | None
) -> tuple[Floats, Floats]:
    ranges = []
    for source in (highest, lowest):
        found = read_correlations(source, reading, any_diagonal=True)
        if len(found.values) != len(wanted.values):
            cause = f"the target has {len(wanted.values)} variables, and this {len(found.values)}"
            raise InputError(cause, found.file)
        order = list(range(len(found.values)))
        if wanted.names and found.names:
            order = in_order(wanted.names, found.names, found.file)
        ranges.append(found.values[np.ix_(order, order)])
    return ranges[0], ranges[1]


def _explained(problem: Target, answer: Answer, names: tuple[str, ...]) -> dict[str, Any]:
    proof = answer.certificate
    weights = (
        abs(proof.coefficients).max(axis=1)
        if isinstance(proof, Separation)
        else abs(proof.direction)
    )
    involved = np.flatnonzero(weights > 1e-9 * weights.max())
    at_fault = tuple(names[k] for k in involved)
    listed = f"{', '.join(at_fault[:-1])} and {at_fault[-1]}"
    if answer.stage == "pair":
        pair = tuple(involved)
        low, high = (math.trunc(1e6 * m[pair]) / 1e6 for m in (problem.lowest, problem.highest))
        reason = f"{listed} can be correlated from {low:g} to {high:g}, not {problem.correlations[pair]:g}"
    elif answer.stage == "triple":
        reason = f"the three correlations among {listed} cannot be reached together"
    else:
        among = listed if len(at_fault) <= _MOST_NAMED else f"{len(at_fault)} variables"
        reason = f"no pair or triple is at fault, but the correlations among {among} conflict"
    return {"reason": reason, "at_fault": at_fault, "refutation": proof}
