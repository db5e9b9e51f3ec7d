"""Payoff tables of zero-sum games whose value is 0. Adding a constant makes that the margin."""

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.sureloss.families.generators import mass_function

# The spread of the players' strengths, in log odds. It is small, so that nobody beats everyone.
_STRENGTH = 0.5
_WAVES, _FREQUENCY = 32, 15.0
# How many rows, and how many columns, the optimal strategies of a smooth game use.
_SUPPORT = 8


def tournament(rng: Generator, gambles: int, outcomes: int) -> Floats:
    """Everyone plays everyone once: entry (i, j) is 1 if j beat i, and −1 if i beat j.

    Rows or columns beyond the square are teams of two players, which leave the value at 0.
    """
    players = min(gambles, outcomes)
    strength = rng.normal(0, _STRENGTH, players)
    won = rng.logistic(size=(players, players)) < strength - strength[:, None]
    above = np.triu(2.0 * won - 1, 1)
    table = above - above.T
    first, second = rng.integers(0, players, (2, abs(gambles - outcomes)))
    if gambles > outcomes:
        return np.vstack([table, (table[first] + table[second]) / 2])
    return np.hstack([table, (table[:, first] + table[:, second]) / 2])


def smooth_game(rng: Generator, gambles: int, outcomes: int) -> Floats:
    """A smooth function of x and y on a grid: a sum of random waves sin(ax + by + c).

    Smooth functions of x alone and of y alone are added, as in `generators.planted`, so that
    strategies on a few points are optimal and the value is 0.
    """
    x, y = np.linspace(0, 1, gambles), np.linspace(0, 1, outcomes)
    a, b = rng.normal(0, _FREQUENCY, (2, _WAVES))
    down, across = np.outer(x, a) + rng.uniform(0, 2 * np.pi, _WAVES), np.outer(b, y)
    table = np.sin(down) @ np.cos(across)
    table += np.cos(down) @ np.sin(across)
    table /= np.sqrt(_WAVES)
    points = min(_SUPPORT, gambles, outcomes)
    stakes, row_slack = _strategy(rng, x, points)
    probabilities, column_slack = _strategy(rng, y, points)
    row_shift, column_shift = row_slack - table @ probabilities, -column_slack - stakes @ table
    table += row_shift[:, None]
    table += column_shift - column_shift @ probabilities
    return table


def _strategy(rng: Generator, grid: Floats, points: int) -> tuple[Floats, Floats]:
    """Weights on a few points spread over the grid, and a smooth slack that is 0 just there."""
    support = [rng.choice(part) for part in np.array_split(np.arange(len(grid)), points)]
    weights = np.zeros(len(grid))
    weights[support] = (mass_function(rng, points) + 1 / points) / 2
    dips = -np.expm1(-((_FREQUENCY * (grid - grid[support, None])) ** 2))
    return weights, 0.1 * dips.prod(axis=0)
