"""Files of betting odds: Football-Data seasons, and plain tables of outcomes by bookmakers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError, unknown_name
from ipbench.odds.prices import Place, read_prices
from ipbench.tables.layout import lay_out
from ipbench.tables.options import ReadOptions, Source, note
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table, fold

_RESULTS = ("H", "D", "A")
_HOME, _AWAY = ("hometeam", "home team", "home", "ht"), ("awayteam", "away team", "away", "at")
# Highest and average prices over the market, which no one bookmaker offers.
_SUMMARIES = ("max", "avg", "bbmx", "bbav", "maxc", "avgc")
# Closing prices that some files give without the pre-match ones.
_CLOSING = ("psc", "b365c", "bfec")
_EVENT = ("event", "match", "market", "race")
_OUTCOME = ("outcome", "selection", "result", "runner")
_BOOKMAKER = ("bookmaker", "bookmakers", "bookie", "book", "sportsbook")
# What the reciprocals of one bookmaker's odds on all outcomes ordinarily add up to.
_USUAL_BOOK = (0.97, 1.25)


@dataclass(frozen=True)
class Offer:
    """A bet that pays `odds` times the stake if one of `outcomes`, given as indices, occurs."""

    bookmaker: str
    outcomes: tuple[int, ...]
    odds: Fraction


@dataclass(frozen=True)
class Event:
    """Exactly one of `outcomes` occurs. `line` is the event's first in the file."""

    name: str
    line: int
    outcomes: tuple[str, ...]
    offers: tuple[Offer, ...]

    def gambles(self) -> Floats:
        """What each offer commits its bookmaker to: 1 − odds where the bet wins, and else 1."""
        gambles = np.ones((len(self.offers), len(self.outcomes)))
        for gamble, offer in zip(gambles, self.offers, strict=True):
            gamble[list(offer.outcomes)] = float(1 - offer.odds)
        return gambles


def read_odds(
    source: Source,
    options: ReadOptions | None = None,
    *,
    bookmakers: Sequence[str] = (),
    style: str | None = None,
) -> list[Event]:
    """The events of a file, with the offers of the named `bookmakers`, or else of all."""
    options = options or ReadOptions()
    return events_in(read_rows(source, options), options, bookmakers, style)


def holds_odds(found: Rows) -> bool:
    """Whether the header marks these rows as odds, and not as gambles."""
    headed = ({fold(cell) for cell in row[:2]} for row in found.cells[:30])
    return _season_header(found) is not None or any(
        h & {*_OUTCOME[:2], *_BOOKMAKER} for h in headed
    )


def events_in(
    found: Rows, options: ReadOptions, bookmakers: Sequence[str] = (), style: str | None = None
) -> list[Event]:
    start = _season_header(found)
    if start is None:
        table = lay_out(found, options, (*_EVENT, *_OUTCOME, *_BOOKMAKER), ragged=False)
        events = _plain_events(table, bookmakers, style)
    else:
        # Football-Data's own files leave out the empty cells at the end of a row.
        body = Rows(found.file, found.cells[start:], found.lines[start:], found.separator)
        events = _matches(lay_out(body, options, _HOME + _AWAY, ragged=True), bookmakers, style)
    if not any(event.offers for event in events):
        raise InputError("there are no odds in this table", found.file)
    return events


def _season_header(found: Rows) -> int | None:
    for place, row in enumerate(found.cells[:30]):
        names = set(map(fold, row))
        if names & set(_HOME) and names & set(_AWAY) and (_triples(row) or "hometeam" in names):
            return place
    return None


def _triples(header: Sequence[str]) -> list[str]:
    """The codes that head three columns, ending in H, D and A."""
    names = set(map(fold, header))
    codes = (name[:-1] for name in header if len(name) > 1 and name[-1] in "Hh")
    return [code for code in codes if {fold(code) + "d", fold(code) + "a"} <= names]


def _matches(table: Table, wanted: Sequence[str], style: str | None) -> list[Event]:
    codes = _triples(table.header or ())
    chosen = _chosen(codes, wanted, table.file) if wanted else _pre_match(codes, table.file)
    columns = {code: [table.find(code + result) or 0 for result in _RESULTS] for code in chosen}
    rows = range(len(table.rows))
    books = {code: [(i, j) for i in rows for j in three] for code, three in columns.items()}
    prices = read_prices(table, books, style or "decimal")
    home, away, date = table.find(*_HOME) or 0, table.find(*_AWAY) or 0, table.find("date")
    return [
        Event(
            f"{row[home]} v {row[away]}" + (f" ({row[date]})" if date is not None else ""),
            table.lines[i],
            _RESULTS,
            tuple(
                Offer(code, (k,), prices[i, j])
                for code, three in columns.items()
                for k, j in enumerate(three)
                if (i, j) in prices
            ),
        )
        for i, row in enumerate(table.rows)
        if row[home] or row[away]
    ]


