"""Race our whole verified call against HiGHS's solve alone, at the setting that suits HiGHS best."""

from collections.abc import Callable, Sequence
from math import inf
from statistics import median
from time import perf_counter
from typing import NamedTuple

from ipbench import check_sure_loss
from ipbench.arrays import Floats
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.rivals import SETTINGS, Setting, highs_timer

Timer = Callable[[Setting, float], float]

# Crossover only adds to the time of the interior-point method.
SCOUTED = [one for one in SETTINGS if not (one.algorithm == "interior-point" and one.crossover)]
# A setting stays in the race if its scouting time is within this factor of the best.
CONTENDER = 1.3
MOST_CONTENDERS = 3
# A solve this short is repeated, and each timed one follows an untimed one.
SHORT = 0.02


class Race(NamedTuple):
    """Median seconds, HiGHS's winning setting, and the stage at which `auto` decided."""

    ours: float
    highs: float
    setting: Setting
    stage: str

    @property
    def ratio(self) -> float:
        return self.highs / self.ours


def scout(timers: Sequence[Timer], settings: Sequence[Setting]) -> list[Setting]:
    """The settings by their total time on the sets, without those that are clearly slower."""
    totals: dict[Setting, float] = {}
    for setting in settings:
        limit, total = CONTENDER * min(totals.values(), default=600), 0.0
        for timer in timers:
            # The first solve of a process can be slow, so a short limit gets some grace.
            seconds = timer(setting, limit - total + 0.002) if total < limit else inf
            for _ in range(2 * (seconds < SHORT / 4)):
                seconds = min(seconds, timer(setting, SHORT))
            total += seconds
        totals[setting] = total
    ranked = sorted(totals, key=totals.__getitem__)
    return [one for one in ranked if totals[one] <= CONTENDER * totals[ranked[0]]]


def race(
    sets: Sequence[Floats], rounds: int, scouted: int = 1, settings: Sequence[Setting] = SCOUTED
) -> Race:
    """Scout on the first sets. Then the contenders and `auto` take turns on all of them."""
    use_compiled_code()
    timers = [highs_timer(gambles) for gambles in sets]
    contenders = scout(timers[:scouted], settings)[:MOST_CONTENDERS]
    ours: list[float] = []
    theirs: dict[Setting, list[float]] = {setting: [] for setting in contenders}
    for _ in range(rounds):
        for gambles, timer in zip(sets, timers, strict=True):
            stage, start = check_sure_loss(gambles).stage, perf_counter()
            check_sure_loss(gambles)
            ours.append(perf_counter() - start)
            for setting, times in theirs.items():
                seconds = timer(setting, 600)
                times.append(timer(setting, 600) if seconds < SHORT else seconds)
    best = min(theirs, key=lambda setting: median(theirs[setting]))
    return Race(median(ours), median(theirs[best]), best, stage)
