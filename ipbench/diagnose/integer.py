"""The trial search on a MILP: leaks through big Ms, what stalled, and the cuts that would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats
from ipbench.diagnose.conflict import find_conflict
from ipbench.diagnose.cuts import Cut, violated_cuts, with_cuts
from ipbench.diagnose.findings import BAD, NOTE, WARNING, Finding, some
from ipbench.diagnose.solves import (
    DECIDED,
    Progress,
    Trial,
    solve_lp,
    solve_milp,
    with_integers_fixed,
)
from ipbench.diagnose.structure import causes_of_stalls
from ipbench.diagnose.trials import Trials, differ
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram

_STALL_NODES, _LEAST_PROGRESS = 500, 0.01
_SLOW_NODES, _FEWEST = 0.3, 100
_CUTS_SHOWN = 5


def search(model: Model, root: Trial, trials: Trials) -> tuple[Trial, list[Finding]]:
    """The most trustworthy answer found, and the findings. `root` is the relaxation's solve."""
    program, history = model.program, list[Progress]()
    cuts: list[Cut] = []
    if root.status == "optimal":
        cuts = trials.run("the search for cuts", 0.2, _find_cuts, program, root.values) or []
    found = trials.solve(
        "the integer search", 0.6, solve_milp, program, {}, on_message=history.append
    )
    is_open = found.status not in DECIDED
    findings = list(_cut_findings(model, cuts, root, is_open, trials))
    findings += _slow_nodes(history, root)
    if is_open:
        stalls = list(judge_progress(history, root.objective))
        findings += stalls
        findings += causes_of_stalls(model, any(one.check == "stalled-bound" for one in stalls))
        if cuts:
            again = trials.solve(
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
    elif found.status == "infeasible":
        findings += trials.run("the search for a conflict", 0.8, find_conflict, model, True) or ()
    if found.values is not None:
        found, leaks = _without_leaks(model, found, trials)
        findings += leaks
    return found, findings


def _find_cuts(program: LinearProgram, point: Floats, _seconds: float) -> list[Cut]:
    return violated_cuts(program, point)


def _cut_findings(
    model: Model, cuts: list[Cut], root: Trial, is_open: bool, trials: Trials
) -> Iterator[Finding]:
    for kind in dict.fromkeys(cut.kind for cut in cuts):
        own = [cut for cut in cuts if cut.kind == kind]
        lifted = trials.solve(f"the {kind} cuts", 0.1, solve_lp, with_cuts(model.program, own), {})
        end = lifted.status if lifted.objective is None else f"{lifted.objective:.8g}"
        listed = "; ".join(cut.text(model.column_names) for cut in own[:_CUTS_SHOWN])
        yield Finding(
            f"{kind}-cut",
            WARNING if is_open else NOTE,
            own[0].violation,
            0,
            some(model.column_names[j] for cut in own for j, _ in cut.terms),
            f"Add {listed}{f'; and {len(own) - _CUTS_SHOWN} like them' * (len(own) > _CUTS_SHOWN)}.",
            f"the relaxation violates {len(own)}; with them it goes from {root.objective:.8g} to {end}",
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


def _without_leaks(model: Model, found: Trial, trials: Trials) -> tuple[Trial, list[Finding]]:
    """Round the integers, fix them and solve again. If that changes the answer, search strictly."""

    def rounded(trial: Trial) -> Trial:
        fixed = with_integers_fixed(model.program, np.asarray(trial.values))
        return trials.solve("the solve with the integers fixed", 0.4, solve_lp, fixed, {})

    fixed = rounded(found)
    if fixed.status not in DECIDED or not differ(found, fixed):
        return found, []
    if found.status != "optimal" and fixed.objective is not None:
        gain = (fixed.objective - float(found.objective or 0)) * (
            1 if model.program.maximise else -1
        )
        if gain > 0:
            return replace(found, objective=fixed.objective), []
    misses = abs(found.values - np.rint(np.asarray(found.values))) * model.program.integer
    leaking = np.argsort(-misses)[: np.count_nonzero(misses)]
    strict = trials.solve(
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
