"""The columns of a results file: one row per method and problem, failures included.

A suite's size columns stand between `BEFORE_SIZES` and `AFTER_SIZES`. `family` carries the
family's options (`biased:eta=0.1`), and `options` the method's (`early_stop=false,start=plain`),
in both cases sorted by name and only where they differ from the default.
"""

FORMAT_VERSION = 1

BEFORE_SIZES = ("suite", "family")
AFTER_SIZES = (
    "trial",
    "seed",
    "method",
    "lp",
    "options",
    "status",
    "verdict",
    "seconds",
    "solve_seconds",
    "iterations",
    "stage",
    "host",
    "message",
)
STATUSES = ("ok", "wrong", "undecided", "timeout", "error")
