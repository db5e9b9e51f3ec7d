"""The certificate of a model's status, in the model's own names. `ipbench.lp.verify` judges it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import floor

import numpy as np

from ipbench.arrays import Floats
from ipbench.diagnose.budget import TimeBudget
from ipbench.diagnose.findings import BAD, WARNING, Finding
from ipbench.diagnose.trial_solves import (
    DECIDED,
    Trial,
    differ,
    relaxation,
    solve_checked,
    solver_for,
)
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram
from ipbench.lp.units import fit_units
from ipbench.lp.verify import Split, infeasibility_flaw, optimum_flaw, ray_flaw

# Limits of the search for a proof that no integer point exists.
_MOST_CASES, _DEEPEST = 2000, 100


@dataclass(frozen=True)
class Certificate:
    """The non-zero entries by name: `point` and `ray` of columns, and `multipliers` of rows.

    A proof that no integer point exists may `split` an integer column at a whole number. `below`
    is then the proof for values up to that number, and `above` for larger ones.
    """

    point: dict[str, float] | None = None
    multipliers: dict[str, float] | None = None
    ray: dict[str, float] | None = None
    split: tuple[str, int] | None = None
    below: "Certificate | None" = None
    above: "Certificate | None" = None


def check_relaxation(
    model: Model, reported: Trial, laps: Iterable[Trial], budget: TimeBudget
) -> tuple[Trial, list[Finding]]:
    """The answer for the LP or the relaxation, given what HiGHS `reported` in the race.

    An optimum with no certificate is passed on with a warning. Infeasible and unbounded are not.
    """
    program = relaxation(model.program)
    for lap in laps:
        is_reported = lap.status == "optimal" and not differ(lap, reported)
        if is_reported and optimum_flaw(program, lap.values, lap.duals) is None:
            return replace(reported, values=lap.values, duals=lap.duals, is_checked=True), []
    if "limit" in reported.status:
        return reported, []
    checked = budget.solve("the search for a certificate", 0.4, solve_checked, program)
    if not checked.is_checked:
        advice = "The answer may hang on the tolerances. Rescale the model, and tighten them."
        detail = f"HiGHS reports {reported.outcome}, but {checked.status}"
        finding = Finding("unverified", WARNING, None, None, (), advice, detail)
        return reported if reported.status == "optimal" else Trial("unknown"), [finding]
    findings = [misled(reported, checked)] if differ(reported, checked) else []
    return replace(checked, iterations=reported.iterations), findings


def misled(reported: Trial, right: Trial) -> Finding:
    advice = "Change the units so that the numbers are near 1. Until then, distrust a solver."
    detail = f"as the model is written HiGHS reports {reported.outcome}; rescaled, {right.outcome}"
    severity = BAD if reported.status in DECIDED else WARNING
    return Finding("scale-sensitive", severity, None, None, (), advice, detail)


def certify(model: Model, answer: Trial, root: Trial, budget: TimeBudget) -> Certificate | None:
    """The certificate of `answer`, if one passes. `root` is from `check_relaxation`."""
    program = model.program
    if not root.is_checked:
        return None
    if answer.status == "infeasible":
        proof: Split | Floats | None = root.duals
        if root.status != "infeasible":
            proof = budget.run("the proof that no integers fit", 0.3, _split_cases, program)
        if proof is not None and infeasibility_flaw(program, proof) is None:
            return _refutation(model, proof)
    elif answer.status == root.status:
        point = _named(model.column_names, answer.values)
        if root.status == "optimal" and optimum_flaw(program, answer.values, root.duals) is None:
            return Certificate(point, _named(model.row_names, root.duals))
        if root.status == "unbounded" and ray_flaw(program, answer.values, root.ray) is None:
            return Certificate(point, ray=_named(model.column_names, root.ray))
    return None


def _named(names: tuple[str, ...], values: Floats) -> dict[str, float]:
    return {names[k]: float(values[k]) for k in np.flatnonzero(values)}


def _refutation(model: Model, proof: Split | Floats) -> Certificate:
    if not isinstance(proof, Split):
        return Certificate(multipliers=_named(model.row_names, proof))
    below, above = (_refutation(model, case) for case in (proof.below, proof.above))
    return Certificate(split=(model.column_names[proof.column], proof.at), below=below, above=above)


def _split_cases(program: LinearProgram, seconds: float) -> Split | Floats | None:
    """Branch on fractional columns until the LP of every case is infeasible; None at a limit."""
    units = fit_units(program := replace(program, cost=0.0))
    scaled, cases = relaxation(units.rescaled(program)), iter(range(_MOST_CASES))
    solver, columns = solver_for(scaled, seconds, presolve="off"), np.arange(len(units.columns))

    def refute(lower: Floats, upper: Floats, depth: int) -> Split | Floats | None:
        if (lower > upper).any():
            return np.zeros(len(units.rows))
        if depth > _DEEPEST or next(cases, None) is None:
            return None
        solver.set_bounds(columns, lower, upper)
        found = solver.solve()
        if not found.optimal:
            ray = solver.dual_ray()
            return None if ray is None else ray * (abs(ray) > 1e-13) / units.rows
        misses = abs(found.values - np.rint(found.values)) * program.integer
        column = int(misses.argmax())
        at, is_split = floor(found.values[column]), columns == column
        if not misses[column]:
            return None
        below = refute(lower, np.where(is_split, at, upper), depth + 1)
        if below is None:
            return None
        above = refute(np.where(is_split, at + 1, lower), upper, depth + 1)
        return None if above is None else Split(column, at, below, above)

    return refute(scaled.lower, scaled.upper, 0)
