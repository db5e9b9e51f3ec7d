"""Which method is ahead: overall, in each cell, and on what share of the problems."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ratios import digits
from ipbench.results.summary import SHIFT_SECONDS


def shifted_means(results: Results) -> pd.DataFrame:
    """Per group and method, the shifted geometric mean of the time, with cells weighing alike.

    Only cells that every method of the group ran are used, or the method that skipped the large
    ones would win. A failure is charged `results.failure_seconds`.
    """
    points = _shared(results.summary, results.cell)
    solved = points["ok"] / points["trials"]
    log_solved = (solved * np.log(points["shifted_seconds"] + SHIFT_SECONDS)).where(solved > 0, 0)
    log_failed = (1 - solved) * np.log(results.failure_seconds + SHIFT_SECONDS)
    means = (
        points.assign(log=log_solved + log_failed, failures=points["trials"] - points["ok"])
        .groupby(["group", "label"], sort=False)
        .agg(
            cells=("log", "size"),
            trials=("trials", "sum"),
            failures=("failures", "sum"),
            seconds=("log", "mean"),
        )
        .reset_index()
        .rename(columns={"group": "family"})
    )
    means["seconds"] = np.exp(means["seconds"]) - SHIFT_SECONDS
    by_family = means.groupby("family", sort=False)
    means["relative"] = means["seconds"] / by_family["seconds"].transform("min")
    return means.iloc[np.lexsort((means["seconds"], by_family.ngroup()))]


def winners(results: Results) -> pd.DataFrame:
    """Per cell, the method with the least mean among those that never failed there.

    `lead` is the runner-up's mean over the winner's, and `clear` says that their intervals do not
    meet. `failed` marks cells where some method failed, and `label` is empty if all did.
    """
    summary, cell = results.summary, results.cell
    failed = summary["ok"] < summary["trials"]
    ranked = summary[~failed & summary["mean_seconds"].notna()].sort_values("mean_seconds")
    place = ranked.groupby(cell).cumcount()
    top = ranked[place == 0].merge(ranked[place == 1], "left", on=cell, suffixes=("", "_next"))
    top["lead"] = top["mean_seconds_next"] / top["mean_seconds"]
    top["clear"] = top["label_next"].isna() | (top["high_seconds"] < top["low_seconds_next"])
    cells = summary.assign(failed=failed).groupby(cell, sort=False)["failed"].any().reset_index()
    cells = cells.merge(top[[*cell, "label", "lead", "clear"]], "left", on=cell)
    return cells.assign(label=cells["label"].fillna(""), clear=cells["clear"].eq(True))


def who_won(results: Results) -> list[str]:
    """A sentence for each method that has the least shifted mean on some family."""
    if len(results.labels) < 2:
        return [f"Only {results.labels[0]} was run."]
    leads: dict[str, dict[str, float]] = {}
    rivals: dict[str, dict[str, None]] = {}
    for group, means in shifted_means(results).groupby("family", sort=False):
        first, second = [*means["label"], ""][:2]
        best = means.iloc[0]
        if second and best["failures"] < best["trials"]:
            leads.setdefault(first, {})[group] = means["relative"].iloc[1]
            rivals.setdefault(first, {})[second] = None
    cells, sentences = winners(results), []
    for label, own in sorted(leads.items(), key=lambda item: -len(item[1])):
        where = ", ".join(own) if len(own) <= 3 else f"{len(own)} of {len(results.groups)} families"
        lead = " to ".join(dict.fromkeys(digits(pick(own.values())) for pick in (min, max)))
        sentences.append(
            f"{label} was fastest on {where}. The runner-up ({', '.join(rivals[label])}) took {lead} "
            f"times as long. {label} won {(cells['label'] == label).sum():,} of all {len(cells):,} "
            f"{'sets' if results.groups == [NAMED_SETS] else 'cells'}."
        )
    return sentences or ["No two methods solved the same problems, so none has won."]


def performance_ratios(
    results: Results, groups: Sequence[str], methods: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Per group, Dolan and Moré's ratios: each method's time over the best on that problem.

    A row is a problem that every method of the group tried, a column is a method, and a failure is
    infinite. A named set is one problem, with its mean time, and so is each cell of a summary.
    """
    points, problem = results.summary, [*results.cell, "trial", "seed"]
    seconds = points["mean_seconds"].where(points["ok"] == points["trials"])
    frame = points.assign(seconds=seconds, trial=0, seed="")[
        [*problem, "group", "label", "seconds"]
    ]
    if results.rows is not None:
        rows = results.rows[results.rows["family"].isin(groups)]
        seconds = rows["seconds"].where(rows["status"] == "ok")
        rows = rows[[*problem, "label"]].assign(group=rows["family"], seconds=seconds)
        named = frame[frame["group"] == NAMED_SETS]
        frame = pd.concat(
            [part for part in (rows, named) if len(part)] or [rows], ignore_index=True
        )
    seconds = frame["seconds"]
    # A coarse clock can read zero, which would make every rival infinitely slow.
    seconds = seconds.clip(lower=seconds[seconds > 0].min()).fillna(np.inf)
    frame = frame.assign(seconds=seconds)
    frame = frame[frame["group"].isin(groups) & frame["label"].isin(methods)]
    ratios = {}
    for group, part in _shared(frame, problem).groupby("group", observed=True):
        times = part.pivot(index=problem, columns="label", values="seconds")
        ratios[group] = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    return ratios


def _shared(frame: pd.DataFrame, problem: list[str]) -> pd.DataFrame:
    """The rows of those problems that every method of their group tried."""
    tried = frame.groupby(problem, observed=True)["label"].transform("size")
    return frame[tried == frame.groupby("group", observed=True)["label"].transform("nunique")]
