"""Real problems: price the put options that the collection's option chains do not quote.

The gambles are those of the sure-loss suite, with one more outcome for each new strike. A query is a
payoff given that the outcome is a level of the index, and not today's cash. Its bounds are then
prices paid at expiry, so no rate of interest has to be assumed.
"""

from functools import partial

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import Say
from ipbench.extension.problem import ExtensionProblem
from ipbench.protocol import Instance, NamedSet
from ipbench.sureloss.collection import quotes
from ipbench.sureloss.collection.recipe import Recipe
from ipbench.sureloss.collection.store import load
from ipbench.sureloss.verify.verdicts import AVOIDS

# Each new strike lies midway between two quoted ones, and gives a lower and an upper price.
_NEW_STRIKES = 50


def unquoted_puts(trades: Floats) -> ExtensionProblem:
    """`trades` has columns for the level 0, each strike, the slope beyond the last, and the cash."""
    trades = trades / quotes.UNITS
    # A put that is bought pays its strike at the level 0, where no other trade pays anything.
    levels = np.unique(np.r_[0.0, trades[:, 0].clip(0)])
    gaps = np.linspace(1, len(levels) - 2, _NEW_STRIKES).round().astype(int)
    strikes = (levels[gaps] + levels[gaps + 1]) / 2
    gambles = np.insert(trades, gaps + 1, (trades[:, gaps] + trades[:, gaps + 1]) / 2, axis=1)
    levels = np.r_[np.insert(levels, gaps + 1, strikes), np.inf, np.inf]
    puts = (strikes[:, None] - levels).clip(0)
    return ExtensionProblem.of(gambles, np.vstack([puts, -puts]), np.isfinite(levels))


def _load(recipe: Recipe, say: Say | None = None) -> Instance:
    return Instance(unquoted_puts(load(recipe, say).problem), name=recipe.name)


SETS = tuple(
    NamedSet(
        recipe.name,
        (recipe.shape[0], recipe.shape[1] + _NEW_STRIKES, 2 * _NEW_STRIKES),
        *recipe.files[0].source.citation,
        partial(_load, recipe),
    )
    for recipe in quotes.RECIPES
    if recipe.truth == AVOIDS
)
