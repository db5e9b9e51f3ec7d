"""Fitted exponents: the powers of the sizes that time and iterations grow with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipbench.report.loading import Results
from ipbench.report.ratios import Estimate
from ipbench.results.summary import student


@dataclass(frozen=True)
class Growth:
    """Doubling `size` multiplies the mean by 2 to the power given."""

    family: str
    method: str
    size: str
    seconds: Estimate
    iterations: Estimate


def fit_growth(results: Results) -> list[Growth]:
    """Least squares of log mean on log sizes, per family and method, over cells with no failure.

    Sizes that only ever change together get one exponent, that of scaling all of them alike.
    """
    summary = results.without_sets().summary
    growths = []
    for (family, label), points in summary.groupby(["family", "label"], sort=False):
        points = points[
            (points["ok"] == points["trials"]) & (points[results.cell[1:]] > 0).all(axis=1)
        ]
        varying = [size for size in results.sizes if points[size].nunique() > 1]
        if not varying:
            continue
        logs = np.log(points[varying].astype(float))
        if len(varying) > 1 and not _determines(logs):
            logs = logs.mean(axis=1).to_frame(" and ".join(varying))
        # Fixed costs hide the growth of small problems, so use the upper half if it is enough.
        upper = logs[(logs >= [np.median(logs[size].unique()) for size in logs]).all(axis=1)]
        logs = upper if _determines(upper) and len(upper) > upper.shape[1] + 1 else logs
        fits = (_exponents(logs, points[f"mean_{name}"]) for name in ("seconds", "iterations"))
        for size, seconds, iterations in zip(logs.columns, *fits, strict=True):
            if seconds.cells:
                growths.append(Growth(family, label, size, seconds, iterations))
    return growths


def _design(logs: pd.DataFrame) -> np.ndarray:
    return np.column_stack([np.ones(len(logs)), logs.to_numpy()])


def _determines(logs: pd.DataFrame) -> bool:
    """Whether these cells tell each exponent apart from the others and from the constant."""
    return len(logs) > 0 and np.linalg.matrix_rank(_design(logs)) > logs.shape[1]


def _exponents(logs: pd.DataFrame, means: pd.Series) -> Sequence[Estimate]:
    logs = logs[means[logs.index] > 0]
    if not _determines(logs):
        return [Estimate()] * logs.shape[1]
    design, heights = _design(logs), np.log(means[logs.index].to_numpy())
    solver = np.linalg.pinv(design)
    fitted = solver @ heights
    freedom = len(design) - len(fitted)
    variance = np.sum((heights - design @ fitted) ** 2) / freedom if freedom else math.nan
    halves = student(freedom) * np.sqrt(variance * np.sum(solver**2, axis=1))
    return [
        Estimate(value, value - half, value + half, len(design))
        for value, half in zip(fitted[1:].tolist(), halves[1:].tolist(), strict=True)
    ]
