"""Real sets that no change to `auto` was tried on. Never tune on them: they give the headline.

They come from the files of the public collection, by rules that were fixed before any was timed:

- each other expiry of the S&P 500 options that has at least two strikes;
- the first forecast of each later NFL season, for the top two and the top three seeds;
- the eight football tournaments with the most matches, apart from the World Cup itself.
"""

from collections.abc import Iterator

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import fetched
from ipbench.sureloss.collection import football, forecasts, quotes

EXPIRIES = (
    *("SPXW1128A", "SPXPM1131C", "SPX1116D", "SPX1121E", "SPX1118F", "SPXPM1130F"),
    *("SPX1117I", "SPXPM1130I", "SPXPM1130L", "SPX1216F", "SPX1222L"),
)
DATES = ("2016-09-07", "2017-09-07", "2018-09-05", "2019-09-04", "2020-09-09", "2021-09-07")
TOURNAMENTS = {
    "friendly": "Friendly",
    "world-cup-qualification": "FIFA World Cup qualification",
    "euro-qualification": "UEFA Euro qualification",
    "african-cup-qualification": "African Cup of Nations qualification",
    "copa-america": "Copa América",
    "african-cup": "African Cup of Nations",
    "asian-cup-qualification": "AFC Asian Cup qualification",
    "nations-league": "UEFA Nations League",
}


def held_out_sets() -> dict[str, Floats]:
    return {name: np.ascontiguousarray(gambles, float) + 0.0 for name, gambles in _derived()}


def _derived() -> Iterator[tuple[str, Floats]]:
    with fetched((quotes.SPX, forecasts.PLAYOFFS, football.RESULTS)) as (options, nfl, matches):
        for code in EXPIRIES:
            yield f"spx-{code}", quotes.spx_trades(options, code)
        for date in DATES:
            for places in (2, 3):
                gambles = forecasts.playoff_seeds(nfl, places, date, units=100_000)
                yield f"forecasts-nfl{date[:4]}-top{places}", gambles
        for name, tournament in TOURNAMENTS.items():
            yield f"football-{name}", football.leads(matches, tournament=tournament)
