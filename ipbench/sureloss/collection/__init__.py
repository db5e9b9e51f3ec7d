"""Sets derived from public data. Each source has a module here, and `store` fetches and caches."""

from ipbench.sureloss.collection import (
    agents,
    blotto,
    football,
    forecasts,
    judgments,
    quotes,
    separation,
)
from ipbench.sureloss.collection.store import named_set

RECIPES = tuple(
    recipe
    for source in (blotto, agents, judgments, forecasts, football, separation, quotes)
    for recipe in source.RECIPES
)
SETS = tuple(map(named_set, RECIPES))
