"""A general cone in arrays, and the cone of conditional assessments."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array


@dataclass(frozen=True, eq=False)
class Cone:
    """Row j of `members` belongs to set `owners[j]`. Owners count up from 0 without a gap.

    Members are Fractions for exact work, and floats otherwise.
    """

    members: Array
    owners: Ints

    @property
    def exact(self) -> bool:
        return self.members.dtype == object

    @property
    def sets(self) -> int:
        return int(self.owners.max(initial=-1)) + 1

    def with_rays(self, rays: Array) -> "Cone":
        """The cone with one more set for each of these gambles."""
        owners = np.concatenate((self.owners, self.sets + np.arange(len(rays))))
        return Cone(np.vstack((self.members, rays)), owners)


def indicators(events: Bools, exact: bool) -> Array:
    return (
        np.array([Fraction(0), Fraction(1)])[events.astype(int)] if exact else events.astype(float)
    )


def conditional_cone(gambles: Array, events: Bools) -> Cone:
    """The set {gamble, indicator of its event} for each row, and then one set per outcome.

    Each gamble is zero outside its event. The cone holds 0 exactly when there is a partial loss.
    """
    count, outcomes = gambles.shape
    exact = gambles.dtype == object
    pairs = np.stack((gambles, indicators(events, exact)), axis=1).reshape(2 * count, outcomes)
    singles = indicators(np.eye(outcomes, dtype=bool), exact)
    return Cone(pairs, np.arange(count).repeat(2)).with_rays(singles)
