"""Race our whole verified call against a solver's solve alone, at the setting that suits it best."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from math import inf
from statistics import median
from time import perf_counter
from typing import NamedTuple

from benchmarks.stoppable import run_stoppably
from ipbench import check_sure_loss
from ipbench.arrays import Floats
from ipbench.errors import TooLargeError
from ipbench.registry.names import is_available
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.candidates import scale, settle
from ipbench.sureloss.solvers.interface import Request
from ipbench.sureloss.solvers.rival_models import build_model
from ipbench.sureloss.solvers.rivals import METHODS, SETTINGS, Setting, settings_of
from ipbench.sureloss.verify.floats import verify
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

Timer = Callable[[Setting, float], float]

# Crossover only adds to the time of the interior-point method.
SCOUTED = [one for one in SETTINGS if not (one.algorithm == "interior-point" and one.crossover)]
# A setting stays in the race if its scouting time is within this factor of the best.
CONTENDER = 1.3
MOST_CONTENDERS = 3
# A solve this short is repeated, and each timed one follows an untimed one.
SHORT = 0.02

OPEN_SOLVERS = ("highs", "glpk", "glop", "clarabel", "pdlp", "cddlib", "cddlib-exact")
# A brief search tries this many settings. It then goes on until it has taken SEARCH_SECONDS in all,
# or FAR_BEHIND_SECONDS if the solver takes FAR_BEHIND times as long as the fastest one so far.
ALWAYS_TRIED = 3
SEARCH_SECONDS, FAR_BEHIND_SECONDS, FAR_BEHIND = 2.0, 0.6, 5
# Stopping cddlib means starting a new process. On the leaderboard it is far behind on every set
# with more than this many gambles and outcomes, so a race leaves it out there.
CDDLIB_SIDE = 32
# The verdict that a form states by being feasible, or by not being so.
STATED = {
    ("probabilities", True): AVOIDS,
    ("probabilities", False): LOSS,
    ("stakes", True): LOSS,
    ("stakes", False): AVOIDS,
}


class Race(NamedTuple):
    """Median seconds, HiGHS's winning setting, and the stage at which `auto` decided.

    `fastest` and `fastest_setting` are those of the fastest solver in the race, which may be HiGHS.
    """

    ours: float
    highs: float
    setting: Setting
    stage: str
    fastest: float
    fastest_setting: Setting

    @property
    def ratio(self) -> float:
        return self.highs / self.ours

    @property
    def fastest_ratio(self) -> float:
        return self.fastest / self.ours


def solve_timer(gambles: Floats) -> Callable[[Setting, float], float]:
    """A function from a setting and a limit in seconds to the time of that solver's solve alone.

    The time is infinite unless the answer came within the limit and is right: either the solver's
    status states the verdict that `auto` proves, or its point gives a certificate that the verifier
    accepts. Each call solves afresh, and only the arrays of the LP are kept between calls.
    """
    scaled, truth = scale(gambles), AVOIDS if check_sure_loss(gambles).avoids else LOSS
    model_for = cache(partial(build_model, scaled))
    proved: set[Setting] = set()

    def seconds(setting: Setting, limit: float) -> float:
        model = model_for(setting.form, setting.merge)
        needs_ray = STATED.get((setting.form, False)) != truth
        switches = setting.algorithm, setting.presolve, setting.crossover
        request = Request(*switches, limit=limit, ray=needs_ray)
        try:
            found = run_stoppably(setting.rival, model.program, request)
        except TooLargeError:
            return inf
        if found.feasible is None or not found.seconds < limit:
            return inf
        if setting not in proved and STATED.get((setting.form, found.feasible)) != truth:
            answer = settle(scaled, *model.candidates(found.values, found.multipliers))
            if verify(store(gambles), *answer) is not None:
                return inf
            proved.add(setting)
        return found.seconds

    return seconds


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


def installed_solvers() -> list[str]:
    methods = {method.name: method for method in METHODS}
    return [name for name in OPEN_SOLVERS if is_available(methods[name])]


def search_order(solver: str) -> list[Setting]:
    """A solver's settings, so that a brief search meets each form and algorithm early."""

    def lateness(one: Setting) -> tuple[bool, ...]:
        # These two are mostly slow, and ignore a time limit.
        slow = one.algorithm == "criss-cross" or (solver, one.algorithm) == (
            "glpk",
            "interior-point",
        )
        return slow, not one.merge, one.presolve

    return sorted(SCOUTED if solver == "highs" else settings_of(solver), key=lateness)


