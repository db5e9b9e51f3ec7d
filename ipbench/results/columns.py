"""The columns of results files.

A file of rows has one row per method and problem, failures included. A suite's size columns stand
between `BEFORE_SIZES` and `AFTER_SIZES`. `family` carries the family's options (`biased:eta=0.1`),
and `options` the method's (`early_stop=false,start=plain`), both sorted by name and only where they
differ from the default. A named set has the family `set:NAME`, and `trial` counts its repeats.

A summary has one row per method and cell, with `COUNTS` and `STATISTICS`.
"""

FORMAT_VERSION = 1

METHOD = ["method", "lp", "options"]
MEASURES = ["seconds", "solve_seconds", "iterations"]
BEFORE_SIZES = ("suite", "family")
AFTER_SIZES = ("trial", "seed", *METHOD, "status", "verdict", *MEASURES, "stage", "host", "message")
STATUSES = ("ok", "wrong", "undecided", "timeout", "error")
FAILURES = list(STATUSES[1:])

COUNTS = ["trials", *STATUSES]
STATISTICS = [
    *(f"{name}_seconds" for name in ("mean", "low", "high", "sd", "median", "max", "shifted")),
    *("mean_solve_seconds", "mean_iterations", "sd_iterations"),
]

SET_PREFIX = "set:"
INPUT_PREFIX = "input:"


def set_family(*names: str) -> str:
    """The family of a named set. One from a user's input has the input's name, then its own."""
    name = "/".join(filter(None, names))
    return SET_PREFIX + "".join(c if c.isprintable() else "?" for c in name).strip()
