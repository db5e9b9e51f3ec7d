"""The settings of the sparse families that are measured. Each takes a generator, a size and `loss`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.random import Generator

from ipbench.sureloss.families.sparse import (
    event_tree,
    given_classes,
    junction_tree,
    markov,
    ratios,
    two_periods,
)

KINDS: dict[str, Callable[[Generator, int, bool], Any]] = {
    "chain, one side": partial(ratios, pairs=0, sides=1),
    "chain, both sides": partial(ratios, pairs=0, sides=2),
    "pairs, one side": partial(ratios, pairs=2, sides=1),
    "pairs, both sides": partial(ratios, pairs=2, sides=2),
    "event tree": event_tree,
    "two periods": partial(two_periods, linked=False),
    "two periods, linked": partial(two_periods, linked=True),
    "events given a class": given_classes,
    "Markov, local": partial(markov, reach=10),
    "Markov, anywhere": partial(markov, reach=0),
    "junction tree": junction_tree,
}
