"""Outer approximation and the direct test against vertex listing."""

import ipbench
from benchmarks.measure import Figure, harness_rows, report, unverified


def main() -> int:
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
    return report(
        [
            Figure(
                "Listing ÷ outer approximation at (4, 8, 25)",
                seconds[25, "listing"] / seconds[25, "outer"],
                5,
            ),
            Figure(
                "Listing ÷ `auto` at (4, 8, 25)", seconds[25, "listing"] / seconds[25, "auto"], 100
            ),
            Figure("`auto` at (100, 300, 1000), s", seconds[1000, "auto"]),
            unverified(rows),
        ]
    )
