"""The suite's methods: ours, textbook column generation, and the list of all outcomes."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ipbench.assessments.variables import NO_OUTCOME
from ipbench.errors import InputError, TooLargeError, UndecidedError
from ipbench.logic.master import Master, Rows, as_columns, rows_of
from ipbench.logic.moves import truth_of
from ipbench.logic.problem import AVOIDS, LOSS, LogicProblem, Solution
from ipbench.logic.proofs import Lowest
from ipbench.logic.solver import LogicSolver
from ipbench.logic.wiring import VALUE, Cone
from ipbench.logic.zero_one import ZeroOne
from ipbench.lp.exact.numbers import Array, objects
from ipbench.model.circuit import Sum
from ipbench.model.logical import Mixture
from ipbench.protocol import Answer

_MOST_LISTED_ENTRIES = 100_000_000
_ZERO = 1e-8


def auto(problem: LogicProblem) -> Answer:
    """As `extend` does it, so its time includes the exact step and our verifier's proof."""
    solver = LogicSolver(problem.model)
    try:
        if solver.verdict.value:
            verdict, found = LOSS, Solution(solver.verdict)
        else:
            lower, upper = solver.lowest(problem.query), solver.lowest(-1 * problem.query)
            verdict, found = AVOIDS, Solution(None, lower, upper)
    except UndecidedError as error:
        return Answer(None, message=str(error))
    return Answer(
        verdict, found, stage="proved" if all(one.proved for one in found if one) else "unproved"
    )


def textbook(problem: LogicProblem, presolve: bool = False, first: bool = True) -> Answer:
    """One outcome a round, from a 0/1 program. With `first`, that stops at any outcome that gains."""
    rows = _rows(problem)
    program = ZeroOne(rows.cone, presolve="on" if presolve else "off")

    def cheapest(costs: Array) -> Array:
        truth = program.cheapest(costs, -100 * _ZERO if first else -np.inf)
        if truth is None:
            raise InputError(NO_OUTCOME)
        return truth[None]

    return _solved(problem, rows, cheapest(np.zeros(len(rows.cone.nodes))), cheapest)


def listing(problem: LogicProblem) -> Answer:
    cone = (rows := _rows(problem)).cone
    if (count := math.prod(cone.sizes)) * len(cone.nodes) > _MOST_LISTED_ENTRIES:
        raise TooLargeError(f"{len(cone.sizes):,} variables have too many outcomes to list")
    truth = truth_of(cone.wiring, np.indices(cone.sizes, VALUE).reshape(-1, count).T.copy())
    for rule in cone.rules:
        truth = truth[truth[:, rule >> 1] != rule & 1]
    return _solved(problem, rows, truth, None)


def _rows(problem: LogicProblem) -> Rows:
    model = problem.model
    rows = rows_of(model, set(model.gambles))
    nodes = set(problem.query.terms).union(*(row.feature.terms for row in rows))
    return Rows(Cone(model.circuit, nodes, model.rules), rows)


def _solved(
    problem: LogicProblem, rows: Rows, truth: Array, cheapest: Callable[[Array], Array] | None
) -> Answer:
    """The verdict and both bounds in floating point, by warm-started LPs that keep every outcome."""
    cone, rounds, found = rows.cone, 0, list[Lowest]()
    for k, gamble in enumerate((Sum(), problem.query, -1 * problem.query)):
        if k < 2:
            master = Master(rows, as_columns(truth), is_elastic=not k)
        master.set_objective(gamble)
        while True:
            value, weights, costs = master.solve()
            rounds, is_floor = rounds + 1, value < master.floor + _ZERO
            if is_floor or cheapest is None or ((new := cheapest(costs)) @ costs)[0] > -_ZERO:
                break
            master.add(as_columns(new))
            truth = np.vstack([truth, new])
        used = np.flatnonzero(weights > 2.0**-60)
        outcomes = np.zeros((len(used), len(cone.circuit.sizes)), VALUE)
        outcomes[:, cone.variables] = cone.outcomes(truth[used])
        point = Mixture(outcomes, objects(int(weight * 2**60) for weight in weights[used]))
        least = gamble.floor if is_floor else Fraction(value) * master.size + gamble.terms.get(0, 0)
        found.append(Lowest(least, point, {} if is_floor else master.stakes()))
        if not (k or is_floor):
            return Answer(LOSS, Solution(found[0]), rounds)
    return Answer(AVOIDS, Solution(None, *found[1:]), rounds)
