"""A model's lower probability on every event, with its Möbius masses and how monotone it is."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, Unpack

import numpy as np

from ipbench.assessments.queries import Queries
from ipbench.assessments.query_tables import load_queries
from ipbench.assessments.reading import Assessments, load_table
from ipbench.assessments.request import FormOptions
from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.writing import write_masses
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError, TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, from_flint, objects, to_flint
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.engines.choose import engine_for
from ipbench.previsions.engines.mixtures import Average, Hull
from ipbench.previsions.questions import set_functions
from ipbench.tables import ReadOptions, Source
from ipbench.tables.choices import several_tables

MOST_OUTCOMES = 16
# Past this many bits, one denominator for all events costs more than a fraction for each.
_LONGEST_UNIT = 2000


@dataclass(frozen=True)
class Violation:
    """The witness that a lower probability is not n-monotone, where n is the count of `events`.

    Inclusion and exclusion over them would give their `union` at least `needed`, but it has `lower`.
    """

    events: tuple[str, ...]
    union: str
    lower: Fraction
    needed: Fraction


@dataclass(frozen=True)
class Integral:
    """A gamble's Choquet integrals, which use only events' probabilities, beside its true bounds."""

    name: str
    choquet_lower: Fraction
    choquet_upper: Fraction
    lower: Fraction
    upper: Fraction


@dataclass(frozen=True, repr=False)
class Capacity(Tabular):
    """The lower probability of each event, named by its outcomes joined with `|`.

    - `mobius` has the Möbius masses that are not 0. None is negative for a `belief_function`.
    - `monotone` is the largest n for which it is n-monotone, and infinite for a belief function.
    - `violation` shows that it is not one more than that.
    """

    outcomes: tuple[str, ...]
    lower: dict[str, Fraction]
    mobius: dict[str, Fraction]
    monotone: int | float
    two_monotone: bool
    belief_function: bool
    violation: Violation | None = None
    integrals: tuple[Integral, ...] = ()
    _by_index: list[Fraction] = field(default_factory=list, compare=False)

    def belief_masses(self) -> dict[str, Fraction]:
        """The Möbius masses or, if one is negative, those of a belief function that claims less.

        On up to 7 outcomes it is a closest such function, by the total of the beliefs.
        """
        if self.belief_function:
            return dict(self.mobius)
        masses = set_functions.outer_masses(self._by_index)
        beliefs = from_flint(set_functions.sums_over_subsets(to_flint(masses)))
        if masses.min() < 0 or beliefs[-1] != 1 or (beliefs > objects(self._by_index)).any():
            raise UndecidedError("the outer approximation failed its check")
        return {k: mass for k, mass in _by_name(masses, self.outcomes).items() if mass}

    def write_masses(self, path: Source) -> None:
        """Write `belief_masses()` as an `event,mass` table, which lists each outcome first."""
        write_masses(path, self.outcomes, self.belief_masses())

    def _headline(self) -> str:
        if self.belief_function:
            return "A belief function: no Möbius mass is negative."
        if self.two_monotone:
            return f"{self.monotone}-monotone, but not {self.monotone + 1}-monotone, so no belief function."
        return "Not 2-monotone, so no belief function."

    def _cells(self) -> Cells:
        uppers = _by_name([1 - value for value in reversed(self._by_index)], self.outcomes)
        rows = [
            (k, low, uppers[k], self.mobius.get(k, Fraction(0))) for k, low in self.lower.items()
        ]
        return ("event", "lower", "upper", "mobius"), rows


def capacity(
    assessments: Assessments,
    gambles: Any = None,
    *,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    **form: Unpack[FormOptions],
) -> Capacity:
    """The lower probability of every event, exactly, for a model on up to 16 outcomes.

    `gambles`, given as to `natural_extension`, get their Choquet integrals. A loss raises `LossError`.
    """
    with several_tables():
        table = load_table(assessments, True, reading, prior_strength, pool, **form)
        asked = (
            None
            if gambles is None
            else load_queries(gambles, table, True, None, reading).listed(table, True)
        )
    table = table.cut(asked.cuts) if asked else table
    asked = asked and replace(asked, cuts=frozenset())
    if (count := len(table.outcomes)) > MOST_OUTCOMES:
        cause = f"{count:,} outcomes are past the limit of {MOST_OUTCOMES} for a list of all events"
        raise TooLargeError(cause, table.file)
    if asked and not asked.events.all():
        raise InputError("Choquet integrals are for gambles without conditions")
    lower = _lower_probabilities(table)
    scaled, unit = _over_one_unit(lower)
    masses = set_functions.mobius(scaled)
    found = set_functions.first_violation(scaled, masses)
    exact = (
        from_flint(masses) if unit is None else [m and Fraction(m, unit) for m in masses.tolist()]
    )
    monotone = math.inf if found is None else len(found[1]) - 1
    return Capacity(
        table.outcomes,
        _by_name(lower, table.outcomes),
        {name: mass for name, mass in _by_name(exact, table.outcomes).items() if mass},
        monotone,
        monotone >= 2,
        found is None,
        found and _violation(lower, *found, table.outcomes),
        _integrals(table, asked, lower) if asked else (),
        lower.tolist(),
    )


def _lower_probabilities(table: AssessmentTable) -> Array:
    count = len(table.outcomes)
    if table.masses is not None:
        masses = objects([Fraction(0)] * (1 << count))
        np.add.at(masses, (table.gambles > 0) @ (1 << np.arange(count)), objects(table.masses))
        return from_flint(set_functions.sums_over_subsets(to_flint(masses)))
    if table.pool == "hull":
        parts = (_lower_probabilities(table.only(rows)) for rows in Hull(table).consistent.values())
        return reduce(np.minimum, parts)
    if table.pool == "average":
        pool = Average(table)
        parts = (_lower_probabilities(table.only(rows)) for rows in pool.consistent.values())
        return reduce(np.add, (own * w for w, own in zip(pool.weights, parts, strict=True)))
    if not table.are_points:
        engine_for(table.model, True, table.file).require_no_loss(partial=True)
    if not table.are_points and (bounds := _nested_bounds(table)) is not None:
        unit = math.lcm(*(bound.denominator for pair in bounds.values() for bound in pair))
        whole = {
            event: (int(low * unit), int(high * unit)) for event, (low, high) in bounds.items()
        }
        values = set_functions.nested_lower(whole, count, unit)
        return objects(Fraction(value, unit) for value in values.tolist())
    # The events without the last outcome are enough: their upper bounds give the others' lower ones.
    half = np.arange(1 << (count - 1))[:, None] >> np.arange(count) & 1
    indicators = objects([Fraction(0), Fraction(1)])[half]
    found = CredalSet.read(table).extend(Queries(("",) * len(half), indicators, half >= 0))
    return objects([*(one.lower for one in found), *(1 - one.upper for one in reversed(found))])


def _nested_bounds(table: AssessmentTable) -> dict[int, tuple[Fraction, Fraction]] | None:
    """The bounds on each event, if the statements are about events that never partly overlap.

    That holds for intervals, counts, p-boxes and possibility distributions.
    """
    everything = (1 << len(table.outcomes)) - 1
    if not table.events().all() or not set(table.numbers(exact=True).ravel()) <= {0, 1}:
        return None
    bounds = {everything: (Fraction(1), Fraction(1))}
    for row, side, bound in table.statements():
        event = int((table.gambles[row] > 0) @ (1 << np.arange(len(table.outcomes))))
        if event & 1:
            event, side, bound = (
                everything - event,
                "upper" if side == "lower" else "lower",
                1 - bound,
            )
        if event:
            low, high = bounds.get(event, (Fraction(0), Fraction(1)))
            bounds[event] = (max(low, bound), high) if side == "lower" else (low, min(high, bound))
    is_few = len(bounds) <= 2 * len(table.outcomes)
    return (
        bounds if is_few and all(a & b in (0, a, b) for a, b in combinations(bounds, 2)) else None
    )


def _over_one_unit(values: Array) -> tuple[Array, int | None]:
    """Whole numbers and their denominator, or else rationals and None."""
    unit = 1
    for denominator in {value.denominator for value in values}:
        if (unit := math.lcm(unit, denominator)).bit_length() > _LONGEST_UNIT:
            return to_flint(values), None
    whole = objects(value.numerator * (unit // value.denominator) for value in values)
    return whole.astype(np.int64) if unit < 2**40 else whole, unit


def _name(event: int, outcomes: tuple[str, ...]) -> str:
    return "|".join(name for j, name in enumerate(outcomes) if event >> j & 1)


def _by_name(values: Any, outcomes: tuple[str, ...]) -> dict[str, Fraction]:
    """The values of the events that are not empty, smallest events first."""
    return {
        "|".join(outcomes[j] for j in chosen): values[sum(1 << j for j in chosen)]
        for size in range(1, len(outcomes) + 1)
        for chosen in combinations(range(len(outcomes)), size)
    }


def _violation(lower: Array, base: int, chosen: list[int], outcomes: tuple[str, ...]) -> Violation:
    """The witness, checked straight from the definition of n-monotonicity."""
    union = base + sum(1 << j for j in chosen)
    events = [union - (1 << j) for j in reversed(chosen)]
    needed = sum(
        (-1) ** (size + 1) * lower[np.bitwise_and.reduce(some)]
        for size in range(1, len(events) + 1)
        for some in combinations(events, size)
    )
    if lower[union] >= needed:
        raise UndecidedError("the violated inequality failed its check")
    names = tuple(_name(event, outcomes) for event in events)
    return Violation(names, _name(union, outcomes), lower[union], Fraction(needed))


def _integrals(table: AssessmentTable, asked: Queries, lower: Array) -> tuple[Integral, ...]:
    def choquet(gamble: Array) -> Fraction:
        levels, bits = sorted(set(gamble)), 1 << np.arange(len(gamble))
        steps = ((high - low) * lower[(gamble >= high) @ bits] for low, high in pairwise(levels))
        return sum(steps, levels[0])

    bounds: Any = CredalSet.read(table).extend(asked)
    return tuple(
        Integral(one.name, choquet(gamble), -choquet(-gamble), one.lower, one.upper)
        for one, gamble in zip(bounds, asked.gambles, strict=True)
    )
