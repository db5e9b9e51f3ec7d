"""The seven claims of Nakharutai, Troffaes and Caiado, each turned into ratios with bounds.

C1 is from its abstract, C2 to C5 and C7 from its section 8, and C6 from its section 7. The paper
words most of them without numbers. The constants below are our reading.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from ipbench.report.claims import Check, Claim
from ipbench.report.loading import Results
from ipbench.report.ratios import Estimate, log_ratios, pooled
from ipbench.results.summary import student
from ipbench.sureloss.paper import experiments
from ipbench.sureloss.paper.experiments import PAIRS

LARGE = 128  # both sizes at least this: the top corner of the paper's grid
SMALL = 8  # both sizes at most this
LOPSIDED = 16  # one size at least this many times the other
NEAR_SQUARE = 2  # neither size more than this many times the other
LEAD = 3  # the paper's own figure
ALIKE = 2  # two methods within this factor hardly differ
UNCHANGED = 1.5  # one method on two families, within this factor, draws the same line
SPEED_UP = 1.05  # less is no speed-up, and a bound of 1 could never refute a switch with no effect
FEWEST_CELLS = 16  # "most cells" says little of fewer

_INTERIOR = ("affine-scaling", "primal-dual")
_DUAL_LP = {"simplex": "D3", "affine-scaling": "D4'", "primal-dual": "D4'"}
# What follows a claim's number, the experiment, and how many claims it can change.
_EXPERIMENTS = (
    ("", experiments.DEFAULT_SETTINGS, 7),
    (", as published", experiments.AS_PUBLISHED, 7),
    (", as published with an inverse", experiments.WITH_AN_INVERSE, 4),
    (", equal care", experiments.EQUAL_CARE, 7),
)
_FAMILIES = ("avoids", "loss")
_SIZES = ["gambles", "outcomes"]
_CELL = ["family", *_SIZES]


def judge_claims(results: Results) -> list[Claim]:
    """C1 to C7 under each experiment that the results hold, or nothing without the paper's sizes."""
    if sorted(results.sizes) != _SIZES:
        return []
    present = [one for one in _EXPERIMENTS if set(one[1].values()) <= set(results.labels)]
    return [
        Claim(f"C{number}{suffix}", statement, rule, tuple(checks(_under(labels, results))))
        for suffix, labels, count in present or _EXPERIMENTS[:1]
        for number, (statement, rule, checks) in enumerate(_CLAIMS[:count], 1)
    ]


def _under(labels: dict[str, str], results: Results) -> Results:
    """The points of one experiment, labelled as if its settings were the defaults."""
    names = experiments.with_switches(labels)

    def relabelled(points: pd.DataFrame) -> pd.DataFrame:
        return points.assign(label=points["label"].astype(str).map(names)).dropna(subset="label")

    return replace(results, points=relabelled(results.points), summary=relabelled(results.summary))


def _paper_points(results: Results) -> pd.DataFrame:
    summary = results.summary
    return summary[summary["label"].isin(PAIRS) & summary["family"].isin(_FAMILIES)]


def _large(points: pd.DataFrame) -> pd.DataFrame:
    return points[points[_SIZES].min(axis=1) >= LARGE]


def _small(points: pd.DataFrame) -> pd.DataFrame:
    return points[points[_SIZES].max(axis=1) <= SMALL]


def _ratio(points: pd.DataFrame, above: str, below: str) -> Estimate:
    first, second = (points[points["label"] == label] for label in (above, below))
    return pooled(log_ratios(first, second, _CELL), _CELL)


def _better_lp(points: pd.DataFrame) -> pd.DataFrame:
    """Each method's faster point in each cell where both of its LPs were run."""
    keys = [*_CELL, "method"]
    both = points[points.duplicated(keys, keep=False)]
    ranked = both.assign(failed=both["ok"] < both["trials"]).sort_values(["failed", "mean_seconds"])
    return ranked.drop_duplicates(keys).assign(label=lambda best: best["method"])


def _primal_dual_leads(results: Results) -> Iterator[Check]:
    best = _better_lp(_large(_paper_points(results)))
    for family in _FAMILIES:
        for rival in ("simplex", "affine-scaling"):
            estimate = _ratio(best[best["family"] == family], rival, "primal-dual")
            yield Check(f"{rival} ÷ primal-dual, {family}", estimate, above=LEAD)


def _interior_beats_simplex(results: Results) -> Iterator[Check]:
    best = _better_lp(_paper_points(results))
    for method in _INTERIOR:
        ratios = log_ratios(best[best["label"] == "simplex"], best[best["label"] == method], _CELL)
        cells = ratios[~ratios["failed"]]
        estimate = Estimate(cells=len(cells), left_out=len(ratios) - len(cells))
        if len(cells) >= FEWEST_CELLS:
            half = (student(cells["freedom"]) * cells["error"]).fillna(np.inf)
            shares = (float((cells["log"] + shift > 0).mean()) for shift in (0, -half, half))
            value, low, high = shares
            estimate = Estimate(value, low, high, estimate.cells, estimate.left_out)
        yield Check(f"share of cells where {method} beats simplex", estimate, above=0.5)


