"""Which number a figure or table shows for each point, and in what words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipbench.errors import InputError, unknown_name
from ipbench.report.display import BYTES, PLAIN, SECONDS, Amount
from ipbench.report.loading import Results
from ipbench.results.columns import value_name
from ipbench.results.summary import half_width

# The columns that `Value.of` adds. Their names have spaces, so they cannot clash with a size's.
SHOWN, HALF = "Shown value", "Half of its interval"
_WORDS = {"seconds": "time", "solve_seconds": "solve time", "peak_bytes": "peak memory"}
_UNITS = {"seconds": SECONDS, "solve_seconds": SECONDS, "peak_bytes": BYTES}
_OTHER_NAMES = {"time": "seconds", "solve_time": "solve_seconds", "memory": "peak_bytes"}
_HOW_TO_GET = {
    "peak_bytes": "these results have no peak_bytes; `ipbench run --memory` records it",
    "miss": "these results have no miss, since no certificate in them was rejected with one",
}


@dataclass(frozen=True)
class Value:
    """The mean or the median of a column or metric, perhaps divided by that of the `reference`."""

    name: str = "seconds"
    median: bool = False
    reference: str = ""

    @property
    def column(self) -> str:
        return f"{'median' if self.median else 'mean'}_{self.name}"

    @property
    def noun(self) -> str:
        return _WORDS.get(self.name, self.name.replace("_", " "))

    @property
    def unit(self) -> str:
        return PLAIN if self.reference else _UNITS.get(self.name, PLAIN)

    def title(self, results: Results) -> str:
        ratio = f" ÷ {results.method_text(self.reference)}" if self.reference else ""
        return f"{'median' if self.median else 'mean'} {self.noun}{ratio}"

    def amount(self, value: float, half: float = np.nan, best: bool = False) -> Amount:
        return Amount(value, half, best, self.unit)

    def of(self, results: Results) -> pd.DataFrame:
        """The summary with the columns `SHOWN` and `HALF`, which only a mean has.

        There is no ratio in a cell where the reference failed on some set.
        """
        points = results.summary
        shown = points[self.column].astype(float)
        half = pd.Series(np.nan if self.median else half_width(points, self.name), points.index)
        if self.reference:
            is_own = points["label"] == self.reference
            is_base = is_own & (points["ok"] == points["trials"]) & (shown != 0)
            cells = [points[key] for key in results.cell]
            base, base_half = (
                one.where(is_base).groupby(cells).transform("first") for one in (shown, half)
            )
            shown = shown / base
            half = (np.hypot(half, shown * base_half) / abs(base)).mask(is_own)
        return points.assign(**{SHOWN: shown, HALF: half})


TIME = Value()


def choose_value(results: Results, name: str | None, median: bool = False) -> Value:
    """The value that a user names, by default the time, against the results' reference if any."""
    known, key = results.values, value_name(name or "seconds")
    key = key if key in known else _OTHER_NAMES.get(key, key)
    if key not in known:
        raise InputError(_HOW_TO_GET.get(key) or unknown_name("value", str(name), known))
    value, summary = Value(key, median, results.reference), results.summary
    if summary[value.column].isna().all() and summary[f"mean_{key}"].notna().any():
        raise InputError(f"this summary has no medians of {key}; give the file of rows")
    return value
