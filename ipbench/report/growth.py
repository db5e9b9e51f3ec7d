"""Fitted exponents: the powers of the sizes that time, memory and other values grow with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ipbench.errors import InputError, unknown_name
from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ratios import Estimate
from ipbench.report.values import Value
from ipbench.results.columns import SET_PREFIX
from ipbench.results.summary import student

NONZEROS = "nonzeros"


@dataclass(frozen=True)
class Growth:
    """Doubling `size` multiplies each value by 2 to the power given."""

    family: str
    method: str
    size: str
    powers: Sequence[Estimate]


def one_size(results: Results, against: str | None = None) -> pd.Series:
    """One number for the size of each point's sets, under its name.

    That is `against`, or else the nonzeros if some sets are sparse, or else the product of the sizes.
    """
    points, known = results.summary, (*results.sizes, NONZEROS)
    if against and against.casefold() not in known:
        raise InputError(unknown_name("size", against, known))
    if against and against.casefold() in results.sizes:
        return points[against.casefold()].astype(float)
    # A method whose worker died has no count of its own.
    nonzeros = points.groupby(results.cell)["mean_nonzeros"].transform("mean").rename(NONZEROS)
    if against and nonzeros.isna().all():
        raise InputError("these results do not record the nonzeros")
    entries = points[list(results.sizes)].astype(float).prod(axis=1)
    first_two = points[list(results.sizes[:2])].astype(float).prod(axis=1)
    is_sparse = nonzeros.notna().all() and (nonzeros < first_two / 2).any()
    return nonzeros if against or is_sparse else entries.rename(" × ".join(results.sizes))


def by_kind(results: Results) -> Results:
    """With each kind of named set as a group: those whose names differ only in their numbers.

    So `chain_100.npz` and `chain_900.mtx` are one kind. Sets of no such kind go by their folder. If
    that leaves most sets alone in their group, they all stay together.
    """
    summary = results.summary
    names = summary.loc[summary["group"] == NAMED_SETS, "family"].drop_duplicates()
    names = pd.Series(names.str.removeprefix(SET_PREFIX).to_numpy(), names.to_numpy(), dtype=object)
    kinds = names.str.replace(r"\.[a-z.]+(?= |$)", "", regex=True).str.replace(
        r"\d+", "*", regex=True
    )
    for groups in (kinds, names.str.rpartition("/")[0] if len(names) else names):
        is_shared = groups.duplicated(keep=False) & (groups != "")
        if groups[is_shared].nunique() > 1 and is_shared.mean() > 0.5:
            named = summary["family"].map(groups.where(is_shared, "other sets"))
            return replace(results, summary=summary.assign(group=named.fillna(summary["group"])))
    return results


def fit_growth(results: Results, values: Sequence[Value], against: str | None) -> list[Growth]:
    """Least squares of log value on log sizes, per group and method, over cells with no failure.

    A grid gets an exponent for each size. Named sets, and sparse sets whose sizes change together,
    get one for `one_size`. Other sizes that change together get that of scaling all of them alike.
    """
    summary, growths = by_kind(results).summary, []
    for group, members in summary.groupby("group", sort=False):
        is_named = members["family"].iloc[0].startswith(SET_PREFIX)
        size = one_size(results.of_families(members["family"]), against)
        is_usable = (members["ok"] == members["trials"]) & (size > 0)
        is_usable &= (members[list(results.sizes)] > 0).all(axis=1)
        for label, points in members[is_usable].groupby("label", sort=False):
            varying = [name for name in results.sizes if points[name].nunique() > 1]
            logs = np.log(points[varying].astype(float))
            are_together = len(varying) > 1 and (
                grow_together(points, varying) or not _determines(logs)
            )
            if against or is_named or (are_together and size.name == NONZEROS):
                logs = np.log(size[points.index]).to_frame()
            elif are_together:
                logs = logs.mean(axis=1).to_frame(" and ".join(varying))
            if logs.empty:
                continue
            # Fixed costs hide the growth of small problems, so use the upper half if it is enough.
            upper = logs[(logs >= [np.median(logs[name].unique()) for name in logs]).all(axis=1)]
            is_enough = _determines(upper) and len(upper) > upper.shape[1] + 1
            logs = upper if is_enough and not is_named else logs
            fits = (_exponents(logs, points[value.column]) for value in values)
            for name, *powers in zip(logs.columns, *fits, strict=True):
                if powers[0].cells:
                    growths.append(Growth(group, label, name, powers))
    return growths


def grow_together(points: pd.DataFrame, sizes: Sequence[str]) -> bool:
    """Whether, in their order, each cell is larger than the last in some size and smaller in none."""
    steps = np.diff(points.drop_duplicates(["family", *sizes])[list(sizes)].to_numpy(), axis=0)
    return bool((steps >= 0).all() and steps.any(axis=1).all())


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
    fitted = fitted.round(9) + 0.0  # A constant has the power 0, and not 1e-16.
    halves = student(freedom) * np.sqrt(variance * np.sum(solver**2, axis=1))
    return [
        Estimate(value, value - half, value + half, len(design))
        for value, half in zip(fitted[1:].tolist(), halves[1:].round(9).tolist(), strict=True)
    ]
