"""What the rounds of a gate have shown about one method, and when that is enough for a verdict.

A round gives one number: the mean over the sets of log(new time ÷ old time). Each round has its own
pair of processes, so these numbers are independent, and their scatter includes the luck of a
process. The interval is Student's over the rounds.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev

import numpy as np

from ipbench.bench.messages import Outcome

FEWEST_ROUNDS, MOST_ROUNDS = 3, 12
# Higher than the usual 95%, because the interval is looked at again after every round. That of one
# family or size is higher still, because there are many of those.
_CONFIDENCE, _CONFIDENCE_OF_A_PART = 0.99, 0.999


@dataclass(frozen=True)
class Change:
    """How one method differs between the versions.

    - `verdict` is `slower`, `fails` (on a set that it solved), `missing` (from the new version),
      `unclear`, `passes`, `faster`, or `new` (the old version solves nothing with it).
    - `ratio` is new ÷ old time, as a geometric mean over `sets`, with its interval `low` to `high`.
      If one family or size decided the verdict, `part` names it, and the ratio is that part's.
    - `iterations` has the old and new totals, and `iterations_changed` counts the sets that differ.
    - `failures` describes each set that it no longer solves.
    """

    method: str
    verdict: str
    ratio: float = math.nan
    low: float = math.nan
    high: float = math.nan
    part: str = ""
    sets: int = 0
    rounds: int = 0
    iterations: tuple[int, int] = (0, 0)
    iterations_changed: int = 0
    failures: tuple[str, ...] = ()


class Evidence:
    """`parts[k]` names the family and the size of set k. `unsolved` sets are not tried again."""

    def __init__(
        self, method: str, parts: Sequence[tuple[str, ...]], threshold: float, timeout: float
    ) -> None:
        self.unsolved: dict[int, tuple[Outcome, Outcome]] = {}
        self.stopped = False
        self._method, self._parts, self._timeout = method, parts, timeout
        self._limit = math.log1p(threshold)
        self._logs: dict[int, dict[int, list[float]]] = defaultdict(dict)
        self._iterations: dict[int, tuple[int, int]] = {}
        self._failures: list[str] = []

    def add(self, round_: int, number: int, name: str, old: Outcome, new: Outcome) -> None:
        if old.status == new.status == "ok":
            # A coarse clock can read zero.
            times = [max(one.seconds or 0.0, 1e-9) for one in (old, new)]
            self._logs[round_].setdefault(number, []).append(math.log(times[1] / times[0]))
            self._iterations.setdefault(number, (old.iterations or 0, new.iterations or 0))
            return
        self.unsolved[number] = old, new
        # A set that nearly met the time limit before may pass it by chance.
        by_chance = new.status == "timeout" and (old.seconds or 0) > self._timeout / 2
        if (old.status == "ok" and not by_chance) or new.status == "wrong" != old.status:
            self._failures.append(f"{name}: {new.status}: {new.message}")
            # Hangs and crashes are slow to repeat on every set, and one settles the verdict.
            self.stopped |= new.status in ("timeout", "error")

    @property
    def settled(self) -> bool:
        return not self._logs or self.change().verdict != "unclear"

    def change(self) -> Change:
        sets = [k for k in self._iterations if k not in self.unsolved]
        means = self._means(sets)
        low, high = _interval(means, _CONFIDENCE)
        verdict, part = "unclear", ""
        if self._failures:
            verdict = "fails"
        elif not sets:
            solved = [
                {one.status for one in side} for side in zip(*self.unsolved.values(), strict=True)
            ]
            verdict = "new" if ["ok" in side for side in solved] == [False, True] else verdict
        elif len(means) >= FEWEST_ROUNDS and low > self._limit:
            verdict = "slower"
        elif len(means) >= FEWEST_ROUNDS and (slow := self._slowest_part(sets)):
            bounds = _interval(slow[1], _CONFIDENCE_OF_A_PART)
            if bounds[0] > self._limit or high < self._limit:
                (part, means), (low, high) = slow, bounds
                verdict = "slower" if low > self._limit else verdict
        elif len(means) >= FEWEST_ROUNDS and high < self._limit:
            verdict = "faster" if high < -self._limit else "passes"
        ratio, low, high = (math.exp(min(x, 700)) for x in (fmean(means or [math.nan]), low, high))
        counts = [self._iterations[k] for k in sets]
        totals = sum(old for old, _ in counts), sum(new for _, new in counts)
        changed = sum(old != new for old, new in counts)
        return Change(
            *(self._method, verdict, ratio, low, high, part, len(sets), len(means)),
            *(totals, changed, tuple(self._failures)),
        )

    def _means(self, sets: Sequence[int]) -> list[float]:
        """Each round's mean over these sets, by Tukey's median polish.

        A set that was slow in one round alone met a hiccup of the machine, and counts for nothing.
        One that is slow in most rounds counts in full.
        """
        if not sets:
            return []
        logs = np.array(
            [
                [median(own[k]) for k in sets]
                for own in self._logs.values()
                if own.keys() >= set(sets)
            ]
        )
        of_set = np.median(logs - np.median(logs, axis=1, keepdims=True), axis=0)
        return (np.median(logs - of_set, axis=1) + of_set.mean()).tolist()

    def _slowest_part(self, sets: Sequence[int]) -> tuple[str, list[float]] | None:
        """The worst family or size that was over the threshold in every round, with its means.

        A slowdown on a few sets would otherwise vanish in the mean over all.
        """
        members = defaultdict(list)
        for number in sets:
            for part in self._parts[number]:
                members[part].append(number)
        means = {part: self._means(own) for part, own in members.items() if len(own) < len(sets)}
        slow = [(part, own) for part, own in means.items() if min(own) > self._limit]
        return max(slow, key=lambda pair: min(pair[1]), default=None)


def _interval(means: Sequence[float], confidence: float) -> tuple[float, float]:
    from scipy.special import stdtrit

    if len(means) < 2:
        return math.nan, math.nan
    half = stdtrit(len(means) - 1, (1 + confidence) / 2) * stdev(means) / math.sqrt(len(means))
    return fmean(means) - half, fmean(means) + half
