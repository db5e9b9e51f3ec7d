"""The methods of the suite. Each returns the maximal acts with their certificate, and its pivots."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.decisions.problem import ActsProblem
from ipbench.decisions.solvers import TOLERANCES, DualSimplex, LowerSolver, Lowest
from ipbench.errors import UndecidedError
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.previsions.engines.dense.certificates import Certificates
from ipbench.previsions.engines.dense.maximality import Maximality, find_maximal
from ipbench.previsions.engines.dense.polytope import Polytope

Result: TypeAlias = tuple[Maximality, int]


class _Findings:
    """What a method has shown so far, from which the certificate is put together."""

    def __init__(self, problem: ActsProblem, first_point: Floats) -> None:
        count = len(problem.acts)
        self._tie, self.points = problem.tie, [first_point]
        self.rivals, self.stakes = np.full(count, -1), np.zeros((count, len(problem.gambles)))
        self.witnesses = np.zeros((count, count), dtype=np.int64)

    def is_beaten(self, act: int, rival: int, lead: Lowest) -> bool:
        """Record the lower expectation of rival − act."""
        if lead.value > self._tie:
            self.rivals[act], self.stakes[act] = rival, lead.stakes
            return True
        self.witnesses[act, rival] = len(self.points)
        self.points.append(lead.point)
        return False

    def certificate(self) -> Maximality:
        """An act that is no worse than a beaten act's rival is no worse than that act too."""
        winners = np.arange(len(self.rivals))
        while (self.rivals[winners] >= 0).any():
            winners = np.where(self.rivals[winners] >= 0, self.rivals[winners], winners)
        rows = np.broadcast_to(np.arange(self.stakes.shape[1]), self.stakes.shape)
        no_points = np.zeros((len(rows), len(self.points[0])))
        proofs = Certificates(no_points, rows, self.stakes, np.ones(len(rows)))
        return Maximality(self.rivals, proofs, np.array(self.points), self.witnesses[:, winners])


def every_pair(problem: ActsProblem) -> Result:
    """Each act against each other one, until one beats it. Every LP is solved to its end."""
    acts, solver = problem.acts, DualSimplex(problem.gambles)
    found = _Findings(problem, solver.lowest(acts[0]).point)
    for act in range(len(acts)):
        for rival in range(len(acts)):
            if rival != act and found.is_beaten(act, rival, solver.lowest(acts[rival] - acts[act])):
                break
    return found.certificate(), solver.iterations


def in_order(problem: ActsProblem, solver: LowerSolver) -> Result:
    """Sort the acts by one expectation, and try each against the maximal ones before it.

    A rival must be better under that mass function too, and beating is transitive.
    """
    acts, tie = problem.acts, problem.tie
    found, maximal = _Findings(problem, solver.lowest(-acts.mean(axis=0)).point), list[int]()
    for act in np.argsort(-acts @ found.points[0], kind="stable").tolist():
        leads = ((rival, solver.lowest(acts[rival] - acts[act], tie)) for rival in maximal)
        if not any(found.is_beaten(act, *lead) for lead in leads):
            maximal.append(act)
    return found.certificate(), solver.iterations


def one_lp_per_act(problem: ActsProblem) -> Result:
    """For each act, one HiGHS model with a mass function for every rival, and their leads summed."""
    acts, (height, width) = problem.acts, problem.gambles.shape
    require_memory(100 * len(acts) * (height + 1) * width, "one LP for all the rivals of an act")
    sizes, unit = abs(problem.gambles).max(axis=1, initial=1e-300), np.ptp(acts) or 1.0
    block = sparse.csr_array(np.vstack([problem.gambles / sizes[:, None], np.ones(width)]))
    lower, upper = (np.tile(np.r_[[end] * height, 1.0], len(acts)) for end in (0.0, np.inf))
    program = LinearProgram(0, sparse.kron(sparse.eye_array(len(acts)), block, "csr"), lower, upper)
    solver, iterations, found = (
        Solver(program, presolve="off", simplex_strategy=0, **TOLERANCES),
        0,
        None,
    )
    for act, own in enumerate(acts):
        solver.set_cost((acts - own).ravel() / unit)
        if not (solution := solver.solve()).optimal:
            raise UndecidedError(f"HiGHS ended as {solution.status}")
        iterations += solution.iterations
        points = (solution.values * (solution.values > 1e-13)).reshape(acts.shape)
        stakes = solution.row_duals.reshape(len(acts), -1)[:, :-1].clip(0) * unit / sizes
        leads, found = ((acts - own) * points).sum(axis=1), found or _Findings(problem, points[0])
        for rival in np.argsort(-leads).tolist():
            if found.is_beaten(act, rival, Lowest(leads[rival], points[rival], stakes[rival])):
                break
    assert found is not None
    return found.certificate(), iterations


def pooled(problem: ActsProblem) -> Result:
    """The method of `decide`, which also checks each of its LPs as it goes."""
    credal_set = Polytope(problem.gambles, np.ones(problem.acts.shape[1], dtype=bool))
    return find_maximal(credal_set, problem.acts, problem.tie), credal_set.pivots


def filtered(
    problem: ActsProblem, solver: LowerSolver, method: Callable[[ActsProblem], Result]
) -> Result:
    """Remove each act whose upper expectation is below the best lower one, and then run `method`."""
    lower, negated = ([solver.lowest(sign * act) for act in problem.acts] for sign in (1, -1))
    best = int(np.argmax([one.value for one in lower]))
    found = _Findings(problem, lower[best].point)
    for act, other in enumerate(negated):
        if (gap := lower[best].value + other.value) > problem.tie:
            found.is_beaten(act, best, Lowest(gap, other.point, lower[best].stakes + other.stakes))
    kept = np.flatnonzero(found.rivals < 0)
    rest, iterations = method(replace(problem, acts=problem.acts[kept]))
    found.rivals[kept] = np.where(rest.maximal, -1, kept[rest.rivals])
    np.add.at(found.stakes, (kept[:, None], rest.proofs.rows), rest.proofs.stakes)
    found.points, found.witnesses[np.ix_(kept, kept)] = list(rest.points), rest.witnesses
    return found.certificate(), solver.iterations + iterations
