"""Tables of odds with a row per outcome, a row per bookmaker, or a row per price."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ipbench.display import counted, listed, shown
from ipbench.errors import InputError
from ipbench.odds.bets import are_bets, is_known_bet, is_total, markets_of, outcomes_of, side_market
from ipbench.odds.bookmakers import Choice
from ipbench.odds.events import Event, Offer
from ipbench.odds.prices import Place, is_price_word, read_prices
from ipbench.tables.labels import fold, name_key
from ipbench.tables.numbers import is_missing, is_word, looks_numeric
from ipbench.tables.options import note
from ipbench.tables.roles import Columns, Role, find_roles, is_text, plain
from ipbench.tables.table import Table

KEYWORDS = ("event", "match", "market", "race", "outcome", "selection", "result", "runner")
BOOKMAKER_HEADINGS = ("bookmaker", "bookmakers", "bookie", "book", "sportsbook")
_EVENT_NAME = r"(event|match|game|fixture|race)( name)?"
_SIDE = r"(home|away)( ?team)?|(team|player) ?[12]"
_ROLES = (
    Role(
        "event",
        rf"{_EVENT_NAME}|(event|match|game|fixture|race) ?id|(home|away) ?team|(team|player) ?[12]"
        r"|((event|match|game|race) )?date( ?time)?|(commence|start|event|match|game|race) ?time"
        r"|kick ?off|league|competition|sport|season|tournament|div|course|track",
        several=True,
    ),
    Role("market", r"market ?(key|type|name|id)|bet ?type|period|description", several=True),
    Role(
        "line",
        r"((outcome|market|goal|total) )?(line|points?|handicap|hcp|spread)",
        doubtful=r"totals?",
    ),
    Role("outcome", r"(outcome|selection|runner)( ?name)?"),
    Role("bookmaker", r"(bookmakers?|bookie|book|sportsbook)( ?(key|title|name))?", several=True),
    Role("price", r"(back |decimal |american |fractional )?(price|odds?)", several=True),
)
# These name the outcomes only where no column is headed `outcome` or the like.
_OUTCOME = r"label|name|team|horse|pick|bet|player|side|result"
_NOT_ODDS = re.compile(
    r"(.* )?(lay|stake|limit|volume|liquidity|matched|prob(ability)?|chance|margin|overround|vig"
    r"|payout|score|goals|rating|rank|id)( .*)?|age|weight|stall|barrier|form|number|position|%"
)
_CLOSING = re.compile(r"\bclos(e|ing)\b")
# What the reciprocals of one bookmaker's odds on all outcomes ordinarily add up to.
_USUAL_BOOK = (0.97, 1.25)


@dataclass(frozen=True)
class _Quote:
    """One cell that may hold a price. `key` tells events apart, and `name` is what people see."""

    place: Place
    key: tuple[str, ...]
    name: str
    line: Fraction | None
    bet: str
    bookmaker: str


def read_listing(table: Table, choice: Choice, style: str | None) -> list[Event]:
    columns = _columns(_without_lay_rows(table))
    table, quotes = columns.table, list(_quotes(columns))
    books: dict[str, list[Place]] = defaultdict(list)
    for quote in quotes:
        books[quote.bookmaker].append(quote.place)
    closing = [name for name in books if _CLOSING.search(plain(name))]
    chosen = choice.among(list(books), table.file, closing)
    prices = read_prices(table, {name: books[name] for name in chosen}, style)
    if columns["bookmaker"] is None and not _is_headed_outcome(columns):
        _refuse_if_turned(table, columns.rest, prices)
    events, lone = [], []
    for market in _markets(quotes):
        event = _event(table, market, prices)
        if len(event.outcomes) > 1:
            events.append(event)
        elif market[0].line is not None or side_market(market[0].bet):
            lone.append(event.line)
        else:
            cause = f"{event.name} has only one outcome; list all that can occur"
            raise table.error(cause, market[0].place[0])
    if lone:
        note(f"left out the bets with no other side, on lines {listed(lone)}", table.file)
    if any(quote.line is not None and quote.line.denominator != 2 for quote in quotes):
        text = "a result right on a whole or quarter line returns stakes, which cuts any gain"
        note(text, table.file)
    return sorted(events, key=lambda event: event.line)


def _without_lay_rows(table: Table) -> Table:
    """To lay an outcome is to bet against it, and those prices are not on offer to a backer."""
    is_lay = [any(re.fullmatch(r"(?i)(\w+_)?lay", cell) for cell in row) for row in table.rows]
    if not any(is_lay):
        return table
    note(f"left out {counted(sum(is_lay), 'row')} of lay prices", table.file)
    return table.only_rows([i for i, lay in enumerate(is_lay) if not lay])


def _columns(table: Table) -> Columns:
    """The roles of the columns. Those in `rest` hold the prices."""
    columns = find_roles(table, _ROLES)

    def free() -> list[int]:
        return [j for j in columns.rest if not columns.is_declared_data(j)]

    words = [j for j in free() if is_text(table, j) and not any(map(is_price_word, table.texts(j)))]
    # Alone, `time` may say when a price was seen. Beside `date` it completes that.
    has_date = "date" in map(columns.heading, columns.by_role.get("event", ()))
    for j in free():
        heading = columns.heading(j)
        if (j in words and re.fullmatch(_SIDE, heading)) or (has_date and heading == "time"):
            columns.give(j, "event")
    by_column = are_bets([columns.heading(j) for j in free()])
    if columns["outcome"] is None and not by_column:
        named = [j for j in free() if re.fullmatch(_OUTCOME, columns.heading(j))]
        if named and (columns["bookmaker"] is None or columns["price"] is not None):
            columns.give(named[0], "outcome")
    for j in free():
        if columns.heading(j) == "player":
            columns.give(j, "market")
    if columns["outcome"] is None and columns["bookmaker"] is None:
        if not (by_column and columns["event"] is not None):
            _take_row_names(columns)
    elif columns["outcome"] is None and columns["price"] is not None:
        _take_row_names(columns)
    is_long = columns["outcome"] is not None and columns["bookmaker"] is not None
    prices = columns.by_role.pop("price", [])
    if is_long and prices:
        _refuse_hidden_line(columns, free())
        columns.leave_out(columns.rest)
    columns.leave_out([j for j in free() if j in words or _is_not_odds(columns, j)])
    columns.rest = sorted(columns.rest + prices)
    settled = [j for j in columns.rest if any(map(is_price_word, table.texts(j)))]
    columns.data("outcome" if columns["outcome"] is None else "bookmaker", settled)
    if table.header and not table.options.literal_names and not is_long:
        _refuse_odd_column(columns, [j for j in free() if j not in prices])
    if not columns.rest:
        if (line := columns["line"]) is not None:
            raise columns.doubt(line, "no column holds odds, unless this one does.", "price")
        raise InputError("there are no odds in this table", table.file)
    if is_long and len(columns.rest) > 1:
        cause = "beside `outcome` and `bookmaker`, one column of odds fits; --ignore the others"
        raise table.error(cause, column=columns.rest[1])
    return columns


def _refuse_hidden_line(columns: Columns, unused: list[int]) -> None:
    """Halves such as 2.5 and -3.5 may be lines, and bets on different lines must be kept apart."""
    for j in unused if columns["line"] is None else ():
        cells = [cell for cell in columns.table.texts(j) if not is_missing(cell)]
        is_line = all(re.fullmatch(r"[-+−]?\d+([.,](0|25|5|75)0*)?", cell) for cell in cells)
        if (
            is_line
            and any(re.search(r"[.,]\d?5", cell) for cell in cells)
            and not _is_not_odds(columns, j)
        ):
            name = columns.shown(j)
            cause = f"are these the lines of the bets? Use --role {name}=line if so, or else --ignore {name}"
            raise columns.table.error(cause, column=j)


def _refuse_odd_column(columns: Columns, unsure: list[int]) -> None:
    """Stop at a column that does not fit among the bets, or among the bookmakers, beside it."""
    table, header = columns.table, columns.table.header or ()
    if columns["outcome"] is None:
        headings = [header[j] for j in columns.rest]
        for j in unsure if are_bets(headings) and not all(map(str.isdecimal, headings)) else ():
            if not is_known_bet(header[j], headings):
                raise columns.doubt(j, f"is {header[j]!r} one more outcome?")
        return
    for j in unsure if len(columns.rest) > 1 else ():
        # The same number beside over and under, and too high to be the odds on both.
        pairs = zip(table.texts(columns["outcome"] or 0), table.texts(j), strict=True)
        totals = [(i, cell) for i, (bet, cell) in enumerate(pairs) if is_total(bet) and cell]
        is_paired = all(n % 2 == 0 for n in Counter(cell for _, cell in totals).values())
        if totals and is_paired and all(looks_numeric(cell) for _, cell in totals):
            largest = max(table.number(i, j) for i, _ in totals)
            if largest > 2:
                raise columns.doubt(
                    j, f"is {header[j]!r} meant to be 'line', or is it a bookmaker?", "line"
                )


def _take_row_names(columns: Columns) -> None:
    """With no heading to go by, the first column of words or of runners' numbers has the outcomes."""
    if columns.take_names("outcome") is None and len(columns.rest) > (columns["price"] is None):
        cells = columns.table.texts(first := columns.rest[0])
        are_numbers = columns["event"] is not None and "1" in cells
        if are_numbers or any(is_word(cell) and not is_price_word(cell) for cell in cells):
            columns.give(first, "outcome")


