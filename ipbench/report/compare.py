"""`compare_results`: did any method get slower between two runs on the same sets?

Each set gives the logarithm of new ÷ old time. A point's ratio is their geometric mean, with a
Student interval that Bonferroni's rule widens for the number of ratios reported. Two runs of the
same code also differ cell by cell, through memory layout and the like, in a way that more trials do
not average out. That spread is estimated across the method's cells, and is the least error used.
Every interval is then widened by the drift of the machine's own speed.
"""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ipbench.errors import InputError
from ipbench.report.loading import Results, differences, load_results, matching
from ipbench.results.summary import CONFIDENCE
from ipbench.tables import ReadOptions, Source

THRESHOLD = 0.2

# The spread between a method's cells is estimated only from at least this many.
_FEWEST_CELLS = 8
# A trial shows the machine's speed only if it has at least this many rows.
_FEWEST_ROWS = 16
# The standard deviation of a normal distribution, in median absolute deviations.
_SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class Ratio:
    """New ÷ old time of a method in one cell, or with no `family` in all its cells together.

    `verdict` is slower, faster, fails (on sets that it solved before), or empty for none of these.
    """

    suite: str
    method: str
    family: str | None
    sizes: dict[str, int]
    pairs: int
    ratio: float
    low: float
    high: float
    new_failures: int
    verdict: str


@dataclass(frozen=True)
class Comparison:
    """`unpaired` counts the rows that only one of the files has. `missing` counts, by method, those
    that only the old one has."""

    regression: bool
    threshold: float
    ratios: tuple[Ratio, ...]
    unpaired: int
    notes: tuple[str, ...]
    missing: dict[str, int] = field(default_factory=dict)


def compare_results(
    old: Source,
    new: Source,
    *,
    threshold: float = THRESHOLD,
    reading: ReadOptions | None = None,
    strict: bool = False,
    control: str | None = None,
) -> Comparison:
    """A regression is a new failure, or a ratio whose whole interval lies above 1 + `threshold`.

    With `strict`, so is a row that `new` lacks. `control` names a method that has not changed: each
    ratio is divided by its ratio on the same set, which removes the drift of the machine.
    """
    if not 0 <= threshold < math.inf:
        raise InputError(f"the threshold must be 0 or more, not {threshold}")
    before, after = ({one.suite: one for one in load_results(file, reading)} for file in (old, new))
    rows = sum(len(_rows(one)) for one in (*before.values(), *after.values()))
    tables, notes = [], []
    missing = Counter(label for one in before.values() for label in _rows(one)["label"])
    for suite in (name for name in before if name in after):
        pairs = _paired(before[suite], after[suite])
        missing -= Counter(pairs["label"])
        if control and len(pairs):
            pairs, drift = _controlled(pairs, before[suite], control)
            notes.append(
                f"The control {control} took {drift:#.3g} times as long, which is divided out."
            )
        tables.append((before[suite], _estimates(pairs, before[suite].cell)))
        notes += differences([*before[suite].runs[:1], *after[suite].runs[:1]])
    count = sum(len(table) for _, table in tables)
    if not count:
        raise InputError("the two files have no method and set in common; is the seed the same?")
    ratios = [
        _ratio(results, point, (1 - CONFIDENCE) / count, threshold)
        for results, table in tables
        for point in table.to_dict("records")
    ]
    paired = sum(int(table.loc[table["family"].notna(), "rows"].sum()) for _, table in tables)
    regression = any(ratio.verdict in ("slower", "fails") for ratio in ratios)
    regression |= strict and bool(missing)
    return Comparison(
        regression, threshold, tuple(ratios), rows - 2 * paired, tuple(notes), dict(missing)
    )


def _rows(results: Results) -> pd.DataFrame:
    if results.rows is None:
        raise InputError("this is a summary, and pairing sets needs the rows", results.files[0])
    return results.rows


