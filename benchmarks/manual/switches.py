"""The tables of what each setting of the paper's methods costs or saves."""

from dataclasses import replace

import pandas as pd

from benchmarks.manual.paper import GRID
from benchmarks.manual.stored import Texts, experiment
from benchmarks.results import markdown, rounded
from ipbench.report.ablation import Effect, measure_effects
from ipbench.report.loading import Results
from ipbench.sureloss.paper.experiments import EQUAL_CARE

CHANGES = {
    "simplex": (
        "rule=dantzig",
        "basis=inverse,rule=dantzig",
        "basis=afresh,rule=dantzig",
        "basis=afresh",
    ),
    "interior": ("slack_columns=true", "side=shorter", "refine=as-needed", "exit=true"),
    "affine scaling": ("step=0.95",),
    "primal-dual": ("step=0.9999", "corrector=false"),
    "all": ("scaling=false",),
}
REFERENCES = {
    "reference=first": "the first outcome",
    "reference=largest-minimum": "the largest least entry",
    "reference=largest-sum": "the largest column sum",
}


def _effects(results: Results) -> dict[tuple[str, str, str], Effect]:
    return {(one.change, one.method, one.family): one for one in measure_effects(results)}


def ablation() -> Texts:
    results = experiment("ablation")
    every = _effects(results)
    points = results.points.query("gambles == 256 and outcomes == 256")
    large, lines = _effects(replace(results, points=points)), []
    for methods, changes in CHANGES.items():
        for change in changes:
            own = [every[change, "all", family] for family in GRID]
            ratios = [one.value for one in own] + [one.iterations for one in own]
            ratios.append(large[change, "all", "loss"].value)
            lines.append((methods, f"`{change}`", *(rounded(one.value, 2) for one in ratios)))
    header = ("Time, `avoids`", "Time, `loss`", "Iterations, `avoids`", "Iterations, `loss`")
    yield "changes", markdown(("Methods", "Change", *header, "Time, `loss` 256 × 256"), lines)
    pairs = [(lp, family) for lp in ("P3", "D3") for family in GRID]
    lines = []
    for change, rule in REFERENCES.items():
        pivots = (every[change, f"simplex/{lp}", family].iterations for lp, family in pairs)
        lines.append((rule, *(rounded(one.value) for one in pivots)))
    unreduced = (every["P1 for P3", "simplex", family].iterations for family in GRID)
    lines.append(("none, which is P1", *(rounded(one.value) for one in unreduced), "", ""))
    yield "references", markdown(("Rule for ω₀", *(f"{lp}, `{f}`" for lp, f in pairs)), lines)


def sweep() -> Texts:
    points = experiment("sweep").summary
    points = points.assign(failed=points["trials"] - points["ok"])
    totals = points.groupby("label", observed=True).agg(
        seconds=("mean_seconds", "sum"),
        iterations=("mean_iterations", "mean"),
        failed=("failed", "sum"),
    )
    least = totals["seconds"].groupby(lambda label: label.partition(":")[0]).min()
    behind = max(totals["seconds"][label] / least[pair] for pair, label in EQUAL_CARE.items())
    yield "behind", f"{behind - 1:.0%}"
    lines = []
    for step in ("0.6667", "0.9", "0.95", "0.995"):
        line = [step]
        for pair in ("affine-scaling/P3", "affine-scaling/D4'"):
            own: pd.Series = totals.loc[f"{EQUAL_CARE[pair].rpartition('=')[0]}={step}"]
            line += [rounded(own["iterations"]), rounded(own["failed"])]
        lines.append(line)
    header = (
        "Step",
        "Iterations on P3",
        "Undecided on P3",
        "Iterations on D4′",
        "Undecided on D4′",
    )
    yield "steps", markdown(header, lines)
