"""Result rows with planted times."""

import json
from itertools import product

import numpy as np
import pandas as pd

from ipbench.results.columns import AFTER_SIZES, BEFORE_SIZES

PAIRS = [
    "simplex/P3",
    "simplex/D3",
    "affine-scaling/P3",
    "affine-scaling/D4'",
    "primal-dual/P3",
    "primal-dual/D4'",
]


def grid(*values):
    return [{"gambles": n, "outcomes": m} for n, m in product(values, values)]


def make_rows(
    seconds=lambda label, family, **sizes: 1e-3,
    labels=("a", "b"),
    families=("avoids", "loss"),
    cells=None,
    trials=4,
    noise=0.0,
    seed=0,
    suite="sure-loss",
):
    """Rows in the harness's columns. `noise` is the standard deviation of the log of a time."""
    cells = cells or grid(2, 16)
    points = []
    for family, sizes, label in product(families, cells, labels):
        name, _, options = label.partition(":")
        method, _, lp = name.partition("/")
        time = seconds(label, family, **sizes)
        names = {"family": family, "method": method, "lp": lp, "options": options}
        points.append(names | sizes | {"seconds": time, "iterations": sum(sizes.values())})
    rows = pd.DataFrame(points).merge(pd.DataFrame({"trial": range(trials)}), "cross")
    rows["seconds"] *= np.random.default_rng(seed).lognormal(0, noise, len(rows))
    rows = rows.assign(suite=suite, seed=1, status="ok", verdict="avoids", stage="", host="here")
    rows = rows.assign(solve_seconds=rows["seconds"] / 2, message="")
    return rows[[*BEFORE_SIZES, *cells[0], *AFTER_SIZES]]


def save(rows, path, **metadata):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_csv(path, index=False)
    if metadata:
        path.with_suffix(".json").write_text(json.dumps({"format_version": 1} | metadata))
    return path
