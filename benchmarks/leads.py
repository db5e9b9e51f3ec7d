"""From the rows of a race to `auto`'s lead, which is a rival's time divided by ours."""

from collections.abc import Sequence
from math import inf
from statistics import geometric_mean

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.race import OPEN_SOLVERS
from ipbench.results.summary import student

HIGHS = ("highs",)


def times(rows: pd.DataFrame) -> pd.DataFrame:
    """The median over the runs, with a row for each set and a column for each contender."""
    return rows.pivot_table("seconds", "set", "solver", "median")


def leads(
    rows: pd.DataFrame, rivals: Sequence[str] = OPEN_SOLVERS, ours: str = "auto", limit: float = inf
) -> pd.Series:
    """For each set, over the fastest of `rivals`. If none answered, they are charged `limit`."""
    table = times(rows)
    theirs = table.reindex(columns=list(rivals)).min(axis=1).fillna(limit).clip(upper=limit)
    if np.isinf(theirs).any():
        raise ValueError(f"no rival answered {', '.join(theirs.index[np.isinf(theirs)])}")
    return (theirs / table[ours]).dropna()


def mean_lead(rows: pd.DataFrame, rivals: Sequence[str] = OPEN_SOLVERS) -> tuple[float, ...]:
    """The geometric mean over the sets and the runs, and its 95% interval by Student's t over runs.

    A set's rival is the one that is fastest over all runs, and not the luckiest in each.
    """
    fastest = times(rows).reindex(columns=list(rivals)).idxmin(axis=1)
    chosen = rows[(rows["solver"] == "auto") | (rows["solver"] == rows["set"].map(fastest))]
    logs = np.log([geometric_mean(leads(own, rivals)) for _, own in chosen.groupby("run")])
    reach = student(len(logs) - 1) * stats.sem(logs)
    return tuple(np.exp(logs.mean() + np.array([0, -reach, reach])))
