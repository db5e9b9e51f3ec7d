"""What the search hands to the verifier."""

from fractions import Fraction
from typing import NamedTuple

from ipbench.model.logical import Mixture

BY_LIMIT = 0
"""The reason that we look for an outcome in which the gamble is negative."""


def by_gate(literal: int) -> int:
    """The reason that this literal of a gate holds only if its inputs make it hold."""
    return 2 * literal


def by_values(literal: int) -> int:
    """For a variable's first node, that it has some value; for the negation, that it has only one."""
    return 2 * literal + 1


def by_case(place: int) -> int:
    """The reason that an earlier case was refuted."""
    return -1 - place


class Case(NamedTuple):
    """If the `assumed` literals hold, the `reasons` imply more and more, until one of them fails.

    With nothing assumed, what they imply holds from then on, and a failure ends the proof.
    """

    assumed: tuple[int, ...]
    reasons: tuple[int, ...]


class Lowest(NamedTuple):
    """A gamble's least expectation, a point that attains it, and stakes by row and side.

    The gamble less what the stakes pay is nowhere below `value`. `cases` may show that, and
    `proved` says whether the verifier could confirm it. A loss is a positive value for the gamble 0.
    """

    value: Fraction
    point: Mixture
    stakes: dict[tuple[int, int], Fraction]
    cases: list[Case] | None = None
    proved: bool = False
