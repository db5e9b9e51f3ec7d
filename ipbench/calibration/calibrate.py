"""`calibrate`: a joint distribution with a user's marginals and correlations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.any_distribution import Attempt, fit_any
from ipbench.calibration.auto import auto, nearest
from ipbench.calibration.limits import Progress, Watch
from ipbench.calibration.marginals import Marginal, draw, extreme_correlations, marginal_of
from ipbench.calibration.matrices import Correlations, in_order, read_correlations, read_data
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    TOLERANCE,
    UNKNOWN,
    JointTable,
    Mixture,
    MomentBound,
    Refutation,
    Separation,
    Target,
)
from ipbench.calibration.verify import distribution_flaw, reached_by, verify
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError, UndecidedError
from ipbench.tables import ReadOptions, labels
from ipbench.tables.choices import several_tables

_MOST_NAMED = 8


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Tabular):
    """`status` is feasible, infeasible or unknown, and either of the first two is verified.

    The distribution found is `mixture`, except that the variables of each of `joint_tables` follow
    that table, independently of the rest. It has the `correlations` given here, which miss the
    target by at most `residual`.

    For a target that was not reached they are the nearest found, `reason` says why, and `at_fault`
    names the variables in the `refutation`. `likely_rounding` says that the miss is within the
    last decimal to which the target was written.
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
    joint_tables: tuple[JointTable, ...] = ()
    likely_rounding: bool = False

    def sample(self, count: int, seed: int = 1) -> Floats:
        """Draws from the distribution, one per row."""
        if not self.marginals:
            raise InputError("samples need marginals; tables of extreme correlations give none")
        return draw(self.marginals, self.mixture, self.joint_tables, count, seed)

    def _headline(self) -> str:
        if self.status == FEASIBLE:
            return "Feasible. The correlations reached:"
        return f"{self.status.capitalize()}: {self.reason}. The nearest correlations found:"

    def _cells(self) -> Cells:
        rows = zip(self.names, self.correlations.tolist(), strict=True)
        return ("variable", *self.names), [(name, *row) for name, row in rows]