def _shape_picks_the_lp(results: Results) -> Iterator[Check]:
    points = _paper_points(results)
    shape = points["outcomes"] / points["gambles"]
    regions = (
        ("far more outcomes", shape >= LOPSIDED, 1, math.inf),
        ("far more gambles", shape <= 1 / LOPSIDED, 0, 1),
        ("near the diagonal", shape.between(1 / NEAR_SQUARE, NEAR_SQUARE), 1 / ALIKE, ALIKE),
    )
    for region, inside, above, below in regions:
        for method, dual in _DUAL_LP.items():
            estimate = _ratio(points[inside], f"{method}/P3", f"{method}/{dual}")
            yield Check(f"{method}, P3 ÷ {dual}, {region}", estimate, above, below)


def _small_problems_are_alike(results: Results) -> Iterator[Check]:
    points = _small(_paper_points(results))
    checks = [
        Check(f"{slow} ÷ {fast}", _ratio(points, slow, fast), below=ALIKE)
        for slow, fast in permutations(PAIRS, 2)
    ]
    if any(not check.estimate.cells for check in checks):
        yield Check("slowest ÷ fastest of the six pairs", Estimate(), below=ALIKE)
    measured = [check for check in checks if check.estimate.cells]
    if measured:
        # The ratio of the slowest to the fastest, and any other whose interval reaches higher.
        widest = max(measured, key=lambda check: check.estimate.value)
        yield widest
        yield from (check for check in measured if check.estimate.high > widest.estimate.high)


def _size_picks_the_method(results: Results) -> Iterator[Check]:
    points = _paper_points(results)
    for region, inside, above, below in (("small", _small, 0, 1), ("large", _large, 1, math.inf)):
        estimate = _ratio(inside(points), "affine-scaling/D4'", "primal-dual/D4'")
        yield Check(f"affine-scaling ÷ primal-dual on D4', {region}", estimate, above, below)


def _generator_does_not_matter(results: Results) -> Iterator[Check]:
    points = results.points[results.points["label"].isin(PAIRS)]
    plain = points[points["family"] == "avoids"]
    for kind, prefix in (("a biased family", "biased"), ("avoids with another k", "avoids:k=")):
        others = points[points["family"].str.startswith(prefix)]
        if others.empty:
            yield Check(f"{kind} ÷ avoids", Estimate(), 1 / UNCHANGED, UNCHANGED)
        for (family, label), other in others.groupby(["family", "label"]):
            estimate = pooled(log_ratios(other, plain, [*_SIZES, "label"]), _SIZES)
            yield Check(f"{family} ÷ avoids, {label}", estimate, 1 / UNCHANGED, UNCHANGED)


def _improvements_help(results: Results) -> Iterator[Check]:
    points = results.points[results.points["family"].isin(_FAMILIES)]
    # The early stop can only ever end a solve that finds a loss.
    losses = points[points["family"] == "loss"]
    for method in _INTERIOR:
        for lp, switch, where in (
            ("P3", "early_stop=false", losses),
            ("P3", "start=plain", points),
            ("D4'", "start=plain", points),
        ):
            estimate = _ratio(where, f"{method}/{lp}:{switch}", f"{method}/{lp}")
            yield Check(f"{method}/{lp}, {switch} ÷ default", estimate, above=SPEED_UP)


_CLAIMS: tuple[tuple[str, str, Callable[[Results], Iterator[Check]]], ...] = (
    (
        "Primal-dual is three or more times as fast as the other methods when problems are large.",
        f"With both sizes ≥ {LARGE} and each method on its faster LP, each rival takes over "
        f"{LEAD} times as long, on avoids and on loss.",
        _primal_dual_leads,
    ),
    (
        "Simplex loses to each interior method in most cells.",
        "With each method on its faster LP, each interior method wins over half of at least "
        f"{FEWEST_CELLS} cells.",
        _interior_beats_simplex,
    ),
    (
        "Many outcomes favour D3 and D4', many gambles favour P3, and square sets neither.",
        f"For each method, P3 is slower with ≥ {LOPSIDED} outcomes per gamble, faster with "
        f"≥ {LOPSIDED} gambles per outcome, and within a factor of {ALIKE} where the sizes are "
        f"within a factor of {NEAR_SQUARE}.",
        _shape_picks_the_lp,
    ),
    (
        "Small problems take about the same time whatever the method.",
        f"With both sizes ≤ {SMALL}, no pair takes {ALIKE} times as long as another.",
        _small_problems_are_alike,
    ),
    (
        "On D4', small problems suit affine scaling and large ones primal-dual.",
        f"Affine scaling is faster with both sizes ≤ {SMALL}, and slower with both ≥ {LARGE}.",
        _size_picks_the_method,
    ),
    (
        "The times do not depend on the generator's bias η or its number k.",
        f"Each pair's time on each biased family and each other k is within a factor of "
        f"{UNCHANGED} of its time on avoids.",
        _generator_does_not_matter,
    ),
    (
        "Each interior method gains from the early stop and from the closed-form start.",
        f"Without the early stop (P3, on loss) or with the plain start (P3 and D4'), each takes "
        f"over {SPEED_UP} times as long.",
        _improvements_help,
    ),
)
