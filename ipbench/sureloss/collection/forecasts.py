"""FiveThirtyEight's forecasts of sports events. A probability p of E gives the gambles ±(1_E − p)."""

from functools import partial
from itertools import permutations, product
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe, records
from ipbench.sureloss.verify.verdicts import AVOIDS

_CREDIT = "forecasts by FiveThirtyEight", "CC BY 4.0"
PAST_FORECASTS = Source(
    "fivethirtyeight/checking-our-work-data", "f6d5b2e1d6da2889345d381c41431f9a4ee208dd", *_CREDIT
)
PLAYOFFS = File(
    PAST_FORECASTS,
    "nfl_playoffs.csv",
    "8f4bb69cc1369ec3248a7b947aa4e07f0c8296614c2643442f28793c1cfcff10",
)
BRACKET = File(
    Source("fivethirtyeight/data", "fcf572c4fba05a42f1f34f415bd5e6dc389efd68", *_CREDIT),
    "march-madness-predictions-2015/mens/bracket-00.tsv",
    "dfd601bfa87082ff3cb909f0af80f9df9a9fc074068e586d97f973cfca542ea0",
)
_AFC = {
    *("Bills", "Dolphins", "Jets", "Patriots"),
    *("Bengals", "Browns", "Ravens", "Steelers"),
    *("Colts", "Jaguars", "Texans", "Titans"),
    *("Broncos", "Chargers", "Chiefs", "Raiders"),
}
# The seeds in each half of a region. Neighbours meet in the first game.
HALVES = {"top": (1, 16, 8, 9, 5, 12, 4, 13), "bottom": (6, 11, 3, 14, 7, 10, 2, 15)}


def playoff_seeds(path: Path, places: int, date: str = "2015-09-10", units: int = 20_000) -> Floats:
    """An outcome is the teams that take the first `places` seeds, in order.

    Each probability of that date is a multiple of 1/`units`, so the entries are whole numbers.
    """
    teams = [row for row in records(path) if row["forecast_date"] == date and row["team"] in _AFC]
    outcomes = np.array(list(permutations(range(len(teams)), places)))
    rows = np.array(
        [
            units * ((outcomes[:, place] == number) - float(team[f"seed_{place + 1}"]))
            for place in range(places)
            for number, team in enumerate(teams)
        ]
    ).round()
    return np.vstack([rows, -rows])


def _bracket(path: Path, region: str, half: str) -> Floats:
    """An outcome is the results of the seven games among eight teams."""
    seeded = {(row["team_region"].lower(), row["team_seed"]): row for row in records(path, "\t")}
    teams = [seeded[region, str(seed)] for seed in HALVES[half]]
    results = iter(np.array(list(product((False, True), repeat=7))).T)
    left, rows = [np.full(2**7, number) for number in range(8)], []
    for column in ("rd2_win", "rd3_win", "rd4_win"):
        left = [np.where(next(results), b, a) for a, b in zip(left[::2], left[1::2], strict=True)]
        for number, team in enumerate(teams):
            gamble = (np.array(left) == number).any(axis=0) - float(team[column])
            rows += [gamble, -gamble]
    return np.array(rows)


RECIPES = (
    *(
        Recipe(
            f"forecasts-nfl-afc-top{k}",
            shape,
            AVOIDS,
            (PLAYOFFS,),
            partial(playoff_seeds, places=k),
        )
        for k, shape in ((2, (64, 240)), (3, (96, 3360)))
    ),
    # These are coherent only up to the file's rounding, so either verdict may pass.
    *(
        Recipe(
            f"forecasts-ncaa2015-{region}-{half}",
            (48, 128),
            None,
            (BRACKET,),
            partial(_bracket, region=region, half=half),
        )
        for region, half in (
            ("east", "top"),
            ("west", "top"),
            ("midwest", "bottom"),
            ("south", "bottom"),
        )
    ),
)
