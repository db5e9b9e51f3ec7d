"""Outer approximation and the direct test against vertex listing."""

from collections.abc import Iterator

import ipbench
from benchmarks.measure import harness_rows, unverified
from benchmarks.results import Figure, Result


def measure() -> Iterator[Result]:
    small, large = (
        {"constraints": m, "variables": n, "facets": p}
        for m, n, p in ((4, 8, 25), (100, 300, 1000))
    )
    config = ipbench.Config(
        suite="robust",
        families="robust",
        methods=["auto", "listing", "outer"],
        cells=[small],
        trials=5,
        timeout=300,
        parts=[{"methods": "auto", "cells": [large], "trials": 1}],
    )
    rows = harness_rows(config, "robust")
    seconds = rows.groupby(["facets", "method"])["seconds"].median()
    yield Figure(
        "Listing ÷ outer approximation at (4, 8, 25)",
        seconds[25, "listing"] / seconds[25, "outer"],
        5,
    )
    yield Figure(
        "Listing ÷ `auto` at (4, 8, 25)", seconds[25, "listing"] / seconds[25, "auto"], 100
    )
    yield Figure("`auto` at (100, 300, 1000), s", seconds[1000, "auto"])
    yield unverified(rows)
