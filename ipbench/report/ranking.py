"""Which method is ahead: overall, in each cell, and on what share of the problems."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ipbench.report.results import Results
from ipbench.report.summary import SHIFT_SECONDS


def shifted_means(results: Results) -> pd.DataFrame:
    """Per family and method, the shifted geometric mean of the time, with cells weighing alike.

    Only cells that every method of the family ran are used, or the method that skipped the large
    ones would win. A failure is charged `results.failure_seconds`.
    """
    points = _shared(results.summary, results.cell)
    solved = points["ok"] / points["trials"]
    log_solved = (solved * np.log(points["shifted_seconds"] + SHIFT_SECONDS)).where(solved > 0, 0)
    log_failed = (1 - solved) * np.log(results.failure_seconds + SHIFT_SECONDS)
    means = (
        points.assign(log=log_solved + log_failed, failures=points["trials"] - points["ok"])
        .groupby(["family", "label"], sort=False)
        .agg(
            cells=("log", "size"),
            trials=("trials", "sum"),
            failures=("failures", "sum"),
            seconds=("log", "mean"),
        )
        .reset_index()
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


def performance_ratios(
    results: Results, families: Sequence[str], methods: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Per family, Dolan and Moré's ratios: each method's time over the best on that problem.

    A row is a problem that every method of the family tried, a column is a method, and a failure
    is infinite. From summaries a problem is a cell, with its mean time.
    """
    if results.rows is None:
        frame, problem = results.summary, results.cell
        seconds = frame["mean_seconds"].where(frame["ok"] == frame["trials"])
    else:
        frame, problem = results.rows, [*results.cell, "trial", "seed"]
        seconds = frame["seconds"].where(frame["status"] == "ok")
    # A coarse clock can read zero, which would make every rival infinitely slow.
    seconds = seconds.clip(lower=seconds[seconds > 0].min()).fillna(np.inf)
    frame = frame[[*problem, "label"]].assign(seconds=seconds)
    frame = frame[frame["family"].isin(families) & frame["label"].isin(methods)]
    ratios = {}
    for family, part in _shared(frame, problem).groupby("family", observed=True):
        times = part.pivot(index=problem, columns="label", values="seconds")
        ratios[family] = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    return ratios


def _shared(frame: pd.DataFrame, problem: list[str]) -> pd.DataFrame:
    """The rows of those problems that every method of their family tried."""
    tried = frame.groupby(problem, observed=True)["label"].transform("size")
    return frame[tried == frame.groupby("family", observed=True)["label"].transform("nunique")]
