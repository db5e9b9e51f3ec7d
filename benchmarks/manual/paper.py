"""The tables of the two reruns of Nakharutai, Troffaes and Caiado, and of their claims."""

from collections.abc import Sequence
from functools import cache
from statistics import geometric_mean

import pandas as pd

from benchmarks.manual.stored import Texts, experiment
from benchmarks.results import duration, markdown, rounded
from ipbench.report.claims import FAILS, HOLDS, Check, Claim
from ipbench.sureloss.paper.claims import judge_claims
from ipbench.sureloss.paper.experiments import (
    AS_PUBLISHED,
    DEFAULT_SETTINGS,
    EQUAL_CARE,
    PAIRS,
    WITH_AN_INVERSE,
)

GRID, HARD = ["avoids", "loss"], ["tight-avoids", "tight-loss", "precise", "pairs"]
# Each column's heading, and what follows a claim's number in the report.
COLUMNS = {
    "As published": "as published",
    "With an inverse": "as published with an inverse",
    "Equal care": "equal care",
}


def cells(config: str, labels: dict[str, str], value: str = "mean_seconds") -> pd.DataFrame:
    """A row for each family and size, and a column for each pair. A pair that failed has no value."""
    points = experiment(config).summary.query("ok == trials")
    table = points.pivot_table(value, ["family", "gambles", "outcomes"], "label", observed=True)
    return table[list(labels.values())].set_axis(list(labels), axis=1)


def simplex_wins(table: pd.DataFrame) -> int:
    return int(table[list(PAIRS)].idxmin(axis=1).str.startswith("simplex").sum())


def _on_the_faster_lp(table: pd.DataFrame) -> list[pd.Series]:
    """The times of simplex, and of primal-dual."""
    return [table.filter(like=method).min(axis=1) for method in ("simplex", "primal-dual")]


def experiments() -> Texts:
    for config in ("as-published", "equal-care"):
        points = experiment(config).summary
        yield f"{config}-rows", f"{points['trials'].sum():,}"
        yield f"{config}-failed", (points["trials"] - points["ok"]).sum()
    yield "simplex-wins", simplex_wins(published := cells("as-published", AS_PUBLISHED).loc[GRID])
    won = published[published.idxmin(axis=1).str.startswith("simplex")]
    yield "narrow-wins", len(won.query("gambles <= 16 or outcomes <= 16"))
    yield "longest-win", duration(won.min(axis=1).max(), 2)
    for name, labels in (("total", AS_PUBLISHED), ("total-inverse", WITH_AN_INVERSE)):
        simplex, primal_dual = _on_the_faster_lp(cells("as-published", labels).loc[GRID])
        yield name, rounded(simplex.sum() / primal_dual.sum(), 2)
    middle = published.query("gambles >= 32 and outcomes >= 32")
    yield "interior-wins", f"{len(middle) - simplex_wins(middle)} of the {len(middle)}"
    small = 1e6 * published.query("gambles <= 8 and outcomes <= 8").median()
    yield "small", f"{rounded(small.min(), 2)} to {rounded(small.max(), 2)} µs"
    defaults = cells("paper", DEFAULT_SETTINGS)
    yield "default-wins", simplex_wins(defaults)
    yield "times", _largest_cells("mean_seconds", 1000, with_inverse=True)
    yield "iterations", _largest_cells("mean_iterations", 1, with_inverse=False)
    yield from _advice()


def _largest_cells(value: str, scale: float, with_inverse: bool) -> str:
    inverse = {f"{pair}, with an inverse": WITH_AN_INVERSE[pair] for pair in PAIRS[:2]}
    textbook = cells("as-published", AS_PUBLISHED | inverse, value)
    careful = cells("equal-care", EQUAL_CARE, value)
    columns = {f"As published, `{name}`": textbook.loc[name, 256, 256] for name in GRID}
    columns |= {f"Equal care, `{n}`": careful.loc[n, 256, 256] for n in (*GRID, "tight-loss")}
    table = (scale * pd.DataFrame(columns)).loc[textbook.columns if with_inverse else list(PAIRS)]
    lines = [
        (pair, *("" if pd.isna(one) else rounded(one) for one in line))
        for pair, line in table.iterrows()
    ]
    return markdown(("Pair", *columns), lines)