def search(
    timer: Timer, settings: Sequence[Setting], cap: float, leader: float
) -> dict[Setting, float]:
    """A brief search: the times of the best settings found, fastest first, or none within `cap`.

    `leader` is the time of the fastest solver so far.
    """
    times: dict[Setting, float] = {}
    best, start = inf, perf_counter()
    for count, setting in enumerate(settings):
        allowed = FAR_BEHIND_SECONDS if best > FAR_BEHIND * min(leader, cap) else SEARCH_SECONDS
        if count >= ALWAYS_TRIED and perf_counter() - start > allowed:
            break
        times[setting] = warm_seconds(timer, setting, min(cap, CONTENDER * best + 0.002))
        best = min(best, times[setting])
    ranked = sorted(times, key=times.__getitem__)[:MOST_CONTENDERS]
    return {one: times[one] for one in ranked if times[one] <= CONTENDER * best < inf}


def warm_seconds(timer: Timer, setting: Setting, limit: float) -> float:
    seconds = timer(setting, limit)
    return timer(setting, 600) if seconds < SHORT else seconds


def auto_seconds(gambles: Floats) -> float:
    """The whole verified call, after an untimed one."""
    check_sure_loss(gambles)
    start = perf_counter()
    check_sure_loss(gambles)
    return perf_counter() - start


def challengers(timer: Timer, shape: tuple[int, ...], highs: float) -> list[Setting]:
    """The settings of the other open solvers that might beat HiGHS's time."""
    times: dict[Setting, float] = {}
    for solver in installed_solvers()[1:]:
        if not (solver.startswith("cddlib") and min(shape) > CDDLIB_SIDE):
            leader = min([highs, *times.values()])
            times |= search(timer, search_order(solver), CONTENDER * leader + 0.002, leader)
    ranked = sorted(times, key=times.__getitem__)[:MOST_CONTENDERS]
    return [one for one in ranked if times[one] <= CONTENDER * min(highs, times[ranked[0]])]


def race(
    sets: Sequence[Floats],
    rounds: int,
    scouted: int = 1,
    settings: Sequence[Setting] = SCOUTED,
    open_to_all: bool = False,
) -> Race:
    """Scout on the first sets. Then the contenders and `auto` take turns on all of them.

    The race is against HiGHS or, if `open_to_all`, against every open solver that is installed.
    """
    use_compiled_code()
    timers = [solve_timer(gambles) for gambles in sets]
    contenders = scout(timers[:scouted], settings)[:MOST_CONTENDERS]
    if open_to_all:
        highs = warm_seconds(timers[0], contenders[0], 600)
        contenders += challengers(timers[0], sets[0].shape, highs)
    ours: list[float] = []
    theirs: dict[Setting, list[float]] = {setting: [] for setting in contenders}
    for _ in range(rounds):
        for gambles, timer in zip(sets, timers, strict=True):
            ours.append(auto_seconds(gambles))
            for setting, times in theirs.items():
                times.append(warm_seconds(timer, setting, 600))
    medians = {setting: median(times) for setting, times in theirs.items()}
    ranked = sorted(medians, key=medians.__getitem__)
    best = next(one for one in ranked if one.rival == "highs")
    stage = check_sure_loss(sets[-1]).stage
    return Race(median(ours), medians[best], best, stage, medians[ranked[0]], ranked[0])
