"""Find the layout of a table of odds, and read its events."""

import re
from collections import defaultdict
from typing import Any

from ipbench.display import counted
from ipbench.errors import InputError
from ipbench.odds.bookmakers import Choice
from ipbench.odds.events import Event
from ipbench.odds.listings import BOOKMAKER_HEADINGS, KEYWORDS, read_listing
from ipbench.odds.seasons import SIDES, read_matches, season_of
from ipbench.tables.frames import is_in_memory
from ipbench.tables.labels import fold
from ipbench.tables.layout import lay_out, read_table
from ipbench.tables.options import ReadOptions, note, report_read
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table

_HEADER_ROWS = 30
# Headings that go with `outcome` in a table of assessments.
_BOUND = re.compile(r"(lower|upper)([ _].*)?|probability|possibility|counts?|mass")
# One bookmaker's reciprocal odds on a few outcomes never add up to this, but on two markets they do.
_TWO_BOOKS, _FEW_OUTCOMES = 1.8, 12


def read_odds(
    source: Any, options: ReadOptions | None, choice: Choice, style: str | None
) -> tuple[str, list[Event]]:
    """The name of a file or DataFrame, and its events."""
    options = options or ReadOptions()
    in_memory = is_in_memory(source)
    table = (
        read_table(source, options) if in_memory else _table(read_rows(source, options), options)
    )
    return table.file, _events(table, choice, style)


def holds_odds(found: Rows, options: ReadOptions) -> bool:
    """Whether the header marks these rows as odds, and not as gambles."""
    for row in found.cells[:_HEADER_ROWS]:
        names = list(map(fold, row))
        has_bounds = any(map(_BOUND.fullmatch, [*names, *options.roles.values()]))
        is_listing = {"outcome", "selection"} & set(names[:2]) and not has_bounds
        if (
            is_listing
            or season_of(row)
            or "bookmaker" in names
            or set(names[:2]) & set(BOOKMAKER_HEADINGS)
        ):
            return True
    return False


def events_in(found: Rows, options: ReadOptions) -> list[Event]:
    """The events among a file's rows, at the odds of the usual bookmakers."""
    return _events(_table(found, options), Choice(), None)


def _table(found: Rows, options: ReadOptions) -> Table:
    for start, row in enumerate(found.cells[:_HEADER_ROWS]):
        if season_of(row):
            # Football-Data's own files leave out the empty cells at the end of a row.
            if start:
                note("left out the lines above this header", found.file, found.lines[start])
            body = Rows(found.file, found.cells[start:], found.lines[start:], found.separator)
            return lay_out(body, options, SIDES, ragged=True)
    return lay_out(found, options, (*KEYWORDS, *BOOKMAKER_HEADINGS), ragged=False)


def _events(table: Table, choice: Choice, style: str | None) -> list[Event]:
    if season := season_of(table.header or ()):
        events = read_matches(table, season, choice, style)
    else:
        events = read_listing(table, choice, style)
    if not any(event.offers for event in events):
        raise InputError("there are no odds in this table", table.file)
    if mixed := next(filter(_mixes_markets, events), None):
        note(
            f"the odds on {mixed.name} look like those of several markets, which were read as one; "
            "a `market` column keeps them apart",
            table.file,
            mixed.line,
        )
    bookmakers = list(dict.fromkeys(offer.bookmaker for e in events for offer in e.offers))
    outcomes = list(dict.fromkeys(name for event in events for name in event.outcomes))
    parts = [counted(len(events), "event"), counted(len(bookmakers), "bookmaker", bookmakers)]
    if len({event.outcomes for event in events}) == 1:
        parts.insert(1, counted(len(outcomes), "outcome", outcomes))
    report_read(table.file, ", ".join(parts))
    return list(map(choice.after_commission, events)) if choice.commissions else events


def _mixes_markets(event: Event) -> bool:
    totals: dict[str, float] = defaultdict(float)
    for offer in event.offers:
        totals[offer.bookmaker] += (len(offer.outcomes) == 1) / float(offer.odds)
    return 2 < len(event.outcomes) <= _FEW_OUTCOMES and max(totals.values(), default=0) > _TWO_BOOKS
