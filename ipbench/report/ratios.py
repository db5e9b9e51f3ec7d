"""How many times as long one thing takes as another, over many cells, with an interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipbench.results.summary import student


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% interval, and the count of cells behind it. NaN means unknown."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    cells: int = 0
    left_out: int = 0

    def __str__(self) -> str:
        if math.isnan(self.value):
            return ""
        ends = (" to " if self.low < 0 else "–").join(map(digits, (self.low, self.high)))
        interval = "" if math.isnan(self.low) else f" ({ends})"
        return digits(self.value) + interval


def digits(value: float) -> str:
    """Three significant digits, and no exponent for large values."""
    if abs(value) >= 99.95:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:#.3g}"


def log_ratios(
    above: pd.DataFrame, below: pd.DataFrame, on: Sequence[str], quantity: str = "seconds"
) -> pd.DataFrame:
    """For points that agree in the columns `on`: the logarithm of the ratio of their means.

    Gives `log`, its standard `error`, the degrees of `freedom`, and whether either point has
    `failed` on some set. The error treats the means as independent. They come from the same sets
    and so tend to move together, which makes it err on the wide side.

    Where several files hold a point, a pair from one file is preferred to a pair from two, since
    one run shares its sets and the state of the machine; after that, the pair with more trials.
    """
    pairs = above.merge(below, on=list(on), suffixes=("", "_below"))
    pairs = pairs.assign(
        apart=pairs["source"] != pairs["source_below"],
        fewest=pairs[["trials", "trials_below"]].min(axis=1),
    )
    pairs = pairs.sort_values(["apart", "fewest"], ascending=[True, False], kind="stable")
    pairs = pairs.drop_duplicates(list(on))
    means, variances = [], []
    for side in ("", "_below"):
        mean = pairs[f"mean_{quantity}{side}"].where(lambda mean: mean > 0)
        means.append(mean)
        variances.append((pairs[f"sd_{quantity}{side}"] / mean) ** 2 / pairs[f"ok{side}"])
    return pairs[list(on)].assign(
        log=np.log(means[0] / means[1]),
        error=np.sqrt(variances[0] + variances[1]),
        freedom=pairs[["ok", "ok_below"]].min(axis=1) - 1,
        failed=(pairs["ok"] < pairs["trials"]) | (pairs["ok_below"] < pairs["trials_below"]),
    )


def pooled(ratios: pd.DataFrame, cell: Sequence[str]) -> Estimate:
    """The geometric mean over cells of `log_ratios`, leaving out and counting those that failed.

    Several ratios in one cell share their sets, so averaging them is not taken to reduce the error.
    """
    left_out = len(ratios[ratios["failed"]].drop_duplicates(list(cell)))
    usable = ratios[~ratios["failed"] & ratios["log"].notna()]
    if usable.empty:
        return Estimate(left_out=left_out)
    cells = usable.groupby(list(cell))[["log", "error", "freedom"]].mean()
    centre, half = cells["log"].mean(), math.nan
    if usable["error"].notna().all():
        variances = cells["error"] ** 2
        total, half = variances.sum(), 0.0
        if total > 0:
            # Welch and Satterthwaite's degrees of freedom for a sum of estimated variances.
            freedom = total**2 / (variances**2 / cells["freedom"]).sum()
            half = float(student(freedom)) * math.sqrt(total) / len(cells)
    value, low, high = np.exp([centre, centre - half, centre + half]).tolist()
    return Estimate(value, low, high, len(cells), left_out)
