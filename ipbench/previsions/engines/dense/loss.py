"""Sure and partial loss of a model, and what explains one: a conflict, a repair, or rounding."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.arrays import Ints
from ipbench.cones.cone import conditional_cone, indicators
from ipbench.cones.conestrip import checked_strip
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, integer_rows
from ipbench.lp.exact.solver import solve_exactly, warm_solver
from ipbench.lp.program import LinearProgram
from ipbench.model.gambles import Gambles
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.progress import progress
from ipbench.sureloss.auto.exact import decide_exactly

# Below this many entries, an exact LP takes less time than loading the compiled methods.
_SMALL = 4096
# Up to this many entries, and with one side this short, the same goes for the engine for many
# objectives, which the questions that follow will use anyway.
_MODEST, _SHORT_SIDE = 1 << 22, 64
# CONEstrip takes this many statements as they are. More are first narrowed down by quicker LPs.
_FEW_SUSPECTS = 8
# A loss below this share of the entries' size is of the order of a spreadsheet's rounding.
DOUBLE_ROUNDING = Fraction(1, 10**12)


@dataclass(frozen=True)
class Decider:
    """Decides sets of one arithmetic. With no `method` it picks the quickest way to an answer."""

    exact: bool
    method: str | None = None
    lp: str | None = None

    def __call__(self, gambles: Array) -> tuple[bool, Array]:
        """Whether the set avoids sure loss, with verified probabilities or stakes."""
        certificate: Any
        is_ours = self.exact and not (self.method or self.lp)
        if is_ours and gambles.size <= _SMALL:
            avoids, certificate = decide_exactly(gambles)
        elif is_ours and gambles.size <= _MODEST and min(gambles.shape) <= _SHORT_SIDE:
            avoids, certificate = _by_engine(gambles)
        else:
            from ipbench.sureloss.check import check_sure_loss

            verdict = check_sure_loss(gambles, self.method or "auto", self.lp, self.exact)
            avoids = verdict.avoids
            certificate = verdict.probabilities if avoids else verdict.stakes
        return avoids, np.array(certificate, dtype=object if self.exact else float)

    def on(self, model: Gambles) -> tuple[bool, Array]:
        """The same for a model. A large one is decided on its integers, which is far quicker."""
        if not self.exact or model.rows.numerators.size <= _SMALL or self.method or self.lp:
            return self(model.gambles)
        avoids, certificate = self(model.rows.numerators)
        if avoids:
            return avoids, certificate
        stakes = certificate * model.rows.denominators
        return avoids, stakes / stakes.sum()


def _by_engine(gambles: Array) -> tuple[bool, Array]:
    polytope = Polytope(gambles, np.ones(gambles.shape[1], dtype=bool))
    found = polytope.member()
    avoids, weights = bool(found.points.any()), found.points[0]
    if not avoids:
        weights = np.zeros(len(gambles), dtype=object)
        np.add.at(weights, found.rows[0], found.stakes[0] * polytope.denominators[found.rows[0]])
    return avoids, weights * Fraction(1, weights.sum())


def smallest_conflict(gambles: Array, stakes: Array) -> Array:
    """Losing stakes on a set of gambles that avoids sure loss once any one of them is removed."""
    decide, units = Decider(gambles.dtype == object), np.ones(len(gambles), dtype=gambles.dtype)
    if decide.exact:
        rows = integer_rows(gambles)
        gambles, units = rows.numerators, rows.denominators
    suspects = np.flatnonzero(stakes)
    with progress(len(suspects), "statements") as advance:
        for index in suspects[np.argsort(stakes[suspects].astype(float), kind="stable")]:
            if stakes[index]:
                others = np.setdiff1d(np.flatnonzero(stakes), index)
                avoids, weights = decide(gambles[others])
                if not avoids:
                    stakes = stakes * 0
                    stakes[others] = weights * units[others] / (weights @ units[others])
            advance(1)
    return stakes


def smallest_repair(model: Gambles) -> Array:
    """How far to widen each bound, so that the sure loss goes and the total is least.

    Widening a conditional bound by r adds r·P(event) to its expectation. It is those products that
    the LP minimises, since the total of r itself would not be linear. It is solved as its dual,
    the largest sure loss with no stake above 1, whose duals are the mass function to fit.
    """
    (count, outcomes), exact = model.gambles.shape, model.exact
    program = LinearProgram(
        [0] * count + [1],
        np.column_stack([model.gambles.T, indicators(np.ones(outcomes, dtype=bool), exact)]),
        row_upper=0,
        lower=[0] * count + [-np.inf],
        upper=[1] * count + [np.inf],
        maximise=True,
    )
    solution = solve_exactly(program) if exact else warm_solver(program, exact).solve()
    if not solution.optimal:
        raise UndecidedError(f"the LP of the repair ended as {solution.status}")
    masses, needed = solution.row_duals, np.flatnonzero(solution.values[:-1] == 1)
    chances = indicators(model.events[needed], exact) @ masses
    widening = np.zeros(count, dtype=model.gambles.dtype)
    widening[needed] = -(model.gambles[needed] @ masses) / np.where(chances > 0, chances, 1)
    return widening * (widening > (0 if exact else 1e-12 * widening.max()))


def is_rounding(model: Gambles, half_unit: Fraction) -> bool:
    """Whether the loss goes when each bound gives way by half a unit in the last decimal written."""
    allowance = half_unit + DOUBLE_ROUNDING * abs(model.gambles).max(axis=1, keepdims=True)
    eased = model.gambles + np.where(model.events, allowance, 0)
    return Decider(model.exact)(eased.astype(model.gambles.dtype))[0]


def partial_loss(model: Gambles, probabilities: Array) -> Array | None:
    """Stakes that lose wherever one of their conditions holds, on a smallest set; or None.

    `probabilities` show that there is no sure loss. They also clear every statement whose
    condition they do not rule out.
    """
    suspects = np.flatnonzero(~(model.events & (probabilities > 0)).any(axis=1))
    while len(suspects) > _FEW_SUSPECTS:
        # Look for a mass function on the suspects' conditions alone. If there is one, it clears
        # more of them. If not, the stakes say which are at fault.
        conditions = model.events[suspects]
        found = Polytope(model.rows.of(suspects), np.asarray(conditions.any(axis=0))).member()
        if not found.points.any():
            suspects = np.unique(suspects[found.rows[found.stakes > 0]])
            break
        suspects = suspects[~(conditions & (found.points > 0)).any(axis=1)]
    stakes = _losing_stakes(model, suspects)
    for index in suspects:
        if stakes is not None and stakes[index]:
            fewer = _losing_stakes(model, np.setdiff1d(np.flatnonzero(stakes), index))
            stakes = stakes if fewer is None else fewer
    return stakes


def _losing_stakes(model: Gambles, chosen: Ints) -> Array | None:
    if not len(chosen):
        return None
    found = checked_strip(conditional_cone(model.gambles[chosen], model.events[chosen]))
    if not found.kept.any():
        return None
    stakes = np.zeros(len(model.gambles), dtype=model.gambles.dtype)
    stakes[chosen] = found.coefficients[: 2 * len(chosen) : 2]
    return stakes / stakes.sum()
