"""Membership and optimisation in a general cone, with linear constraints on the coefficients.

These are the two problems of Quaeghebeur's section 4.

Both reduce to writing 0 in a larger cone. The point h becomes the set {-h}, whose coefficient
scales everything else. A constraint a·μ ≥ b becomes one more coordinate, in which member j has
a[j], the set {-h} has -b, and a slack set has -1.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ipbench.cones.cone import Cone, indicators
from ipbench.cones.conestrip import Stripping, checked_strip
from ipbench.cones.verify import optimum_flaw
from ipbench.errors import InputError, UndecidedError
from ipbench.lp.exact.numbers import Array, Number, as_array, to_numbers
from ipbench.lp.exact.solver import warm_solver
from ipbench.lp.program import LinearProgram
from ipbench.tables.labels import in_order, labelled_rows

Weights: TypeAlias = Mapping[tuple[int, int], Any] | Sequence[Sequence[Any]]
Coefficients: TypeAlias = tuple[tuple[Number, ...], ...]

_UNEVEN = "the point and every gamble need {} entries, like the first gamble"


@dataclass(frozen=True)
class ConeConstraint:
    """lower ≤ Σ weight·μ ≤ upper. `weights` is `{(set, member): weight}`, or a list per set."""

    weights: Weights
    lower: Any = None
    upper: Any = None


@dataclass(frozen=True)
class ConeMembership:
    """The answer, with its verified certificate and the number of LPs that were solved.

    `coefficients` has a tuple per set, all positive or all zero; it is None for a point outside.
    `separators` rule out, one after another, the sets that cannot be used.
    """

    contains: bool
    coefficients: Coefficients | None
    separators: tuple[tuple[Number, ...], ...]
    lps: int


@dataclass(frozen=True)
class ConeOptimum:
    """`status` is optimal, unbounded or infeasible; in the last two cases `value` is infinite.

    `value` is a supremum or infimum: `coefficients` reach it, but may only be a limit of allowed
    ones. `membership` has allowed coefficients, or the proof that there are none.
    """

    status: str
    value: Number
    coefficients: Coefficients | None
    membership: ConeMembership


def cone_contains(
    sets: Iterable[Any],
    point: Any = None,
    *,
    constraints: Iterable[ConeConstraint] = (),
    exact: bool = True,
) -> ConeMembership:
    """Whether `point` (by default 0) is a sum over one or more of the sets of gambles.

    A set that is used gives every one of its members a strictly positive coefficient.
    """
    lifted, sizes = _lift(sets, point, constraints, exact)
    return _membership(checked_strip(lifted), sizes)


def cone_optimise(
    sets: Iterable[Any],
    point: Any,
    objective: Weights,
    *,
    constant: Any = 0,
    maximise: bool = True,
    constraints: Iterable[ConeConstraint] = (),
    exact: bool = True,
) -> ConeOptimum:
    """Optimise constant + Σ objective·μ over the ways to write `point` in the cone."""
    lifted, sizes = _lift(sets, point, constraints, exact)
    sense, offset = 1 if maximise else -1, to_numbers([constant], exact).item()
    gains = np.zeros(len(lifted.owners), dtype=lifted.members.dtype)
    gains[: sum(sizes)] = _weights(objective, sizes, exact) * sense
    found = checked_strip(lifted)
    membership = _membership(found, sizes)
    if not membership.contains:
        return ConeOptimum("infeasible", -sense * math.inf, None, membership)
    usable = found.kept[lifted.owners]
    usable[-1] = False
    best = _best(lifted.members[usable], -lifted.members[-1], gains[usable])
    if best is None:
        return ConeOptimum("unbounded", sense * math.inf, None, membership)
    coefficients = np.zeros_like(gains)
    coefficients[usable] = best
    coefficients = to_numbers(coefficients, exact)
    value = to_numbers([offset + sense * (gains @ coefficients)], exact).item()
    return ConeOptimum("optimal", value, _by_set(coefficients, sizes), membership)


def _best(members: Array, target: Array, gains: Array) -> Array | None:
    """The verified maximiser, or None if there is no maximum."""
    exact = members.dtype == object
    program = LinearProgram(gains, members.T, target, target, maximise=True)
    solution = warm_solver(program, exact).solve()
    values, ray = np.maximum(solution.values, 0), getattr(solution, "ray", None)
    flaw: str | None = f"the LP ended as {solution.status}"
    if solution.optimal or ray is not None:
        flaw = optimum_flaw(members, target, gains, values, solution.row_duals, ray)
    if flaw is None:
        return values if ray is None else None
    if exact:
        raise UndecidedError(f"the optimum failed its check: {flaw}")
    return _best(*(to_numbers(part, exact=True) for part in (members, target, gains)))


def exact_sets(sets: Iterable[Any]) -> list[Array]:
    """Each of a user's sets as an array of Fractions, with the outcomes in one order."""
    return [to_numbers(part, exact=True) for part in _read(sets)[0]]


