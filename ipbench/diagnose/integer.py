"""The trial search on a MILP: leaks through big Ms, what stalled, and the cuts that would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats
from ipbench.diagnose.budget import TimeBudget
from ipbench.diagnose.certificate import misled
from ipbench.diagnose.cuts import Cut, violated_cuts, with_cuts
from ipbench.diagnose.findings import BAD, NOTE, WARNING, Finding, some
from ipbench.diagnose.structure import causes_of_stalls
from ipbench.diagnose.trial_solves import (
    DECIDED,
    Progress,
    Trial,
    differ,
    solve_checked,
    solve_lp,
    solve_milp,
    with_integers_fixed,
)
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram
from ipbench.lp.units import Units, fit_units

_STALL_NODES, _LEAST_PROGRESS = 500, 0.01
_SLOW_NODES, _FEWEST = 0.3, 100
_CUTS_SHOWN = 5
# A model whose fitted units are all within this factor of 1 is searched only as it is written.
_WELL_SCALED = 2.0**8


def search(model: Model, root: Trial, budget: TimeBudget) -> tuple[Trial, list[Finding]]:
    """The most trustworthy answer found, and the findings. `root` is the relaxation's solve."""
    program, history = model.program, list[Progress]()
    if root.status == "unbounded":
        return _unbounded_or_infeasible(program, budget), []
    cuts: list[Cut] = []
    if root.status == "optimal":
        cuts = budget.run("the search for cuts", 0.2, _find_cuts, program, root.values) or []
    found = budget.solve(
        "the integer search", 0.6, solve_milp, program, {}, on_message=history.append
    )
    if "unbounded" in found.status:
        # The relaxation is not known to be unbounded. If its optimum was checked, HiGHS's
        # "unbounded or infeasible" means infeasible. Otherwise nothing is known.
        found = Trial(
            "infeasible" if root.is_checked and "infeasible" in found.status else "unknown"
        )
    is_open = found.status not in DECIDED
    findings = list(_cut_findings(model, cuts, root, is_open, budget))
    findings += _slow_nodes(history, root)
    if is_open:
        stalls = list(judge_progress(history, root.objective))
        findings += stalls
        findings += causes_of_stalls(model, any(one.check == "stalled-bound" for one in stalls))
        if cuts:
            again = budget.solve(
                "the search with the cuts", 0.7, solve_milp, with_cuts(program, cuts), {}
            )
            if again.status in DECIDED:
                detail = (
                    f"the search was stopped undecided; with the cuts it ends as {again.status}"
                )
                found = again
                findings.append(
                    Finding(
                        "cuts-decide",
                        WARNING,
                        len(cuts),
                        0,
                        (),
                        "Add the cuts listed here.",
                        detail,
                    )
                )
    if found.objective is not None:
        found, leaks = _without_leaks(model, found, budget)
        findings += leaks
    if "limit" not in found.status:
        found, doubts = _rescaled_if_needed(program, found, budget)
        findings += doubts
    return found, findings


def _unbounded_or_infeasible(program: LinearProgram, budget: TimeBudget) -> Trial:
    """With rational data and an unbounded relaxation, one integer point makes a MILP unbounded."""
    program = replace(program, cost=np.zeros(len(program.cost)))
    found = _search_in(fit_units(program), program, budget)
    return Trial("unbounded", values=found.values) if found.objective is not None else found


def _rescaled_if_needed(
    program: LinearProgram, found: Trial, budget: TimeBudget
) -> tuple[Trial, list[Finding]]:
    """Search a badly scaled model again in fitted units, and keep the better checked answer."""
    units = fit_units(program)
    every = np.r_[units.columns, units.rows, units.objective]
    if max(every.max(), 1 / every.min()) <= _WELL_SCALED:
        return found, []
    own, other = _checked(program, found, budget), _search_in(units, program, budget)
    if own.objective is not None:
        gain = ((other.objective or 0) - own.objective) * (1 if program.maximise else -1)
        is_better = other.objective is not None and gain > 0 and differ(own, other, units.objective)
        if not (is_better or (own.status != "optimal" and other.status == "optimal" and gain >= 0)):
            other = own
    elif other.status not in DECIDED and other.objective is None:
        other = found if found.objective is None else replace(found, status="unreliable")
    return other, [misled(found, other)] if differ(found, other, units.objective) else []


def _search_in(units: Units, program: LinearProgram, budget: TimeBudget) -> Trial:
    options = {"mip_feasibility_tolerance": 1e-8}
    found = budget.solve("the rescaled search", 0.6, solve_milp, units.rescaled(program), options)
    if found.objective is None:
        return Trial("infeasible" if "infeasible" in found.status else "unknown")
    objective, values = found.objective * units.objective, found.values * units.columns
    checked = _checked(program, Trial(found.status, objective, values=values), budget)
    is_leaky = differ(checked, Trial(found.status, objective), units.objective)
    return replace(checked, status="unreliable") if is_leaky else checked


def _checked(program: LinearProgram, found: Trial, budget: TimeBudget) -> Trial:
    """The answer with its integers rounded, and the other columns solved for with a certificate."""
    if found.objective is None:
        return found
    fixed = with_integers_fixed(program, found.values)
    again = budget.solve("the check of the integer solution", 0.4, solve_checked, fixed)
    status = "unreliable" if again.objective is None else found.status
    return Trial(status, again.objective, values=again.values)