def _paired(old: Results, new: Results) -> pd.DataFrame:
    if set(old.sizes) != set(new.sizes):
        raise InputError(f"the sizes are not {', '.join(old.sizes)}", new.files[0])
    seeded = all((_rows(one)["seed"] != "").all() for one in (old, new))
    keys = [*old.cell, "label", "trial", *["seed"] * seeded]
    texts = [key for key in keys if key in ("family", "label", "seed")]
    sides = (
        _rows(one)[[*keys, "status", "seconds"]].astype(dict.fromkeys(texts, str))
        for one in (old, new)
    )
    pairs = pd.merge(*sides, on=keys, suffixes=("_old", ""))
    was_ok, is_ok = pairs["status_old"] == "ok", pairs["status"] == "ok"
    ratios = (pairs["seconds"] / pairs["seconds_old"]).where(was_ok & is_ok)
    is_newly_wrong = (pairs["status"] == "wrong") & (pairs["status_old"] != "wrong")
    logs = np.log(ratios.where((ratios > 0) & (ratios < math.inf)))
    return pairs.assign(log=logs, failed=(was_ok & ~is_ok) | is_newly_wrong)


def _controlled(pairs: pd.DataFrame, old: Results, control: str) -> tuple[pd.DataFrame, float]:
    """The pairs with their ratios divided by the control's, and the control's own mean ratio.

    The control's rows lose their ratios, so only a failure of it can still be reported.
    """
    is_control = pairs["label"].isin(matching(control, "method", old.labels, [old.suite], {}))
    logs = pairs["log"].where(is_control)
    if logs.isna().all():
        raise InputError(f"the control {control} has no set that both files solve")
    on_same_set = logs.groupby([pairs[key] for key in (*old.cell, "trial")]).transform("mean")
    relative = pairs["log"] - on_same_set.fillna(logs.median())
    return pairs.assign(log=relative.mask(is_control)), math.exp(logs.mean())


def _estimates(pairs: pd.DataFrame, cell: list[str]) -> pd.DataFrame:
    """A line for each method in each cell, and one for each method that has several cells."""

    def grouped(keys: list[str]) -> pd.DataFrame:
        return pairs.groupby(keys, as_index=False).agg(
            log=("log", "mean"),
            error=("log", "sem"),
            pairs=("log", "count"),
            rows=("log", "size"),
            failures=("failed", "sum"),
        )

    points, overall = grouped(["label", *cell]), grouped(["label"])
    logs = points.groupby("label")["log"]
    scatter = (points["log"] - logs.transform("median")).abs().groupby(points["label"])
    spread = (_SD_PER_MAD * scatter.transform("median")).where(
        logs.transform("count") >= _FEWEST_CELLS, 0
    )
    points["error"] = np.maximum(points["error"], spread)
    several = overall["label"].map(logs.size()) > 1
    return pd.concat([overall[several], points], ignore_index=True).assign(drift=_drift(pairs))


def _drift(pairs: pd.DataFrame) -> float:
    """How far the machine's speed wanders. A run does all cells trial by trial, so a slow spell
    shows as a trial in which everything is slow."""
    by_trial = pairs.groupby("trial")["log"].agg(["median", "count"])
    levels = by_trial.loc[by_trial["count"] >= _FEWEST_ROWS, "median"]
    return float(levels.std()) if len(levels) > 2 else 0.0


def _ratio(results: Results, point: dict, risk: float, threshold: float) -> Ratio:
    half = (
        stdtrit(point["pairs"] - 1, 1 - risk / 2) * point["error"]
        if point["pairs"] > 1
        else math.nan
    )
    ratio, reach = math.exp(point["log"]), math.exp(min(half + point["drift"], 50))
    low, high = ratio / reach, ratio * reach
    verdict = "slower" if low > 1 + threshold else "faster" if high < 1 / (1 + threshold) else ""
    family = point["family"] if isinstance(point["family"], str) else None
    return Ratio(
        results.suite,
        point["label"],
        family,
        {size: int(point[size]) for size in results.sizes if family},
        point["pairs"],
        ratio,
        low,
        high,
        point["failures"],
        "fails" if point["failures"] else verdict,
    )