def _is_not_odds(columns: Columns, column: int) -> bool:
    heading = columns.heading(column)
    is_runners_number = heading in ("no", "draw") and columns["outcome"] is not None
    is_runners_number &= all(map(str.isdecimal, columns.table.texts(column)))
    return is_runners_number or _NOT_ODDS.fullmatch(heading) is not None


def _is_headed_outcome(columns: Columns) -> bool:
    column = columns["outcome"]
    if column is None:
        return columns["event"] is not None
    return columns.heading(column) in KEYWORDS or bool(columns.table.options.roles)


def _quotes(columns: Columns) -> Iterator[_Quote]:
    table, outcome, book = columns.table, columns["outcome"], columns["bookmaker"]
    headings = dict(zip(columns.rest, table.headings(columns.rest), strict=True))
    # With neither column, the headings are outcomes if they look it, and the rows are otherwise.
    by_column = outcome is None and (book is not None or are_bets(list(headings.values())))
    by_column &= table.header is not None
    has_totals = by_column and any(map(is_total, headings.values()))
    spelling: dict[str, str] = {}
    for i, (key, name) in enumerate(_event_names(columns)):
        row, line = table.rows[i], _line(columns, i)
        for j in (outcome, book):
            if j is not None and not row[j]:
                raise table.error("this row has no name", i, j)
        for j, heading in headings.items():
            bet = heading if by_column else str(i + 1) if outcome is None else row[outcome]
            bookmaker = row[book] if book is not None else "the table" if by_column else heading
            own_line = None if has_totals and not is_total(bet) else line
            bookmaker = spelling.setdefault(name_key(bookmaker), bookmaker)
            yield _Quote((i, j), key, name, own_line, bet, bookmaker)


