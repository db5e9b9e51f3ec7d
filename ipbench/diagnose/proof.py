"""The certificate of a model's status: found by HiGHS, and judged by `ipbench.lp.verify`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.diagnose.findings import WARNING, Finding
from ipbench.diagnose.solves import DECIDED, Trial, relaxation, solve_lp, solver_for
from ipbench.diagnose.trials import Trials, differ
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram
from ipbench.lp.verify import infeasibility_flaw, optimum_flaw, ray_flaw

_STRICT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass(frozen=True)
class Certificate:
    """The non-zero entries by name: `point` and `ray` of columns, and `multipliers` of rows."""

    point: dict[str, float] | None = None
    multipliers: dict[str, float] | None = None
    ray: dict[str, float] | None = None


def certify(
    model: Model, answer: Trial, race: dict[str, Trial], trials: Trials
) -> tuple[Certificate | None, list[Finding]]:
    """A certificate that passes, or else for an LP the finding that none did."""
    is_integer, flaw = np.any(model.program.integer), None
    agreeing = [lap for lap in race.values() if lap.status in DECIDED and not differ(lap, answer)]
    if answer.status not in DECIDED or not agreeing:
        return None, []
    for flaw, certificate in _attempts(model, answer, agreeing, trials):
        if flaw is None:
            return certificate, []
    if is_integer or flaw is None:
        return None, []
    advice = "The answer may hang on the tolerances. Rescale the model, and tighten them."
    detail = f"HiGHS's status failed its check: {flaw}"
    return None, [Finding("unverified", WARNING, None, None, (), advice, detail)]


def _attempts(
    model: Model, answer: Trial, laps: list[Trial], trials: Trials
) -> Iterator[tuple[str | None, Certificate]]:
    program, what = model.program, "the search for a certificate"

    def columns(values: Floats) -> dict[str, float]:
        return {model.column_names[j]: float(values[j]) for j in np.flatnonzero(values)}

    def rows(values: Floats) -> dict[str, float]:
        return {model.row_names[i]: float(values[i]) for i in np.flatnonzero(values)}

    def optima() -> Iterator[Trial]:
        yield from laps
        if not np.any(program.integer):
            yield trials.solve(what, 0.3, solve_lp, program, _STRICT)

    if answer.status == "optimal":
        for lap in optima():
            point = answer.values if np.any(program.integer) else lap.values
            if point is not None and lap.duals is not None and not differ(lap, answer):
                flaw = optimum_flaw(program, point, lap.duals)
                yield flaw, Certificate(columns(point), rows(lap.duals))
    elif answer.status == "infeasible":
        for search in (_farkas_ray, _least_violation):
            if (found := trials.run(what, 0.2, search, relaxation(program))) is not None:
                yield infeasibility_flaw(program, found), Certificate(multipliers=rows(found))
    elif pair := trials.run(what, 0.3, _point_and_ray, relaxation(program)):
        yield ray_flaw(program, *pair), Certificate(columns(pair[0]), ray=columns(pair[1]))


def _farkas_ray(program: LinearProgram, seconds: float) -> Floats | None:
    solver = solver_for(replace(program, cost=0.0), seconds, presolve="off")
    ray = solver.dual_ray() if solver.solve().status == "infeasible" else None
    return None if ray is None else _without_dust(ray)


def _least_violation(program: LinearProgram, seconds: float) -> Floats | None:
    """The duals of the LP that lets each row be broken at a price of 1."""
    height, width = program.matrix.shape
    if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        return np.zeros(height)
    identity, none = sparse.eye_array(height), np.zeros(2 * height)
    elastic = replace(
        program,
        cost=np.r_[np.zeros(width), none + 1],
        matrix=sparse.hstack([program.matrix, identity, -identity]),
        lower=np.r_[program.lower, none],
        upper=np.r_[program.upper, none + np.inf],
        maximise=False,
    )
    found = solver_for(elastic, seconds, **_STRICT).solve()
    return _without_dust(found.row_duals) if found.optimal else None


def _point_and_ray(program: LinearProgram, seconds: float) -> tuple[Floats, Floats] | None:
    """Any feasible point, and the best direction of size 1 that nothing stops."""
    cone = replace(
        program,
        row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0),
        row_upper=np.where(np.isinf(program.row_upper), np.inf, 0),
        lower=-1.0 * np.isinf(program.lower),
        upper=1.0 * np.isinf(program.upper),
    )
    point, ray = (
        solver_for(one, seconds / 2, **_STRICT).solve()
        for one in (replace(program, cost=0.0), cone)
    )
    return (point.values, _without_dust(ray.values)) if point.optimal and ray.optimal else None


def _without_dust(values: Floats) -> Floats:
    return values * (abs(values) > 1e-13 * abs(values).max(initial=0))