@several_tables()
def calibrate(
    target: Any,
    *,
    poisson: Sequence[float] | None = None,
    marginals: Sequence[Any] | None = None,
    data: Any = None,
    highest: Any = None,
    lowest: Any = None,
    extremes_only: bool = False,
    timeout: float = 600.0,
    progress: Progress | None = None,
    reading: ReadOptions | None = None,
) -> Calibration:
    """Find a joint distribution with a target correlation matrix, which is a file, a DataFrame or an array.

    Give one of: `poisson` means; `marginals`, each as `"binom(10, 0.3)"`, a frozen scipy.stats
    distribution or a list of observations; `data` with a column per variable; or both `highest`
    and `lowest`. `progress` is called with the columns tried and the residual.

    With `extremes_only`, only mixtures of extreme distributions count, as in MacDonald (2020).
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
    if labels.is_frame(marginals):
        data, marginals = marginals, None
    keys = labels.keys_of(marginals if poisson is None else poisson)
    if keys is not None and not labels.is_default(keys):
        names = names or tuple(map(str, keys))
    marginals = labels.in_order(marginals, wanted.names, "variable")
    if poisson is not None:
        means = labels.in_order(poisson, wanted.names, "variable")
        marginals = [f"poisson({float(mean)!r})" for mean in means]
    if data is not None:
        names, marginals = read_data(data, wanted, reading)
    names = names or tuple(f"x{k + 1}" for k in range(len(wanted.values)))
    known = () if marginals is None else _marginals(marginals, names)
    ranges = (
        extreme_correlations(known) if known else _given_ranges(wanted, highest, lowest, reading)
    )
    problem = Target(wanted.values, *ranges)
    if (flat := np.argwhere(np.triu(problem.highest - problem.lowest < 1e-12, 1))).size:
        pair = " and ".join(names[k] for k in flat[0])
        raise InputError(f"for {pair}, the highest correlation must exceed the lowest")
    found = _search(problem, known, Watch(monotonic() + timeout, progress), extremes_only)
    reached = reached_by(problem, known, found.mixture, found.tables)
    miss = float(abs(reached - problem.correlations).max())
    status, reason, at_fault = UNKNOWN, found.limit, tuple[str, ...]()
    if found.refutation is not None:
        status, (reason, at_fault) = INFEASIBLE, _explained(problem, found.refutation, names)
    elif miss <= TOLERANCE or not reason:
        if flaw := distribution_flaw(problem, known, found.mixture, found.tables):
            raise UndecidedError(f"the certificate was rejected: {flaw}")
        status, reason = FEASIBLE, ""
    is_rounding = status != FEASIBLE and _is_rounding(problem.correlations, reached)
    explanation = reason, at_fault, found.refutation
    return Calibration(
        status, names, found.mixture, reached, miss, *explanation, known, found.tables, is_rounding
    )


def _search(
    problem: Target, marginals: tuple[Marginal, ...], watch: Watch, extremes_only: bool
) -> Attempt:
    """Try a mixture of extremes first, and other joint distributions only if that fails."""
    answer = auto(problem, watch if extremes_only else watch.halved())
    if answer.verdict == FEASIBLE:
        return Attempt(answer.certificate)
    # Extremes given without marginals may belong to no distribution. Then look further only if
    # mixtures of them were ruled out.
    if not extremes_only and (marginals or answer.verdict):
        return fit_any(problem, marginals, watch)
    if answer.verdict is None:
        return Attempt(answer.certificate, limit=answer.message.removeprefix("unknown: "))
    if flaw := verify(problem, answer):
        raise UndecidedError(f"the certificate was rejected: {flaw}")
    return Attempt(nearest(problem.rescaled(), watch.shortened()), refutation=answer.certificate)


def _is_rounding(target: Floats, reached: Floats) -> bool:
    """Whether rounding a reachable matrix to the target's decimals could have moved it this far."""
    decimals = next((k for k in range(13) if (target.round(k) == target).all()), 0)
    misses = abs(target - reached)[np.triu_indices(len(target), 1)] * 10.0**decimals
    # A number with one decimal, such as 0.3, was probably chosen and not rounded.
    return bool(decimals > 1 and misses.max() <= 1 and (misses**2).mean() <= 0.5**2)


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


def _explained(
    problem: Target, proof: Refutation, names: tuple[str, ...]
) -> tuple[str, tuple[str, ...]]:
    """The reason in words, and the names of the variables at fault."""
    weights = np.zeros(len(names))
    if isinstance(proof, MomentBound):
        weights[proof.variables] = abs(proof.coefficients + proof.coefficients.T).max(axis=1)
    elif isinstance(proof, Separation):
        weights = abs(proof.coefficients).max(axis=1)
    else:
        weights = abs(proof.direction)
    involved = np.flatnonzero(weights > 1e-9 * weights.max())
    at_fault = tuple(names[k] for k in involved)
    listed = f"{', '.join(at_fault[:-1])} and {at_fault[-1]}"
    if len(involved) == 2:
        pair = tuple(involved)
        wanted, ends = problem.correlations[pair], (problem.lowest[pair], problem.highest[pair])
        # Enough decimals to tell the target from the nearer end, which is rounded inwards.
        decimals = max(6, 1 - math.floor(math.log10(min(abs(wanted - end) for end in ends) or 1)))
        low, high = (math.trunc(end * 10**decimals) / 10**decimals for end in ends)
        return (
            f"{listed} can be correlated from {low:.12g} to {high:.12g}, not {wanted:.12g}",
            at_fault,
        )
    among = listed if len(at_fault) <= _MOST_NAMED else f"{len(at_fault)} variables"
    three = "three " * (len(at_fault) == 3)
    return f"the {three}correlations among {among} cannot be reached together", at_fault
