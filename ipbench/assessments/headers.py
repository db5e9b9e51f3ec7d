"""Find the table of assessments in a file, where its header takes more than the usual rules to see."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from ipbench.assessments.columns import (
    CDFS,
    NAME_HEADINGS,
    ROLES,
    numbers_under,
    rows_by_expert,
    sum_to_one,
)
from ipbench.assessments.forms.quantiles import are_quantiles, levels_of
from ipbench.assessments.notation import compares_in_words, has_notation
from ipbench.assessments.ranges import parse_bounds
from ipbench.assessments.request import Request
from ipbench.assessments.table import KEYWORDS
from ipbench.errors import InputError
from ipbench.tables.choices import rows_named
from ipbench.tables.frames import is_in_memory
from ipbench.tables.labels import fold
from ipbench.tables.layout import lay_out, read_table
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import ReadOptions, note, quietly
from ipbench.tables.roles import find_roles
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table

KEYWORDS_OF_FORMS = (
    *KEYWORDS,
    *NAME_HEADINGS,
    *CDFS,
    "event",
    "means",
    "outcome",
    "possibility",
    "expert",
)
_DIRECTIVE = re.compile(r"# ipbench: --form (\w+) --header --literal-names((?: --ignore \S+)*)")
_HEADERS = {1: ["statement"], 2: ["statement", "probability"], 3: ["statement", "lower", "upper"]}


def directive(form: str, ignored: Sequence[str]) -> str:
    """The first line of a file that we write, if its names would otherwise suggest another form."""
    flags = "".join(f" --ignore {quote(name, safe='')}" for name in ignored)
    return f"# ipbench: --form {form} --header --literal-names{flags}"


def find_table(source: Any, options: ReadOptions, request: Request) -> tuple[Table, Request]:
    """The table, and the request with any form that the file itself names."""
    found = (
        source if is_in_memory(source) or isinstance(source, Rows) else read_rows(source, options)
    )
    unwanted = _ignored_experts(found, options, request) if options.ignore else {}
    others = [name for name in options.ignore if name not in unwanted]
    table, request = _find(found, replace(options, ignore=others), request)
    if gone := {line for lines in unwanted.values() for line in lines}:
        if not (kept := [i for i, line in enumerate(table.lines) if line not in gone]):
            raise InputError("every expert is ignored", table.file)
        table = replace(table.only_rows(kept), whole=table.whole and table.whole.only_rows(kept))
    return table, request


def _ignored_experts(found: Any, options: ReadOptions, request: Request) -> dict[str, list[int]]:
    """`--ignore` may name an expert whose statements are rows. This has the lines of each such name."""
    with quietly(), suppress(InputError):
        table = _find(found, replace(options, ignore=()), request)[0]
        columns = find_roles(table, ROLES)
        if columns["expert"] is None and levels_of(table.header or ()) and table.has_row_names():
            columns.by_role["expert"] = [0]
        own = {fold(name): rows for name, rows in rows_by_expert(columns).items()}
        names = rows_named(table, options.ignore, own)
        return {name: [table.lines[i] for i in own[fold(name)]] for name in names}
    return {}


def _find(source: Any, options: ReadOptions, request: Request) -> tuple[Table, Request]:
    if not isinstance(found := source, Rows):
        return read_table(source, options, may_be_empty=True), request
    if len(found.cells) > 1 and (said := _DIRECTIVE.fullmatch(found.cells[0][0])):
        found = replace(found, cells=found.cells[1:], lines=found.lines[1:])
        ignored = (*options.ignore, *map(unquote, said[2].split()[1::2]))
        options = replace(options, header=True, literal_names=True, ignore=ignored)
        request = replace(request, form=request.form or said[1])
    if not options.header:
        found = _statements_with_header(found)
    try:
        table = _laid_out(found, options)
    except InputError:
        # `min,5%,50%,95%,max` has more numbers than words, as a mistyped row of data has.
        with quietly(), suppress(InputError):
            headed = replace(options, header=True)
            if options.header is None and are_quantiles(
                find_roles(_laid_out(found, headed), ROLES)
            ):
                options = headed
        table = _laid_out(found, options)
    if (
        table.header
        and not options.header
        and table.rows
        and all(map(has_notation, (table.header[0], table.rows[0][0])))
    ):
        cause = "these statements need a header above them, such as `statement,lower,upper`"
        raise InputError(cause, table.file, table.header_line)
    if table.header is None and options.header is None and _starts_with_header(table, request):
        table = table.under_first_row()
    return table, request


def _laid_out(found: Rows, options: ReadOptions) -> Table:
    return lay_out(found, options, KEYWORDS_OF_FORMS, False, may_be_empty=True, keeps_phrases=True)


def _statements_with_header(found: Rows) -> Rows:
    """A list of statements in P notation needs no header, and may have commas within its brackets."""
    start = next((i for i, row in enumerate(found.cells[:30]) if has_notation(row[0])), None)
    if start is None or (
        found.separator != " " and any(any(row[1:]) for row in found.cells[:start])
    ):
        return found
    texts = [(found.separator or " ").join(filter(None, row)) for row in found.cells]
    # Above the first such row, all is a title or a heading up to one that compares in words.
    start = next((i for i in range(start) if compares_in_words(texts[i])), start)
    kept = [i for i in range(start, len(texts)) if texts[i][:1] != "#"]
    rows = [found.cells[i] for i in kept]
    has_bounds = any(row[0].count("(") == row[0].count(")") and any(row[1:]) for row in rows)
    rows = rows if has_bounds and found.separator != " " else [[texts[i]] for i in kept]
    width = max((j + 1 for row in rows for j, cell in enumerate(row) if cell), default=0)
    with suppress(InputError):
        bounds = [parse_bounds(cell, None) for row in rows for cell in row[1:] if cell]
        are_shares = all(both and all(0 <= (b or 0) <= 1 for b in both) for both in bounds)
        if (
            width in _HEADERS
            and are_shares
            and (width == 1 or all(has_notation(r[0]) for r in rows))
        ):
            for i in range(start):
                if texts[i][:1] != "#" and fold(texts[i]) not in KEYWORDS_OF_FORMS:
                    note(f"left out the title {texts[i][:40]!r}", found.file, found.lines[i])
            heading = (
                [fold(texts[start - 1])]
                if start and fold(texts[start - 1]) in ("event", "outcome")
                else []
            )
            header = heading + _HEADERS[width][len(heading) :]
            cells = [header, *((row + [""] * width)[:width] for row in rows)]
            return replace(found, cells=cells, lines=[found.lines[i] for i in kept[:1] + kept])
    return found


def _starts_with_header(table: Table, request: Request) -> bool:
    """Whether a first row of numbers holds the levels of quantiles, or the outcomes of points."""
    if len(table.rows) < 2:
        return False
    table = table.only_rows(range(min(len(table.rows), 30)))
    places = [j for j, cell in enumerate(table.rows[0]) if looks_numeric(cell)]
    values, form = numbers_under(table, places), request.form
    if form == "quantiles":
        return levels_of(table.rows[0], True) is not None and table.rows[0][0] != table.rows[1][0]
    if values is None or len(places) < 2 or len(set(values[0])) < len(places):
        return False
    if (
        form in (None, "points", "experts")
        and sum_to_one(values[1:], 1)
        and not sum_to_one(values[:1], 1)
    ) and (form or (values[0] >= 0).all()):
        note(
            "read this row as the header; if it is data, use --no-header",
            table.file,
            table.lines[0],
        )
        return True
    is_marked = ["%" in row[places[0]] for row in table.rows[:2]] == [True, False]
    if form is None and is_marked and levels_of(table.rows[0]) and (np.diff(values[1:]) >= 0).all():
        return True
    with quietly(), suppress(InputError):
        is_free = form is None and (is_marked or not (values < 0).any())
        return is_free and are_quantiles(find_roles(table.under_first_row(), ROLES))
    return False
