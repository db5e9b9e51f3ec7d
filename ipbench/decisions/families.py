"""Random acts, of which a chosen number are maximal and a chosen number more are only undominated.

Undominated means that interval dominance keeps the act. The design follows what the abstract and a
table of Nakharutai, Troffaes and Caiado (2019) say of theirs, but the construction is ours.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.decisions.problem import ONE, SEVERAL, ActsProblem
from ipbench.decisions.solvers import WarmHighs
from ipbench.errors import InputError
from ipbench.protocol import Instance

# The stated lower previsions are the least expectations under this many random mass functions.
_MASS_FUNCTIONS = 16
# No comparison that fixes the answer is closer than this.
_MARGIN = 1e-6
_ATTEMPTS = 200


def planted(
    rng: np.random.Generator,
    acts: int,
    outcomes: int,
    gambles: int,
    maximal: float,
    undominated: float,
) -> Instance:
    """`maximal` and `undominated` are shares of the acts. At least one act is maximal."""
    if outcomes < 2 or not (min(maximal, undominated) >= 0 and maximal + undominated <= 1 + 1e-9):
        raise InputError("there must be 2 or more outcomes, and two shares that sum to at most 1")
    points, drawn = (
        rng.dirichlet(np.ones(outcomes), _MASS_FUNCTIONS),
        rng.random((gambles, outcomes)),
    )
    desirable = drawn - (drawn @ points.T).min(axis=1, keepdims=True)
    solver, count = WarmHighs(desirable), max(1, round(maximal * acts))
    best, top_lower = _maximal_acts(rng, solver, points, count)
    more = min(round(undominated * acts), acts - count)
    others = [_beaten_act(rng, solver, best, top_lower) for _ in range(more)]
    for act in rng.random((acts - count - more, outcomes)):
        others.append(act + top_lower + solver.lowest(-act).value - rng.uniform(_MARGIN, 0.05))
    problem = ActsProblem(desirable, rng.permutation(np.vstack([best, *others])))
    return Instance(problem, ONE if count == 1 else SEVERAL)


def _maximal_acts(
    rng: np.random.Generator, solver: WarmHighs, points: Floats, count: int
) -> tuple[Floats, float]:
    """Acts of which none beats another, and the largest of their lower expectations.

    Each is shifted by a random amount, within the limits where it leads every earlier act under some
    known mass function and trails it under another. Each act's extreme points join the known ones.
    """
    acts, top_lower = np.empty((0, points.shape[1])), -np.inf
    for _ in range(_ATTEMPTS * count):
        act: Floats = rng.uniform(size=(points.shape[1],))
        lowest, highest = solver.lowest(act), solver.lowest(-act)
        points = np.vstack([points, lowest.point, highest.point])
        leads = (acts - act) @ points.T
        low, high = (
            (leads.min(axis=1).max(), leads.max(axis=1).min()) if len(acts) else (-1e-3, 1e-3)
        )
        if high - low > 2 * _MARGIN:
            shift = rng.uniform(low + _MARGIN, high - _MARGIN)
            acts, top_lower = np.vstack([acts, act + shift]), max(top_lower, lowest.value + shift)
        if len(acts) == count:
            return acts, top_lower
    raise InputError(f"no {count} maximal acts were found; use more outcomes")


def _beaten_act(
    rng: np.random.Generator, solver: WarmHighs, best: Floats, top_lower: float
) -> Floats:
    """An act that a maximal one beats, although its upper expectation is above every lower one."""
    for _ in range(_ATTEMPTS):
        rival, share = best[rng.integers(len(best))], rng.random()
        act = (1 - share) * rival + share * rng.random(len(rival))
        # Shifted by `high` it ties with its rival, and by `low` it ties under interval dominance.
        low, high = top_lower + solver.lowest(-act).value, solver.lowest(rival - act).value
        if high - low > 2 * _MARGIN:
            return act + rng.uniform(low + _MARGIN, high - _MARGIN)
    raise InputError("no act was found that is beaten and yet undominated; use more outcomes")