def _pre_match(codes: list[str], file: str) -> list[str]:
    """Closing prices were never on offer together with the earlier ones."""
    real = [code for code in codes if fold(code) not in _SUMMARIES]
    closing = {*_CLOSING, *(fold(code) + "c" for code in real)}
    early = [code for code in real if fold(code) not in closing]
    if real and not early:
        note("there are only closing odds, so those were used", file)
    return early or real


def _chosen(known: Sequence[str], wanted: Sequence[str], file: str) -> list[str]:
    by_folded = {fold(name): name for name in known}
    for name in wanted:
        if fold(name) not in by_folded:
            raise InputError(unknown_name("bookmaker", name, known), file)
    return list(dict.fromkeys(by_folded[fold(name)] for name in wanted))


def _plain_events(table: Table, wanted: Sequence[str], style: str | None) -> list[Event]:
    """A row per outcome and a column per bookmaker, or the reverse under a `bookmaker` heading."""
    event, outcome, book = (table.find(*names) for names in (_EVENT, _OUTCOME, _BOOKMAKER))
    label = book if outcome is None else outcome
    if label is None and event == 0 and table.width > 1:
        label = 1
    elif label is None and table.has_row_names():
        label = 0
    columns = [j for j in range(table.width) if j not in (event, label, book)]
    headings = dict(zip(columns, table.headings(columns), strict=True))
    if outcome is not None and book is not None and len(columns) != 1:
        raise InputError("beside `outcome` and `bookmaker`, one column of odds fits", table.file)
    cells: dict[Place, tuple[str, str, str]] = {}
    books: dict[str, list[Place]] = {}
    name = "the event"
    for i, row in enumerate(table.rows):
        name = name if event is None else row[event] or name
        own = str(i + 1) if label is None else row[label]
        if not own:
            raise table.error("this row has no name", i, label)
        for j in columns:
            bookmaker = headings[j] if book is None else row[book]
            cells[i, j] = (
                name,
                headings[j] if outcome is None and book is not None else own,
                bookmaker,
            )
            books.setdefault(bookmaker, []).append((i, j))
    if wanted:
        books = {name: books[name] for name in _chosen(list(books), wanted, table.file)}
    prices = read_prices(table, books, style)
    if outcome is None and book is None:
        _refuse_if_turned(table, columns, prices)
    by_event: dict[str, dict[Place, tuple[str, str, str]]] = {}
    for place, cell in cells.items():
        by_event.setdefault(fold(cell[0]), {})[place] = cell
    return [_event(table, own_cells, prices) for own_cells in by_event.values()]


def _event(
    table: Table, cells: dict[Place, tuple[str, str, str]], prices: dict[Place, Fraction]
) -> Event:
    outcomes: dict[str, str] = {}
    offers, seen = [], set()
    for place, (_, bet, bookmaker) in cells.items():
        parts = {fold(part): part.strip() for part in bet.split("|")}
        if "" in parts:
            raise table.error(f"the bet {bet!r} has an outcome with no name", place[0])
        outcomes = outcomes | parts | outcomes
        if place in prices:
            indices = tuple(k for k, key in enumerate(outcomes) if key in parts)
            if (bookmaker, indices) in seen:
                cause = f"the outcome {bet!r} is repeated; several events need an `event` column"
                raise table.error(cause, *place)
            seen.add((bookmaker, indices))
            offers.append(Offer(bookmaker, indices, prices[place]))
    (row, _), (name, _, _) = next(iter(cells.items()))
    if len(outcomes) < 2:
        raise table.error(f"{name} has only one outcome; list all that can occur", row)
    return Event(name, table.lines[row], tuple(outcomes.values()), tuple(offers))


def _refuse_if_turned(table: Table, columns: list[int], prices: dict[Place, Fraction]) -> None:
    implied = np.array(
        [[1 / float(prices.get((i, j), np.inf)) for j in columns] for i in range(len(table.rows))]
    )
    low, high = _USUAL_BOOK
    by_row, by_column = (((low < s) & (s < high)).all() for s in (implied.sum(1), implied.sum(0)))
    if by_row and not by_column and len(columns) > 1:
        raise InputError(
            "each row looks like one bookmaker's odds. Head the first column `bookmaker` if so, "
            "or `outcome` if the rows are outcomes",
            table.file,
        )
