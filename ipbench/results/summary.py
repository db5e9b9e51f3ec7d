"""Summarise rows. A cell is a family at one size, and a point is one method in one cell.

Times and iterations are those of the rows with status `ok`. The other rows are counted by status
in the same point, so that whatever shows a mean can also show what it leaves out.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ipbench.arrays import Floats
from ipbench.results.columns import COUNTS, METHOD, STATISTICS, STATUSES

CONFIDENCE = 0.95
# The shift of the shifted geometric mean. Below it a time is mostly the cost of a Python call,
# and differences there should not decide a ranking.
SHIFT_SECONDS = 1e-5


def summarise_rows(rows: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    """One point per cell and method, in the columns of a summary file."""
    keys = ["suite", "family", *sizes, *METHOD]
    ok = rows["status"] == "ok"
    seconds = rows["seconds"].where(ok)
    work = rows[keys].assign(
        **{status: rows["status"] == status for status in STATUSES},
        seconds=seconds,
        any_seconds=rows["seconds"],
        shifted=np.log(seconds + SHIFT_SECONDS),
        solve_seconds=rows["solve_seconds"].where(ok),
        iterations=rows["iterations"].where(ok),
    )
    points = work.groupby(keys, observed=True).agg(
        trials=("ok", "size"),
        **{status: (status, "sum") for status in STATUSES},
        mean_seconds=("seconds", "mean"),
        sd_seconds=("seconds", "std"),
        median_seconds=("seconds", "median"),
        max_seconds=("any_seconds", "max"),
        shifted_seconds=("shifted", "mean"),
        mean_solve_seconds=("solve_seconds", "mean"),
        mean_iterations=("iterations", "mean"),
        sd_iterations=("iterations", "std"),
    )
    points["shifted_seconds"] = np.exp(points["shifted_seconds"]) - SHIFT_SECONDS
    half = half_width(points, "seconds")
    points["low_seconds"] = (points["mean_seconds"] - half).clip(lower=0)
    points["high_seconds"] = points["mean_seconds"] + half
    return points[COUNTS + STATISTICS].reset_index()


def half_width(points: pd.DataFrame, quantity: str) -> Floats:
    """Half of Student's interval for the mean of `seconds` or `iterations`; NaN from one set."""
    solved = points["ok"].to_numpy(float)
    count = np.where(solved > 1, solved, np.nan)
    return student(count - 1) * points[f"sd_{quantity}"].to_numpy(float) / np.sqrt(count)


def student(freedom: ArrayLike) -> Floats:
    """How many standard errors an interval reaches on each side."""
    return stdtrit(freedom, (1 + CONFIDENCE) / 2)


def labels(frame: pd.DataFrame) -> pd.Series:
    """Each row's method as a config spells it: `NAME[/LP][:options]`."""
    method, lp, options = (frame[column].astype(str) for column in METHOD)
    return method + ("/" + lp).where(lp != "", "") + (":" + options).where(options != "", "")