def _advice() -> Texts:
    table = cells("equal-care", EQUAL_CARE | {"auto": "auto"}, "median_seconds")
    is_real = table.index.get_level_values("family").str.startswith("set:")
    parts = {f"`{name}`": table.loc[[name]] for name in GRID}
    parts |= {"Hard": table.loc[HARD], "Real": table[is_real]}
    yield "real-wins", simplex_wins(parts["Real"])
    lines: list[Sequence[object]] = [
        ("Cells, or real sets", *map(len, parts.values())),
        ("Those where simplex is the fastest of the six", *map(simplex_wins, parts.values())),
        (
            "Those where `auto` beats all six",
            *((own.idxmin(axis=1) == "auto").sum() for own in parts.values()),
        ),
    ]
    for pair in (*PAIRS[1:], "auto"):
        ratios = ((own[pair] / own[PAIRS[0]]).dropna() for own in parts.values())
        lines.append((f"{pair} ÷ {PAIRS[0]}", *(rounded(geometric_mean(r), 2) for r in ratios)))
    yield "advice", markdown(("", *parts), lines)


@cache
def judged() -> dict[str, Claim]:
    configs = map(experiment, ("as-published", "equal-care"))
    return {claim.name: claim for results in configs for claim in judge_claims(results)}


def _checks(number: int) -> dict[str, Sequence[Check]]:
    claims = {column: judged().get(f"C{number}, {suffix}") for column, suffix in COLUMNS.items()}
    return {column: claim.checks for column, claim in claims.items() if claim}


def _marked(check: Check) -> str:
    """Bold where the claim fails, and with a question mark where the interval does not tell."""
    text = rounded(check.estimate.value, 2)
    return {HOLDS: text, FAILS: f"**{text}**"}.get(check.outcome, f"{text}?")


def _words(check: Check) -> str:
    ends = ("above", check.above), ("below", check.below)
    return " and ".join(f"{side} {end:.3g}" for side, end in ends if 0 < end < float("inf"))


def claims() -> Texts:
    for number in (1, 2, 3, 4, 5, 7):
        checks = _checks(number)
        # The further checks of C4 are other pairs of pairs, which differ less.
        rows = zip(*(own[:1] if number == 4 else own for own in checks.values()), strict=True)
        lines = [
            (
                "slowest ÷ fastest pair" if number == 4 else row[0].what,
                _words(row[0]),
                *(
                    ""
                    if column == "With an inverse" and "simplex" not in one.what
                    else _marked(one)
                    for column, one in zip(checks, row, strict=True)
                ),
            )
            for row in rows
        ]
        yield f"C{number}", markdown(("Measure", "The claim needs", *checks), lines)
    yield "C3-square", _square_sets()
    yield "C6", _generators()
    for name, column in (("classroom", "As published"), ("inverse", "With an inverse")):
        ratios = [c.estimate.value for c in _checks(1)[column] if c.what.startswith("simplex")]
        yield name, " to ".join(dict.fromkeys(rounded(one, 2) for one in sorted(ratios)))
    for family, check in zip(GRID, _checks(1)["As published"][1::2], strict=True):
        yield f"affine-{family}", rounded(check.estimate.value, 2)
    largest = cells("as-published", WITH_AN_INVERSE).loc[GRID].query("gambles == outcomes == 256")
    simplex, primal_dual = _on_the_faster_lp(largest)
    yield "inverse-largest", " to ".join(rounded(r, 2) for r in sorted(simplex / primal_dual))


def _square_sets() -> str:
    """The part of C3 on square sets, as published, for each family apart."""
    table = cells("as-published", AS_PUBLISHED).query("gambles <= 2 * outcomes <= 4 * gambles")
    lines = [
        (
            f"{p3} ÷ {dual}",
            *(rounded(geometric_mean((table[p3] / table[dual])[f]), 2) for f in GRID),
        )
        for p3, dual in zip(PAIRS[::2], PAIRS[1::2], strict=True)
    ]
    return markdown(("Near the diagonal, as published", *(f"`{name}`" for name in GRID)), lines)


def _generators() -> str:
    """For each other generator, the pairs whose time falls most and rises most."""
    checks, lines = _checks(6), []
    for family in dict.fromkeys(check.what.partition(" ÷")[0] for check in checks["Equal care"]):
        line = [f"`{family}`"]
        for own in checks.values():
            alike = [check for check in own if check.what.startswith(f"{family} ÷")]
            line += [_marked(end(alike, key=lambda c: c.estimate.value)) for end in (min, max)]
        lines.append(line)
    ends = [f"{column}, {end}" for column in checks for end in ("least", "greatest")]
    return markdown(("Family", *ends), lines)