def _read(sets: Iterable[Any]) -> tuple[list[Array], Any]:
    """The sets as arrays, and their outcomes' labels if they have any."""
    parts, outcomes = [], None
    for gambles in in_order(sets, None, "set"):
        found = labelled_rows(gambles, outcomes, "outcome")
        outcomes = outcomes or found.columns
        parts.append(as_array(found.values))
    if not parts or any(part.ndim != 2 or not part.size for part in parts):
        raise InputError("a cone is a list of sets, and each set a list of one or more gambles")
    if any(part.shape[1] != parts[0].shape[1] for part in parts):
        raise InputError(_UNEVEN.format(parts[0].shape[1]))
    return parts, outcomes


def _lift(
    sets: Iterable[Any], point: Any, constraints: Iterable[ConeConstraint], exact: bool
) -> tuple[Cone, list[int]]:
    """The user's sets, then a slack set per one-sided constraint, and last the set {-point}."""
    parts, outcomes = _read(sets)
    point = in_order(point, outcomes, "outcome")
    width, sizes = parts[0].shape[1], [len(part) for part in parts]
    target = to_numbers([0] * width if point is None else point, exact)
    if target.shape != (width,):
        raise InputError(_UNEVEN.format(width))
    members = np.vstack([*(to_numbers(part, exact) for part in parts), -target])
    coordinates = [
        sign * np.append(_weights(constraint.weights, sizes, exact), -to_numbers([bound], exact))
        for constraint in constraints
        for sign, bound in ((1, constraint.lower), (-1, constraint.upper))
        if bound is not None and bound != -sign * math.inf
    ]
    members = np.column_stack([members, *coordinates])
    slacks = -indicators(np.eye(len(coordinates), members.shape[1], width, dtype=bool), exact)
    cone = Cone(members[:-1], np.arange(len(sizes)).repeat(sizes))
    return cone.with_rays(slacks).with_rays(members[-1:]), sizes


def _weights(weights: Weights, sizes: list[int], exact: bool) -> Array:
    if isinstance(weights, Mapping):
        places = [(index, member) for index, size in enumerate(sizes) for member in range(size)]
        if unknown := set(weights) - set(places):
            raise InputError(f"the cone has no (set, member) {unknown.pop()!r}")
        return to_numbers([weights.get(place, 0) for place in places], exact)
    if [np.shape(part) for part in weights] != [(size,) for size in sizes]:
        raise InputError("weights need one list for each set, with one number for each member")
    return to_numbers([weight for part in weights for weight in part], exact)


def _membership(found: Stripping, sizes: list[int]) -> ConeMembership:
    contains = bool(found.kept[-1] and found.kept[: len(sizes)].any())
    coefficients = _by_set(found.coefficients / found.coefficients[-1], sizes) if contains else None
    separators = tuple(tuple(separator.tolist()) for separator in found.separators)
    return ConeMembership(contains, coefficients, separators, found.lps)


def _by_set(coefficients: Array, sizes: list[int]) -> Coefficients:
    return tuple(tuple(part.tolist()) for part in np.split(coefficients, np.cumsum(sizes))[:-1])
