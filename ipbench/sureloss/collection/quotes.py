"""Quotes for options on the S&P 500 index. A sure loss is a static arbitrage."""

import csv
from functools import partial
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

# The sets are in thousandths, so that their entries are whole.
UNITS = 1000
_VIX = Source(
    "meixler/vix",
    "5fc448b75016334b3cc41b978ce09626cc2ffec2",
    "quotes from Cboe's VIX white paper",
    "MIT for the repository; the quotes' own terms are unknown",
)
_NEAR, _NEXT = (
    File(_VIX, f"vix{term}term.dat", sha256)
    for term, sha256 in (
        ("near", "c7afb691946f1a4d432d4014730e057d2f4733dc056a0f2e41f6332049c86267"),
        ("next", "584a4bbbf5f4291dc8077cb2d94130fe8f9b9080400d266710bd909fe9208cc2"),
    )
)
SPX = File(
    Source(
        "enthought/pyql",
        "6d0910e9208f33520d5afa23718145fb679b3972",
        "SPX quotes of 24 January 2011, from the examples of PyQL",
        "BSD-3-Clause for the repository; the quotes' own terms are unknown",
    ),
    "examples/data/SPX-Options-24jan2011.csv",
    "ad48e73efa65efb0a739d5dfe376694cc1e039a60d95ad22e04db504916e6841",
)


def _trades(quotes: Floats, mid: bool = False) -> Floats:
    """Buying each option at its bid and selling it at its ask, in thousandths.

    A row of `quotes` is a strike, the call's bid and ask, and the put's. The outcomes are the index
    at 0 and at each strike, the payoff's slope beyond the last strike, and today's cash.
    """
    strikes, rows = quotes[:, 0], []
    rise = np.r_[0, strikes] - strikes[:, None]
    for payoff, slope, prices in ((rise, 1, quotes[:, 1:3]), (-rise, 0, quotes[:, 3:5])):
        payoffs = np.column_stack([payoff.clip(0), np.full(len(strikes), slope)])
        bid, ask = [prices.mean(axis=1)] * 2 if mid else prices.T
        rows += [np.column_stack([payoffs, -bid]), np.column_stack([-payoffs, ask])[ask > 0]]
    return np.round(UNITS * np.vstack(rows))


def _vix(path: Path, mid: bool) -> Floats:
    return _trades(np.loadtxt(path), mid)


def spx_trades(path: Path, code: str) -> Floats:
    """A line for one expiry begins like `13 Dec 100.00 (SPX1321L100-E)`, with the strike third."""
    quotes = [
        [row[0].split()[2], row[3], row[4], row[10], row[11]]
        for row in csv.reader(path.read_text("utf-8").splitlines())
        if row and f"({code}" in row[0]
    ]
    return _trades(np.array(quotes, dtype=float))


RECIPES = (
    *(
        Recipe(f"vix-{term}-{prices}", shape, truth, (file,), partial(_vix, mid=prices == "mid"))
        for term, shape, file in (("nearterm", (740, 188), _NEAR), ("nextterm", (512, 131), _NEXT))
        for prices, truth in (("bidask", AVOIDS), ("mid", LOSS))
    ),
    *(
        Recipe(f"spx-{expiry}", shape, AVOIDS, (SPX,), partial(spx_trades, code=code))
        for expiry, shape, code in (
            ("2011-02", (624, 159), "SPX1119B"),
            ("2011-03", (640, 163), "SPX1119C"),
            ("2011-12", (284, 74), "SPX1117L"),
            ("2013-12", (204, 54), "SPX1321L"),
        )
    ),
)
