"""What a simplex run shows from inside: its pace, its stalls, and the basis at which it ends."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, onenormest, splu

from ipbench.arrays import Bools, Floats
from ipbench.diagnose.findings import BAD, NOTE, TOLERANCE, WARNING, Finding, some
from ipbench.diagnose.trial_solves import relaxation, solver_for
from ipbench.lp.files.modelfile import Model
from ipbench.lp.highs import Solution

_STRETCHES, _SHORTEST_STRETCH = 20, 10
_DEGENERATE, _WHOLLY_DEGENERATE = 0.3, 0.8
# A share of fewer variables than this says little, and such a model is solved at once.
_FEWEST = 30
_ITERATIONS_PER_ROW, _SLOWDOWN = 3, 10
_CONDITION = ((BAD, 1e14), (WARNING, 1e10), (NOTE, 1e9))


def inspect_simplex(model: Model, expected: int, seconds: float) -> list[Finding]:
    """Run dual simplex without presolve, in stretches, each going on from the last."""
    solver = solver_for(relaxation(model.program), seconds, presolve="off", solver="simplex")
    solver.set_options(simplex_iteration_limit=max(expected // _STRETCHES, _SHORTEST_STRETCH))
    stretches = [solver.solve()]
    while "iteration limit" in stretches[-1].status:
        if len(stretches) == 3 * _STRETCHES:
            solver.set_options(simplex_iteration_limit=2**31 - 1)
        stretches.append(solver.solve())
    findings, basis, end = list(_pace(stretches)), solver.basis(), stretches[-1]
    if basis is not None and end.status != "infeasible" and model.row_names:
        basic, levels = basis[0], np.r_[end.values, model.program.matrix @ end.values]
        objectives = groupby(f"{one.objective:.10g}" for one in stretches)
        stalled = max(len(list(run)) for _, run in objectives) > max(3, 0.3 * len(stretches))
        is_slow = stalled or expected > _ITERATIONS_PER_ROW * max(len(model.row_names), _FEWEST)
        findings += _degeneracy(model, basic, levels, end, is_slow)
        findings += _conditioning(model, basic)
    return findings


def _pace(stretches: list[Solution]) -> Iterator[Finding]:
    paces = [one.seconds / one.iterations for one in stretches[:-1] if one.iterations]
    if len(paces) >= 8 and sum(one.seconds for one in stretches) > 1:
        ratio = np.median(paces[-len(paces) // 4 :]) / np.median(paces[: len(paces) // 4])
        if ratio >= _SLOWDOWN:
            advice = "Try cheaper pricing or another algorithm, and check that memory suffices."
            detail = f"late simplex iterations take {ratio:.0f} times as long as early ones"
            yield Finding("slow-iterations", WARNING, ratio, _SLOWDOWN, (), advice, detail)


def _degeneracy(
    model: Model, basic: Bools, levels: Floats, end: Solution, is_slow: bool
) -> Iterator[Finding]:
    program, names = model.program, (*model.column_names, *model.row_names)
    lower, upper = np.r_[program.lower, program.row_lower], np.r_[program.upper, program.row_upper]
    on_bound = np.minimum(abs(levels - lower), abs(upper - levels)) <= TOLERANCE
    costless = abs(np.r_[end.reduced_costs, end.row_duals]) <= TOLERANCE
    sides = {
        "primal": (basic, on_bound, "basic variables are at a bound", "dual simplex"),
        "dual": (
            ~basic & (lower < upper),
            costless,
            "non-basic variables cost nothing",
            "primal simplex",
        ),
    }
    shares = {
        side: hit[among].mean() if among.any() else 0 for side, (among, hit, *_) in sides.items()
    }
    for side, (among, hit, what, remedy) in sides.items():
        share, is_many = shares[side], among.sum() >= _FEWEST
        if share > _DEGENERATE and (is_many or is_slow or (side == "primal" and share == 1)):
            both = min(shares.values()) > _DEGENERATE
            yield Finding(
                f"{side}-degeneracy",
                WARNING if is_slow or (is_many and share >= _WHOLLY_DEGENERATE) else NOTE,
                share,
                _DEGENERATE,
                some(names[k] for k in np.flatnonzero(among & hit)),
                f"If the solve is slow, use {'' if both else remedy + ' or '}interior point. As a "
                f"last step, perturb the {'right-hand sides' if side == 'primal' else 'costs'}.",
                f"degenerate: {(among & hit).sum():,} of {among.sum():,} {what}",
            )


def _conditioning(model: Model, basic: Bools) -> Iterator[Finding]:
    matrix, count = model.program.matrix, len(model.row_names)
    square = sparse.hstack([matrix, sparse.eye_array(count)], format="csc")[:, basic]
    try:
        factors = splu(square)
    except RuntimeError:
        condition, weights = np.inf, np.zeros(count)
    else:
        inverse = LinearOperator(
            square.shape, factors.solve, lambda x: factors.solve(x, "T"), dtype=float
        )
        norm, weights = (
            onenormest(inverse, t=1, compute_w=True)
            if count > 1
            else (1 / abs(square.sum()), np.ones(1))
        )
        condition = norm * abs(square).sum(axis=0).max()
    for severity, threshold in _CONDITION:
        if condition > threshold:
            names = np.array([*model.column_names, *model.row_names], dtype=object)[basic]
            worst = np.argsort(-abs(weights))[: (abs(weights) > 0.1 * abs(weights).max()).sum()]
            yield Finding(
                "ill-conditioning",
                severity,
                condition,
                threshold,
                some(names[worst]),
                "Rescale, and remove nearly dependent rows and columns. Raising "
                "factor_pivot_threshold from 0.1, to at most 0.5, may help.",
                f"the final basis can magnify errors in the data {condition:.2g} times",
            )
            return
