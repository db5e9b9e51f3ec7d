"""Find the settings that suit each general solver best on a set. All get the same search."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from math import inf
from time import perf_counter
from typing import Any, NamedTuple

from ipbench import check_sure_loss
from ipbench.errors import TooLargeError
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.candidates import scale, settle
from ipbench.sureloss.solvers.interface import Request, Run
from ipbench.sureloss.solvers.rival_models import build_model
from ipbench.sureloss.solvers.rivals import RIVALS, Setting, settings_of
from ipbench.sureloss.verify.floats import verify
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

Timer = Callable[[Setting, float], float]
Runner = Callable[[str, LinearProgram, Request], Run]

LEAST_TRIES, MOST_TRIES = 4, 40
# A try is stopped at this multiple of the solver's best time so far, plus the grace in seconds.
CLOSE, GRACE = 1.3, 0.002
# Short times are noisy, so up to this many close settings are timed again.
MOST_FINALISTS, SHORT = 3, 0.05
# The verdict that a form states by being feasible, or by not being so.
_STATED = {
    ("probabilities", True): AVOIDS,
    ("probabilities", False): LOSS,
    ("stakes", True): LOSS,
    ("stakes", False): AVOIDS,
}


class Budget(NamedTuple):
    """A solver's search on one set ends after `search` seconds, and one solve after `solve`.

    A try is also stopped at `behind` times the fastest solver's time. HiGHS is spared that, so that
    every set has a ratio to it.
    """

    search: float
    solve: float
    behind: float = CLOSE


def run_here(rival: str, program: LinearProgram, request: Request) -> Run:
    return RIVALS[rival].run(program, request)


def solve_timer(gambles: Any, run: Runner = run_here) -> Timer:
    """A function from a setting and a limit in seconds to the time of that solver's solve alone.

    The time is infinite unless the answer came within the limit and is right: either the solver's
    status or margin states the verdict that `auto` proves, or its point gives a certificate that the
    verifier accepts. Each call solves afresh, and only the arrays of the LP are kept between calls.
    """
    scaled, truth = scale(gambles), AVOIDS if check_sure_loss(gambles).avoids else LOSS
    model_for = cache(partial(build_model, scaled))
    proved: set[Setting] = set()

    def seconds(setting: Setting, limit: float) -> float:
        model = model_for(setting.form, setting.merge)
        request = setting.request._replace(
            limit=limit, ray=_STATED.get((setting.form, False)) != truth
        )
        try:
            found = run(setting.rival, model.program, request)
        except TooLargeError:
            return inf
        if found.feasible is None or not found.seconds < limit:
            return inf
        stated = _STATED.get((setting.form, found.feasible))
        if setting.form == "game" and found.feasible:
            stated = LOSS if found.values[-1] < -1e-9 else AVOIDS
        if setting not in proved and stated != truth:
            answer = settle(scaled, *model.candidates(found.values, found.multipliers))
            if verify(store(gambles), *answer) is not None:
                return inf
            proved.add(setting)
        return found.seconds

    return seconds


@dataclass
class Scout:
    """One solver's search through its settings, on one set after another of the same source.

    It begins with the last set's best settings, or else with each form under each algorithm. Then
    it tries what is nearest to its best setting so far, and among those what it has tried least.
    """

    solver: str
    times: dict[Setting, float] = field(default_factory=dict)
    spent: float = 0.0
    first: Sequence[Setting] = ()
    tries: Counter[Setting] = field(default_factory=Counter)

    @property
    def best(self) -> float:
        return min(self.times.values(), default=inf)

    def finalists(self) -> list[Setting]:
        ranked = sorted(self.times, key=self.times.__getitem__)
        close = [one for one in ranked if self.times[one] <= CLOSE * self.best < inf]
        return close[: MOST_FINALISTS if self.best < SHORT else 1]

    def begin(self) -> None:
        self.first = self.finalists() or _openers(self.solver)
        self.times, self.spent = {}, 0.0

    def next_setting(self, budget: Budget) -> Setting | None:
        count = len(self.times)
        if count >= MOST_TRIES or (count >= LEAST_TRIES and self.spent > budget.search):
            return None
        if count < len(self.first):
            return self.first[count]
        best, openers = min(self.times, key=self.times.__getitem__), _openers(self.solver)

        def lateness(one: Setting) -> tuple[float, int]:
            changes = sum(mine != theirs for mine, theirs in zip(one, best, strict=True))
            return min(changes, 1.5 if one in openers else inf), self.tries[one]

        untried = (one for one in _scouted(self.solver) if one not in self.times)
        return min(untried, key=lateness, default=None)

    def attempt(self, timer: Timer, setting: Setting, limit: float) -> None:
        start = perf_counter()
        self.times[setting] = timer(setting, min(limit, CLOSE * self.best + GRACE))
        self.spent += perf_counter() - start
        self.tries[setting] += 1


def search(timer: Timer, scouts: Sequence[Scout], budget: Budget) -> dict[str, list[Setting]]:
    """Each solver's finalists, fastest first. The solvers try one setting each, in turn."""
    for scout in scouts:
        scout.begin()
    while turns := [(s, setting) for s in scouts if (setting := s.next_setting(budget))]:
        for scout, setting in turns:
            behind = budget.behind * min(one.best for one in scouts) + GRACE
            scout.attempt(
                timer, setting, min(budget.solve, inf if scout.solver == "highs" else behind)
            )
    return {scout.solver: scout.finalists() for scout in scouts}


@cache
def _scouted(solver: str) -> list[Setting]:
    """Crossover only adds to the time of the interior-point method."""
    return [
        one
        for one in settings_of(solver)
        if not (solver == "highs" and one.algorithm == "interior-point" and one.crossover)
    ]


@cache
def _openers(solver: str) -> list[Setting]:
    """Each form under each algorithm, but for two that are mostly slow and ignore a time limit."""
    firsts: dict[tuple[str, str], Setting] = {}
    for one in _scouted(solver):
        if (solver, one.algorithm) != ("glpk", "interior-point") and one.algorithm != "criss-cross":
            firsts.setdefault((one.form, one.algorithm), one)
    # A short search meets both simplex methods before it spends a try on the game.
    return sorted(firsts.values(), key=lambda one: one.form == "game")
