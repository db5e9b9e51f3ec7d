"""The race of three algorithms on an LP or a relaxation, and the findings that rest on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipbench.diagnose.basis import inspect_simplex
from ipbench.diagnose.budget import TimeBudget
from ipbench.diagnose.findings import BAD, NOTE, TOLERANCE, WARNING, Finding
from ipbench.diagnose.numbers import with_fractions_restored
from ipbench.diagnose.trial_solves import DECIDED, Trial, differ, solve_lp
from ipbench.lp.files.modelfile import Model
from ipbench.lp.highs import ALGORITHMS

# A solve quicker than this is not worth tuning.
_WORTH_TUNING = 0.1
_ITERATIONS_PER_ROW, _FEWEST_ITERATIONS = 3, 100
_LONG_BARRIER, _SHORT_BARRIER, _TAIL = 100, 50, 20
_LOOSE = 1e-5


def race(model: Model, budget: TimeBudget, share: float) -> dict[str, Trial]:
    """Run each algorithm with `share` of the time, in turn so that they do not share a core."""
    return {
        name: budget.solve(name, share / (1 - place * share), solve_lp, model.program, options)
        for place, (name, options) in enumerate(ALGORITHMS.items())
    }


def best_of(results: dict[str, Trial]) -> Trial:
    """The quickest solve among those with the verdict that most of them reached."""
    decided = [trial for trial in results.values() if trial.status in DECIDED] or list(
        results.values()
    )
    return min(decided, key=lambda one: (sum(differ(one, other) for other in decided), one.seconds))


def judge_race(
    model: Model, results: dict[str, Trial], root: Trial, budget: TimeBudget
) -> Iterator[Finding]:
    """`root` is the checked answer of the LP that was raced."""
    finished = {name: trial for name, trial in results.items() if trial.status in DECIDED}
    best, default = best_of(results), results["dual-simplex"]
    if any(differ(best, trial) for trial in finished.values()):
        ends = "; ".join(
            f"{n}: {t.status if t.objective is None else t.objective}" for n, t in finished.items()
        )
        advice = "The answer depends on the tolerances. Rescale the model, and tighten them."
        yield Finding("algorithms-disagree", BAD, None, None, (), advice, ends)
    if finished and default.seconds > max(_WORTH_TUNING, 2 * best.seconds):
        winner = next(name for name, trial in results.items() if trial is best)
        settings = ", ".join(f"{key}={value}" for key, value in ALGORITHMS[winner].items())
        ratio, detail = default.seconds / best.seconds, f"{winner} beat the default, dual simplex"
        yield Finding("faster-algorithm", WARNING, ratio, 2, (), f"Set {settings}.", detail)
    yield from _iterations(model, results)
    yield from _barrier(model, results["interior-point"], budget)
    if root.status == "infeasible":
        yield from _edge_of_feasibility(model, budget)
        return
    if default.status in DECIDED or not np.any(model.program.integer):
        yield from (
            budget.run("the look at the basis", 0.5, inspect_simplex, model, default.iterations)
            or ()
        )


def _iterations(model: Model, results: dict[str, Trial]) -> Iterator[Finding]:
    fewest = min(results[name].iterations for name in ("dual-simplex", "primal-simplex"))
    ratio = fewest / max(len(model.row_names), 1)
    if ratio > _ITERATIONS_PER_ROW and fewest > _FEWEST_ITERATIONS:
        yield Finding(
            "many-iterations",
            WARNING,
            ratio,
            _ITERATIONS_PER_ROW,
            (),
            "Try other pricing: simplex_dual_edge_weight_strategy, or its primal twin, at 1 (Devex) "
            "or 2 (steepest edge).",
            f"each simplex method took {ratio:.3g} or more iterations per row",
        )


def _barrier(model: Model, trial: Trial, budget: TimeBudget) -> Iterator[Finding]:
    gaps, count = trial.gaps, trial.barrier_iterations
    stalled = any(
        late > early / 2 for early, late in zip(gaps, gaps[_TAIL:], strict=False) if early < 0.1
    )
    if trial.status not in DECIDED[1:] and (count > _LONG_BARRIER or stalled):
        advice = "Raise ipm_optimality_tolerance and start_crossover_tolerance towards 1e-4."
        detail = (
            f"interior point took {count} iterations"
            + f", {_TAIL} without halving the gap" * stalled
        )
        yield Finding(
            "barrier-tail",
            NOTE if trial.seconds < _WORTH_TUNING else WARNING,
            count,
            _TAIL if stalled else _LONG_BARRIER,
            (),
            advice,
            detail,
        )
    elif trial.status == "optimal" and count <= _SHORT_BARRIER and trial.seconds > _WORTH_TUNING:
        options = ALGORITHMS["interior-point"] | {"run_crossover": "off"}
        alone = budget.solve(
            "interior point without crossover", 0.3, solve_lp, model.program, options
        )
        if (share := 1 - alone.seconds / trial.seconds) > 0.5:
            advice = (
                "Lower ipm_optimality_tolerance, or set run_crossover=off if no basis is needed."
            )
            detail = f"crossover took {share:.0%} of interior point's time"
            yield Finding("slow-crossover", WARNING, share, 0.5, (), advice, detail)


def _edge_of_feasibility(model: Model, budget: TimeBudget) -> Iterator[Finding]:
    options = {"primal_feasibility_tolerance": _LOOSE}
    if (
        budget.solve("a solve at a loose tolerance", 0.5, solve_lp, model.program, options).status
        == "optimal"
    ):
        advice = "The verdict hangs on the tolerance. Clean the data, or give the rows some room."
        detail = f"the model passes for feasible at a tolerance of {_LOOSE:g}"
        yield Finding("edge-of-feasibility", WARNING, _LOOSE, TOLERANCE, (), advice, detail)


def weigh_rounding(model: Model, finding: Finding, best: Trial, budget: TimeBudget) -> Finding:
    """Rounded fractions are bad if the answer changes once they are restored."""
    restored = with_fractions_restored(model.program)
    trial = budget.solve("a solve with the fractions restored", 0.3, solve_lp, restored, {})
    if trial.status not in DECIDED or best.status not in DECIDED:
        return finding
    if (
        trial.objective is not None
        and best.objective is not None
        and np.isclose(trial.objective, best.objective, 1e-4, 1e-6)
    ):
        return finding
    if not differ(best, trial):
        return finding
    return replace(
        finding,
        severity=BAD,
        detail=f"{finding.detail}; restored, the LP's {best.outcome} becomes {trial.outcome}",
    )
