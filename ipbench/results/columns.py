"""The columns of results files.

A file of rows has one row per method and problem, failures included. A suite's size columns stand
between `BEFORE_SIZES` and `AFTER_SIZES`. `family` carries the family's options (`biased:eta=0.1`),
and `options` the method's (`early_stop=false,start=plain`), both sorted by name and only where they
differ from the default. A named set has the family `set:NAME`, and `trial` counts its repeats.
Format 2 adds the columns `SINCE_FORMAT_2` at the end. `metrics` reads `gap=1e-07 restarts=3`.

A summary has one row per method and cell, with `COUNTS`, `STATISTICS` and `CELL_FACTS`. Then come
the `MOMENTS` of each further value that the rows have, as in `median_peak_bytes` and `mean_gap`.
"""

import re
from collections.abc import Iterable, Sequence

FORMAT_VERSION = 2

METHOD = ["method", "lp", "options"]
MEASURES = ["seconds", "solve_seconds", "iterations"]
BEFORE_SIZES = ("suite", "family")
AFTER_SIZES = ("trial", "seed", *METHOD, "status", "verdict", *MEASURES, "stage", "host", "message")
NUMBERS_SINCE_FORMAT_2 = ("nonzeros", "time_limit", "peak_bytes", "miss")
SINCE_FORMAT_2 = (*NUMBERS_SINCE_FORMAT_2, "metrics")
STATUSES = ("ok", "wrong", "undecided", "timeout", "error")
FAILURES = list(STATUSES[1:])

# What the harness measures of a solve. With the metrics, these are what `--value` can choose.
VALUES = (*MEASURES, "peak_bytes", "miss")
# In a frame of rows, each metric has a column of its own, whose name starts so.
METRIC_PREFIX = "metric "

COUNTS = ["trials", *STATUSES]
STATISTICS = [
    *(f"{name}_seconds" for name in ("mean", "low", "high", "sd", "median", "max", "shifted")),
    *("mean_solve_seconds", "mean_iterations", "sd_iterations"),
]
# The mean number of nonzeros, and what a failure is charged.
CELL_FACTS = ["mean_nonzeros", "failure_seconds"]
MOMENTS = ("mean", "sd", "median", "count")

SET_PREFIX = "set:"
INPUT_PREFIX = "input:"


def later_columns(sizes: Sequence[str]) -> list[str]:
    """Those of format 2, less any whose name a plugin's suite had already given to a size."""
    return [name for name in SINCE_FORMAT_2 if name not in sizes]


def value_name(text: str) -> str:
    """How a metric's name is stored: `Duality gap` is `duality_gap`."""
    return re.sub(r"[\W_]+", "_", text.casefold()).strip("_")


def values_in(columns: Iterable[str]) -> list[str]:
    """The values of which a summary with these columns has the means."""
    means = (name for name in columns if name.startswith("mean_") and name not in CELL_FACTS)
    return [name.removeprefix("mean_") for name in means]


def summary_columns(values: Iterable[str]) -> list[str]:
    """The numbers of a summary, in their order. Every solved set has a time, so that needs no count."""
    moments = (f"{kind}_{name}" for name in values if name != "seconds" for kind in MOMENTS)
    return list(dict.fromkeys([*COUNTS, *STATISTICS, *CELL_FACTS, *moments]))


def set_family(*names: str) -> str:
    """The family of a named set. One from a user's input has the input's name, then its own."""
    name = "/".join(filter(None, names))
    return SET_PREFIX + "".join(c if c.isprintable() else "?" for c in name).strip()
