"""Summarise rows. A cell is a family at one size, and a point is one method in one cell.

Times, iterations and memory are those of the rows with status `ok`. The other rows are counted by
status in the same point, so that whatever shows a mean can also show what it leaves out. A miss or a
metric is that of every row that has one, since a rejected answer's accuracy matters most.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ipbench.arrays import Floats
from ipbench.results.columns import (
    MEASURES,
    METHOD,
    METRIC_PREFIX,
    MOMENTS,
    STATUSES,
    summary_columns,
)

CONFIDENCE = 0.95
# The shift of the shifted geometric mean. Below it a time is mostly the cost of a Python call,
# and differences there should not decide a ranking.
SHIFT_SECONDS = 1e-5


def summarise_rows(rows: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    """One point per cell and method, in the columns of a summary file."""
    keys, values = ["suite", "family", *sizes, *METHOD], row_values(rows, sizes)
    limits, nonzeros = (
        pd.Series(np.nan, rows.index) if name in sizes else rows[name]
        for name in ("time_limit", "nonzeros")
    )
    # The spaces in these names keep them apart from those of the sizes.
    work = rows[keys].assign(
        **{f"is {status}": rows["status"] == status for status in STATUSES},
        **{f"of {name}": column for name, column in values.items()},
        **{
            "any seconds": rows["seconds"],
            "log seconds": np.log(values["seconds"] + SHIFT_SECONDS),
            "log limit": np.log(limits.where(rows["status"] != "ok") + SHIFT_SECONDS),
            "any nonzeros": nonzeros,
        },
    )
    points = work.groupby(keys, observed=True).agg(
        trials=("is ok", "size"),
        **{status: (f"is {status}", "sum") for status in STATUSES},
        **{
            f"{kind}_{name}": (f"of {name}", "std" if kind == "sd" else kind)
            for name in values
            for kind in MOMENTS
        },
        max_seconds=("any seconds", "max"),
        shifted_seconds=("log seconds", "mean"),
        failure_seconds=("log limit", "mean"),
        mean_nonzeros=("any nonzeros", "mean"),
    )
    for name in ("shifted_seconds", "failure_seconds"):
        points[name] = np.exp(points[name]) - SHIFT_SECONDS
    half = half_width(points, "seconds")
    points["low_seconds"] = (points["mean_seconds"] - half).clip(lower=0)
    points["high_seconds"] = points["mean_seconds"] + half
    return points[summary_columns(values)].reset_index()


def row_values(rows: pd.DataFrame, sizes: Sequence[str]) -> dict[str, pd.Series]:
    """Each value that the rows have, with NaN where it does not count. A verified answer's miss is 0."""
    ok = rows["status"] == "ok"
    found = {name: rows[name].where(ok) for name in MEASURES}
    if "peak_bytes" not in sizes and rows["peak_bytes"].notna().any():
        found["peak_bytes"] = rows["peak_bytes"].where(ok)
    if "miss" not in sizes and rows["miss"].notna().any():
        found["miss"] = rows["miss"].mask(ok, 0.0)
    metrics = (name for name in rows if name.startswith(METRIC_PREFIX) and rows[name].notna().any())
    return found | {name.removeprefix(METRIC_PREFIX): rows[name] for name in metrics}


def half_width(points: pd.DataFrame, value: str) -> Floats:
    """Half of Student's interval for the mean of a value; NaN from one set."""
    count = points.get(f"count_{value}", points["ok"]).fillna(points["ok"]).to_numpy(float)
    count = np.where(count > 1, count, np.nan)
    return student(count - 1) * points[f"sd_{value}"].to_numpy(float) / np.sqrt(count)


def student(freedom: ArrayLike) -> Floats:
    """How many standard errors an interval reaches on each side."""
    return stdtrit(freedom, (1 + CONFIDENCE) / 2)


def labels(frame: pd.DataFrame) -> pd.Series:
    """Each row's method as a config spells it: `NAME[/LP][:options]`."""
    method, lp, options = (frame[column].astype(str) for column in METHOD)
    return method + ("/" + lp).where(lp != "", "") + (":" + options).where(options != "", "")