def _event_names(columns: Columns) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each row's event and market, as a key and as a name. An empty cell repeats the one above."""
    events, markets = (sorted(columns.by_role.get(role, [])) for role in ("event", "market"))
    titles = [j for j in events if re.fullmatch(_EVENT_NAME, columns.heading(j))]
    sides = [j for j in events if re.fullmatch(_SIDE, columns.heading(j))]
    sides.sort(key=lambda j: "away" in columns.heading(j))
    repeated = events + markets[:1]
    held = dict.fromkeys(events + markets, "")
    for row in columns.table.rows:
        if any(row[j] and row[j] != held[j] for j in events):
            held |= dict.fromkeys(markets, "")
        held = {j: row[j] or (held[j] if j in repeated else "") for j in held}
        event = " v ".join(held[j] for j in titles[:1] or sides)
        event = event or " ".join(filter(None, (held[j] for j in events)))
        name = ", ".join(filter(None, [event, *(held[j] for j in markets)]))
        yield tuple(map(name_key, held.values())), name or "the event"


def _line(columns: Columns, row: int) -> Fraction | None:
    column = columns["line"]
    if column is None or is_missing(columns.table.rows[row][column]):
        return None
    if fold(columns.table.rows[row][column]) in ("pk", "pick"):
        return Fraction(0)
    return columns.table.number(row, column)


def _markets(quotes: list[_Quote]) -> Iterator[list[_Quote]]:
    """The quotes grouped so that exactly one outcome of each group occurs."""
    events: dict[tuple[str, ...], list[_Quote]] = defaultdict(list)
    for quote in quotes:
        events[quote.key].append(quote)
    for event in events.values():
        sides, opposite = markets_of([quote.bet for quote in event]), _opposite_side(event)
        groups: dict[tuple[str, Fraction | None], list[_Quote]] = defaultdict(list)
        for quote in event:
            line = -quote.line if quote.line and fold(quote.bet) == opposite else quote.line
            groups[sides[quote.bet], line].append(quote)
        for (side, line), group in groups.items():
            name = ", ".join(filter(None, [group[0].name, side, shown(line)]))
            yield [replace(group[0], name=name), *group[1:]]


def _opposite_side(event: list[_Quote]) -> str | None:
    """The side of a handicap whose lines have their signs turned: -3.5 pairs with its +3.5."""
    lines: dict[str, set[Fraction]] = defaultdict(set)
    rows: dict[str, set[int]] = defaultdict(set)
    for quote in event:
        if quote.line is not None and not is_total(quote.bet):
            lines[fold(quote.bet)].add(quote.line)
            rows[fold(quote.bet)].add(quote.place[0])
    if len(lines) != 2 or set.intersection(*rows.values()):
        return None
    first, second = lines.values()
    is_turned = len(first & {-line for line in second}) >= len(first & second)
    return list(lines)[1] if is_turned else None


def _event(table: Table, quotes: list[_Quote], prices: dict[Place, Fraction]) -> Event:
    row = quotes[0].place[0]
    try:
        wins_on = outcomes_of([quote.bet for quote in quotes])
    except InputError as error:
        raise table.error(error.cause, row) from None
    outcomes: dict[str, str] = {}
    offers, seen = [], set()
    for quote in quotes:
        parts = {name_key(part): part for part in wins_on[quote.bet]}
        if "" in parts:
            raise table.error(f"the bet {quote.bet!r} has an outcome with no name", quote.place[0])
        outcomes = outcomes | parts | outcomes
        if quote.place in prices:
            indices = tuple(k for k, key in enumerate(outcomes) if key in parts)
            if (quote.bookmaker, indices) in seen:
                raise table.error(
                    f"the outcome {quote.bet!r} is repeated; several events need an `event` column, "
                    "and --role COLUMN=event makes any column one",
                    *quote.place,
                )
            seen.add((quote.bookmaker, indices))
            offers.append(Offer(quote.bookmaker, indices, prices[quote.place]))
    return Event(quotes[0].name, table.lines[row], tuple(outcomes.values()), tuple(offers))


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
