"""The results of men's international football matches, as a table of who leads whom."""

from functools import partial
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe, records
from ipbench.sureloss.verify.verdicts import AVOIDS

RESULTS = File(
    Source(
        "martj42/international_results",
        "65d212aac5deec5157071dcf6e9b05fce0223c84",
        "results compiled by Mart Jürisoo",
        "CC0",
    ),
    "results.csv",
    "100afa17b2258ffcc0e9ef9612e374c5349e2b9390ec450b72147d4643c42070",
)


def leads(path: Path, goals: bool = False, tournament: str | None = None) -> Floats:
    """Entry (i, j) is the wins, or the goals, of team j over team i, less those of i over j."""
    matches = [row for row in records(path) if tournament in (None, row["tournament"])]
    names = [row[side] for side in ("away_team", "home_team") for row in matches]
    teams, numbers = np.unique(names, return_inverse=True)
    lead = np.array([int(row["home_score"]) - int(row["away_score"]) for row in matches])
    table = np.zeros((len(teams), len(teams)))
    np.add.at(table, tuple(numbers.reshape(2, -1)), lead if goals else np.sign(lead))
    return table - table.T


RECIPES = tuple(
    Recipe(f"football-{name}", (teams, teams), AVOIDS, (RESULTS,), derive)
    for name, teams, derive in (
        ("net-wins", 337, leads),
        ("goal-difference", 337, partial(leads, goals=True)),
        ("world-cup-net-wins", 86, partial(leads, tournament="FIFA World Cup")),
    )
)
