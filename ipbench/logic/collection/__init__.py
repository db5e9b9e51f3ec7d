"""Tables of events in words, derived from public data. Each kind of source has a module here."""

from ipbench.logic.collection import forecasts, networks, trees
from ipbench.logic.collection.recipe import RealTable

__all__ = ["TABLES", "RealTable"]

TABLES: tuple[RealTable, ...] = (*trees.TABLES, *networks.TABLES, *forecasts.TABLES)
