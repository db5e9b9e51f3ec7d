"""FiveThirtyEight's forecasts of the 2015 NCAA men's tournament and the 2016 US election."""

from collections.abc import Iterator
from pathlib import Path

from ipbench.downloads import File
from ipbench.logic.collection.recipe import RealTable, widened
from ipbench.sureloss.collection.forecasts import BRACKET, HALVES, PAST_FORECASTS
from ipbench.sureloss.collection.recipe import records

_ELECTION = File(
    PAST_FORECASTS,
    "president_election_night.csv",
    "a568fcdab15beb330d13166b4c07edc30a10754835b84d6abe0fc995ffe0b9c4",
)
# In these orders, neighbours meet first.
_REGIONS = ("Midwest", "West", "East", "South")
_SEEDS = HALVES["top"] + HALVES["bottom"]
_ROUNDS = 6
_BEFORE_RESULTS = "2016-11-08 16:00:00 -0500"
# The electoral votes of each race. Maine and Nebraska give one to the winner of each district.
_VOTES = """
    AL:9 AK:3 AZ:11 AR:6 CA:55 CO:9 CT:7 DE:3 DC:3 FL:29 GA:16 HI:4 ID:4 IL:20 IN:11 IA:6 KS:6
    KY:8 LA:8 ME:2 MD:10 MA:11 MI:16 MN:10 MS:6 MO:10 MT:3 NE:2 NV:6 NH:4 NJ:14 NM:5 NY:29 NC:15
    ND:3 OH:18 OK:7 OR:7 PA:20 RI:4 SC:9 SD:3 TN:11 TX:38 UT:6 VT:3 VA:13 WA:12 WV:5 WI:10 WY:3
    ME1:1 ME2:1 NE1:1 NE2:1 NE3:1
"""
_MAJORITY = 270


def bracket_rows(path: Path) -> Iterator[list[str]]:
    """The value of `gameR_K` is the winner of game K in round R. Round 0 is the play-in.

    Each probability is rounded to three decimals, and stands for all that round to it.
    """
    for team in records(path, "\t"):
        seed = int(team["team_seed"].rstrip("ab"))
        place = len(_SEEDS) * _REGIONS.index(team["team_region"]) + _SEEDS.index(seed)
        earlier = None
        for stage in range(0 if team["playin_flag"] == "1" else 1, _ROUNDS + 1):
            wins = f"game{stage}_{place // 2**stage} = t{team['team_id']}"
            yield [wins, "", *widened(round(float(team[f"rd{stage + 1}_win"]), 3), 0.0005), ""]
            if earlier:
                yield [f"{earlier} or not {wins}", "", "1", "1", ""]
            earlier = wins


def election_rows(path: Path) -> Iterator[list[str]]:
    """The probability that the Democrat wins each race, and what it is to win the election."""
    # Rounding restores the published values: the file prints 0.8263 as 0.8263000000000001.
    chances = {
        row["state"] + row["district"]: f"{float(row['probwin']):.6g}"
        for row in records(path)
        if (row["party"], row["forecast_date"]) == ("D", _BEFORE_RESULTS)
    }
    terms = []
    for race, votes in (entry.split(":") for entry in _VOTES.split()):
        yield [f"dem_{race}", "", chances[race], chances[race], ""]
        terms.append(f"{votes}*dem_{race}")
    yield ["wins", f"{' + '.join(terms)} >= {_MAJORITY}", "", "", ""]


TABLES = (
    RealTable(
        "bracket-2015",
        (67, 764),
        # Two or more of the top seeds reach the last four.
        "at least 2 of (game4_0 = t96, game4_1 = t275, game4_3 = t150, game4_2 = t222)",
        BRACKET,
        bracket_rows,
    ),
    RealTable("election-2016", (56, 56), "wins", _ELECTION, election_rows),
)