def _find_cuts(program: LinearProgram, point: Floats, _seconds: float) -> list[Cut]:
    return violated_cuts(program, point)


def _cut_findings(
    model: Model, cuts: list[Cut], root: Trial, is_open: bool, budget: TimeBudget
) -> Iterator[Finding]:
    for kind in dict.fromkeys(cut.kind for cut in cuts):
        own = [cut for cut in cuts if cut.kind == kind]
        lifted = budget.solve(f"the {kind} cuts", 0.1, solve_lp, with_cuts(model.program, own), {})
        listed = "; ".join(cut.text(model.column_names) for cut in own[:_CUTS_SHOWN])
        yield Finding(
            f"{kind}-cut",
            WARNING if is_open else NOTE,
            own[0].violation,
            0,
            some(model.column_names[j] for cut in own for j, _ in cut.terms),
            f"Add {listed}{f'; and {len(own) - _CUTS_SHOWN} like them' * (len(own) > _CUTS_SHOWN)}.",
            f"the relaxation violates {len(own)}; with them it goes from {root.outcome} to {lifted.outcome}",
        )


def _slow_nodes(history: list[Progress], root: Trial) -> Iterator[Finding]:
    if history and min(history[-1].nodes, root.iterations) >= _FEWEST:
        share = history[-1].iterations / history[-1].nodes / root.iterations
        if share > _SLOW_NODES:
            advice = "Apply the advice on the relaxation, and try another mip_lp_solver."
            detail = f"a node takes {share:.0%} of the iterations of the whole relaxation"
            yield Finding("slow-nodes", WARNING, share, _SLOW_NODES, (), advice, detail)


def judge_progress(history: list[Progress], root: float | None) -> Iterator[Finding]:
    """For a search that ended with its gap open: which side had stopped moving?"""
    if not history or history[-1].nodes < _STALL_NODES:
        return
    last = history[-1]
    same = [one for one in history if np.isclose(one.incumbent, last.incumbent, 1e-9, 0)]
    if (idle := last.nodes - same[0].nodes) >= _STALL_NODES:
        yield Finding(
            "stalled-incumbent",
            WARNING,
            idle,
            _STALL_NODES,
            (),
            "Pass a feasible point to setSolution, or raise mip_heuristic_effort from 0.05. If the "
            "bound is still rising, the incumbent may already be optimal.",
            f"no {'better ' * bool(np.isfinite(last.incumbent))}solution in the last {idle:,} nodes",
        )
    earlier = [
        one for one in history if one.nodes <= last.nodes - _STALL_NODES and np.isfinite(one.bound)
    ]
    if earlier and root is not None:
        gap = abs(last.incumbent - root) if np.isfinite(last.incumbent) else max(abs(root), 1)
        nodes = last.nodes - earlier[-1].nodes
        share = abs(last.bound - earlier[-1].bound) / (gap or 1) * _STALL_NODES / nodes
        if share < _LEAST_PROGRESS:
            yield Finding(
                "stalled-bound",
                WARNING,
                share,
                _LEAST_PROGRESS,
                (),
                "Tighten the formulation with cuts and smaller Ms, or raise mip_pscost_minreliable.",
                f"the bound moves {share:.2%} of the gap in {_STALL_NODES} nodes",
            )


def _without_leaks(model: Model, found: Trial, budget: TimeBudget) -> tuple[Trial, list[Finding]]:
    """Round the integers, fix them and solve again. If that changes the answer, search strictly."""

    def rounded(trial: Trial) -> Trial:
        fixed = with_integers_fixed(model.program, trial.values)
        return budget.solve("the solve with the integers fixed", 0.4, solve_lp, fixed, {})

    fixed = rounded(found)
    if fixed.status not in DECIDED or not differ(found, fixed):
        return found, []
    if found.status != "optimal" and fixed.objective is not None:
        gain = (fixed.objective - float(found.objective or 0)) * (
            1 if model.program.maximise else -1
        )
        if gain > 0:
            return replace(found, objective=fixed.objective), []
    misses = abs(found.values - np.rint(found.values)) * model.program.integer
    leaking = np.argsort(-misses)[: np.count_nonzero(misses)]
    strict = budget.solve(
        "the strict search", 0.7, solve_milp, model.program, {"mip_feasibility_tolerance": 1e-10}
    )
    is_sound = strict.status == "infeasible" or (
        strict.status == "optimal" and not differ(strict, rounded(strict))
    )
    finding = Finding(
        "big-m-leak",
        BAD,
        misses.max(),
        0,
        some(model.column_names[j] for j in leaking),
        "Do not trust the solver's answer. Lower M to the least valid bound."
        + " The answer above is from mip_feasibility_tolerance=1e-10." * is_sound,
        f"HiGHS reports {found.objective:.10g}, but with its integers rounded the model "
        + ("is infeasible" if fixed.objective is None else f"gives {fixed.objective:.10g}"),
    )
    return strict if is_sound else replace(fixed, status="unreliable"), [finding]
