"""Conditional assessments whose verdict on partial loss is known by construction.

The outcomes are split into layers, each with a mass function of its own. An assessment given B
takes its value from the first layer that B meets.
"""

from dataclasses import dataclass

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.protocol import Instance

AVOIDS = "avoids"
LOSS = "loss"

# Entries are whole multiples of 1/10,000, so that the exact method sees the same problem.
_GRID = 10_000
_LARGEST_SLACK = 0.05
_CONTRADICTION = 0.01


@dataclass(frozen=True, eq=False)
class ConditionalGambles:
    """Gamble i is desirable given event i, and zero outside it. `layers` only labels the size."""

    gambles: Floats
    events: Bools
    layers: int = 1


def avoiding(rng: np.random.Generator, outcomes: int, assessments: int, layers: int) -> Instance:
    return Instance(_layered(rng, outcomes, assessments, layers, contradict=False), AVOIDS)


def losing(rng: np.random.Generator, outcomes: int, assessments: int, layers: int) -> Instance:
    return Instance(_layered(rng, outcomes, assessments, layers, contradict=True), LOSS)


def _layered(
    rng: np.random.Generator, outcomes: int, assessments: int, layers: int, contradict: bool
) -> ConditionalGambles:
    fixed = layers - 1 + 2 * contradict
    if not 1 <= layers <= outcomes or assessments < fixed:
        raise InputError(f"{layers} layers need as many outcomes, and {fixed} assessments")
    require_memory(40 * assessments * outcomes, "these assessments")
    depth = rng.permutation(np.arange(outcomes) % layers)
    masses = rng.exponential(size=outcomes)
    # Each of these rows says: if no earlier layer occurs, no later one does. That gives the later
    # layers probability 0.
    rows = [(-_GRID * (depth > layer), depth >= layer) for layer in range(layers - 1)]
    for layer in rng.integers(layers, size=assessments - fixed):
        event = _event(rng, depth, layer)
        gamble = rng.integers(_GRID, size=outcomes)
        value = np.average(gamble, weights=masses * (event & (depth == layer)))
        rows.append((gamble - int(value - rng.uniform(0, _LARGEST_SLACK) * _GRID) + 1, event))
    if contradict:
        event, gamble = _event(rng, depth, layers - 1), rng.integers(_GRID, size=outcomes)
        price = int(np.average(gamble, weights=masses * event))
        gap = round(_CONTRADICTION * _GRID)
        rows += [(gamble - price - gap, event), (price - gamble, event)]
    order = rng.permutation(assessments)
    gambles, events = (np.array([row[k] for row in rows]).reshape(-1, outcomes) for k in (0, 1))
    return ConditionalGambles((gambles * events / _GRID)[order], events[order] > 0, layers)


def _event(rng: np.random.Generator, depth: np.ndarray, layer: int) -> Bools:
    """A random event that meets this layer and no earlier one."""
    event = (depth >= layer) & (rng.random(len(depth)) < 0.5)
    event[rng.choice(np.flatnonzero(depth == layer))] = True
    return event
