"""A published claim about timings, as checks that each put one measured ratio in a range."""

import math
from dataclasses import dataclass

from ipbench.report.ratios import Estimate

HOLDS, FAILS, NOT_ENOUGH = "holds", "fails", "not enough data"


@dataclass(frozen=True)
class Check:
    """One number of a claim, and the range that the claim puts it in."""

    what: str
    estimate: Estimate
    above: float = 0.0
    below: float = math.inf

    @property
    def outcome(self) -> str:
        """Only an interval wholly inside the range holds, and only one wholly outside fails."""
        low, high = self.estimate.low, self.estimate.high
        if self.above < low and high < self.below:
            return HOLDS
        return FAILS if high <= self.above or low >= self.below else NOT_ENOUGH

    @property
    def strain(self) -> float:
        """The factor by which the number is outside its range; under 1 if it is inside."""
        value = self.estimate.value
        return max(self.above / value, value / self.below) if value else math.inf


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    rule: str
    checks: tuple[Check, ...]

    @property
    def outcome(self) -> str:
        """A claim fails with any one of its checks, and holds only with all."""
        outcomes = {check.outcome for check in self.checks}
        return FAILS if FAILS in outcomes else HOLDS if outcomes == {HOLDS} else NOT_ENOUGH

    @property
    def worst(self) -> Check | None:
        """The measured check that speaks most against the claim."""
        measured = [check for check in self.checks if not math.isnan(check.estimate.value)]
        return max(measured, key=lambda c: (c.outcome == FAILS, c.strain), default=None)
