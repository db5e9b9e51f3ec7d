"""Which method is ahead: overall, in each cell, and on what share of the problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ratios import digits
from ipbench.report.values import HALF, SHOWN, TIME, Value
from ipbench.results.summary import SHIFT_SECONDS, row_values


def shifted_means(results: Results, value: Value = TIME) -> pd.DataFrame:
    """Per group and method, a geometric mean with cells weighing alike, in a column of the value's name.

    Only cells that every method of the group ran are used, or the method that skipped the large
    ones would win. The mean time is shifted, and a failure is charged `results.failure_seconds`.
    Any other value has no such charge, so a cell counts only if it is positive for every method.
    """
    if value.column == TIME.column:
        points = _shared(results.summary.assign(charge=results.failure_seconds), results.cell)
        solved, shift = points["ok"] / points["trials"], SHIFT_SECONDS
        logs = (solved * np.log(points["shifted_seconds"] + shift)).where(solved > 0, 0)
        logs += ((1 - solved) * np.log(points["charge"] + shift)).where(solved < 1, 0)
    else:
        points = _shared(results.summary[results.summary[value.column] > 0], results.cell)
        logs, shift = np.log(points[value.column]), 0.0
    means = (
        points.assign(log=logs, failures=points["trials"] - points["ok"])
        .groupby(["group", "label"], sort=False)
        .agg(
            cells=("log", "size"),
            trials=("trials", "sum"),
            failures=("failures", "sum"),
            mean=("log", "mean"),
        )
        .reset_index()
        .rename(columns={"group": "family"})
    )
    mean = np.exp(means.pop("mean")) - shift
    base = mean.where(means["label"] == value.reference) if value.reference else mean
    means[value.name], means["relative"] = (
        mean,
        mean / base.groupby(means["family"]).transform("min"),
    )
    return means.iloc[np.lexsort((mean, means.groupby("family", sort=False).ngroup()))]


def winners(results: Results, value: Value = TIME) -> pd.DataFrame:
    """Per cell, the method with the least value among those that never failed there.

    `lead` is the runner-up's value over the winner's, and `clear` says that their intervals do not
    meet. `failed` marks cells where some method failed, and `label` is empty if all did. A run that is
    not finished has no winners, since some methods have not had their turn.
    """
    summary, cell = replace(value, reference="").of(results), results.cell
    failed = summary["ok"] < summary["trials"]
    ranked = summary[~failed & summary[SHOWN].notna() & (not results.unfinished)].sort_values(SHOWN)
    place = ranked.groupby(cell).cumcount()
    top = ranked[place == 0].merge(ranked[place == 1], "left", on=cell, suffixes=("", "_next"))
    top["lead"] = top[f"{SHOWN}_next"] / top[SHOWN].where(top[SHOWN] > 0)
    top["lead"] = top["lead"].mask(top[f"{SHOWN}_next"] == top[SHOWN], 1.0)
    is_apart = top[SHOWN] + top[HALF] < top[f"{SHOWN}_next"] - top[f"{HALF}_next"]
    top["clear"] = top["label_next"].isna() | is_apart
    cells = summary.assign(failed=failed).groupby(cell, sort=False)["failed"].any().reset_index()
    cells = cells.merge(top[[*cell, "label", "lead", "clear"]], "left", on=cell)
    return cells.assign(label=cells["label"].fillna(""), clear=cells["clear"].eq(True))


def who_won(results: Results) -> list[str]:
    """A sentence for each method that has the least shifted mean on some family."""
    text = results.method_text
    if results.unfinished:
        return [f"{results.unfinished}. No winner is named until it is."]
    if len(results.labels) < 2:
        return [f"Only {text(results.labels[0])} was run."]
    leads: dict[str, dict[str, float]] = {}
    rivals: dict[str, dict[str, None]] = {}
    for group, means in shifted_means(results).groupby("family", sort=False):
        first, second = [*means["label"], ""][:2]
        best = means.iloc[0]
        if second and best["failures"] < best["trials"]:
            leads.setdefault(first, {})[results.family_text(group)] = means["relative"].iloc[1]
            rivals.setdefault(first, {})[text(second)] = None
    cells, sentences = winners(results), []
    for label, own in sorted(leads.items(), key=lambda item: -len(item[1])):
        where = ", ".join(own) if len(own) <= 3 else f"{len(own)} of {len(results.groups)} families"
        lead = " to ".join(dict.fromkeys(digits(pick(own.values())) for pick in (min, max)))
        sentences.append(
            f"{text(label)} was fastest on {where}. The runner-up ({', '.join(rivals[label])}) took {lead} "
            f"times as long. {text(label)} won {(cells['label'] == label).sum():,} of all {len(cells):,} "
            f"{'sets' if results.groups == [NAMED_SETS] else 'cells'}."
        )
    return sentences or ["No two methods solved the same problems, so none has won."]


def performance_ratios(
    results: Results, groups: Sequence[str], methods: Sequence[str], value: Value = TIME
) -> dict[str, pd.DataFrame]:
    """Per group, Dolan and Moré's ratios: each method's value over the best on that problem.

    A row is a problem that every method of the group tried, a column is a method, and a failure is
    infinite. A named set is one problem, with its mean or median, and so is each cell of a summary.
    """
    points, problem = results.summary, [*results.cell, "trial", "seed"]
    seconds = points[value.column].where(points["ok"] == points["trials"])
    frame = points.assign(seconds=seconds, trial=0, seed="")[
        [*problem, "group", "label", "seconds"]
    ]
    if results.rows is not None:
        rows = results.rows[results.rows["family"].isin(groups)]
        seconds = row_values(results.rows, results.sizes)[value.name].where(
            results.rows["status"] == "ok"
        )
        rows = rows[[*problem, "label"]].assign(group=rows["family"], seconds=seconds[rows.index])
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
