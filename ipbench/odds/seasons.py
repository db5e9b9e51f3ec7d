"""Tables with a row per match and a column per price, as Football-Data and Tennis-Data publish."""

from collections.abc import Sequence
from dataclasses import dataclass

from ipbench.display import counted, listed
from ipbench.odds.bookmakers import Choice
from ipbench.odds.events import Event, Offer
from ipbench.odds.prices import read_prices
from ipbench.tables.labels import fold
from ipbench.tables.options import note
from ipbench.tables.table import Table

_HOME = ("hometeam", "home team", "home_team", "home", "ht")
_AWAY = ("awayteam", "away team", "away_team", "away", "at")
SIDES = (*_HOME, *_AWAY, "winner", "loser")
# Closing prices that some files give without the pre-match ones.
_CLOSING = ("psc", "b365c", "bfec")


@dataclass(frozen=True)
class Season:
    """The headings of the two sides, and the endings that follow a bookmaker's code in a heading."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    outcomes: tuple[str, ...]

    def codes(self, header: Sequence[str]) -> list[str]:
        """The codes that have a column for every outcome."""
        names, ending = set(map(fold, header)), self.outcomes[0].lower()
        codes = (name[: -len(ending)] for name in header if name.lower().endswith(ending))
        return [c for c in codes if c and all(fold(c + end) in names for end in self.outcomes)]


_SEASONS = (
    Season(_HOME, _AWAY, ("H", "D", "A")),
    Season(("winner",), ("loser",), ("W", "L")),
    Season(_HOME, _AWAY, ("home", "draw", "away")),
    Season(_HOME, _AWAY, ("1", "X", "2")),
)


def season_of(header: Sequence[str]) -> Season | None:
    """The kind of season that has this header, if any."""
    names = set(map(fold, header))
    if names & {"bookmaker", "bookie", "sportsbook"}:
        return None
    for season in _SEASONS:
        if names & set(season.first) and names & set(season.second) and season.codes(header):
            return season
    return None


def read_matches(table: Table, season: Season, choice: Choice, style: str | None) -> list[Event]:
    header = table.header or ()
    columns = {
        code.rstrip(" _.-"): [table.find(code + end) or 0 for end in season.outcomes]
        for code in season.codes(header)
    }
    first, second, date = (table.find(*names) for names in (season.first, season.second, ["date"]))
    used = {first, second, date}.union(*columns.values())
    if others := [name for j, name in enumerate(header) if j not in used and name]:
        text = f"left out {counted(len(others), 'column')} with no odds on the match's result"
        note(f"{text}: {listed(others)}", table.file, table.header_line)
    closing = {*_CLOSING, *(fold(code) + "c" for code in columns)}
    chosen = choice.among(list(columns), table.file, [c for c in columns if fold(c) in closing])
    rows = range(len(table.rows))
    books = {code: [(i, j) for i in rows for j in columns[code]] for code in chosen}
    prices = read_prices(table, books, style or ("decimal" if season in _SEASONS[:2] else None))
    events = []
    for i, row in enumerate(table.rows):
        offers = tuple(
            Offer(code, (k,), prices[i, j])
            for code in chosen
            for k, j in enumerate(columns[code])
            if (i, j) in prices
        )
        sides = row[first or 0], row[second or 0]
        if any(sides) or offers:
            name = " v ".join(sides) + (f" ({row[date]})" if date is not None else "")
            outcomes = sides if len(season.outcomes) == 2 else season.outcomes
            events.append(Event(name, table.lines[i], outcomes, offers))
    return events
