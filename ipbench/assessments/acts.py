"""The acts to choose from: queries, of which the reader must know that they are acts and gains."""

import re
from dataclasses import replace
from shlex import quote
from typing import Any

import numpy as np

from ipbench.assessments.columns import PROBABILITY_ROLE, SIDE_ROLES, sum_to_one
from ipbench.assessments.queries import Condition, Queries
from ipbench.assessments.query_tables import from_table, is_table, load_queries, read_queries
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError
from ipbench.tables.choices import rows_named, several_tables
from ipbench.tables.labels import fold
from ipbench.tables.options import ReadOptions
from ipbench.tables.roles import PROBABILITY, plain, suggests
from ipbench.tables.table import Table

# A row that sums to 1 is no act beside gains that are this large.
_LARGE_GAIN = 10


@several_tables()
def load_acts(
    source: Any,
    model: AssessmentTable,
    exact: bool,
    given: Condition,
    reading: ReadOptions | None,
    minimise: bool | None,
) -> Queries:
    """`load_queries` for acts. The numbers stay as they are written, be they gains or costs."""
    if not is_table(source):
        return load_queries(source, model, exact, given, reading)
    table = _without_ignored_rows(read_queries(source, model, reading))
    found = from_table(table, model, exact, "act")
    if not found.in_words:
        if not table.options.literal_names:
            _refuse_other_rows(table, found)
        corner = table.header[0] if table.header and table.header[0] not in model.outcomes else ""
        said = re.search(r"\b(costs?|loss(es)?|regrets?)\b", plain(f"{corner} {table.title}"))
        if minimise is None and said and found.gambles.min() >= 0:
            raise InputError(
                f"the table is headed {said[0]!r}. Use --minimise if smaller numbers are better, or "
                "--maximise if larger ones are",
                table.file,
                table.header_line,
            )
    return found.under(given, model)


def _without_ignored_rows(table: Table) -> Table:
    """`--ignore` may name an act, as it names a column."""
    ignored = set(map(fold, rows_named(table, table.options.ignore, table.texts(0))))
    kept = [i for i, name in enumerate(table.texts(0)) if fold(name) not in ignored]
    if not kept:
        raise InputError("every act is ignored", table.file)
    return replace(table.only_rows(kept), whole=None) if ignored else table


def _refuse_other_rows(table: Table, found: Queries) -> None:
    """A pay-off table often has the outcomes' probabilities as its first or last row, or its maxima."""
    values, in_rows = found.gambles.astype(float), found.names == tuple(table.texts(0))
    sizes, last = abs(values).max(axis=1), len(values) - 1
    # Outcomes that share a column repeat its number.
    has_repeats = in_rows and table.width - 1 not in (0, values.shape[1])

    def holds_probabilities(k: int, name: str) -> bool:
        is_small = k in (0, last) and last > 1 and np.delete(sizes, k).min() >= _LARGE_GAIN
        if sizes[k] >= 1 or not (is_small or suggests(name, PROBABILITY_ROLE)):
            return False
        return sum_to_one((np.unique(values[k]) if has_repeats else values[k])[None], 1)

    def holds_extremes(name: str) -> bool:
        ends = zip(SIDE_ROLES, (values[:-1].min(axis=0), values[:-1].max(axis=0)), strict=True)
        return any(suggests(name, role) and (values[-1] == end).all() for role, end in ends)

    for k, name in enumerate(found.names):
        is_named = re.fullmatch(PROBABILITY, key := plain(name))
        if is_named or holds_probabilities(k, key) or (k == last > 1 and holds_extremes(key)):
            raise InputError(
                f"is {name!r} an act? If it holds probabilities, or sums up the other rows, "
                f"leave it out with --ignore {quote(name)}. If it is an act, use --literal-names",
                table.file,
                table.lines[k] if in_rows and table.width > 1 else table.header_line,
            )
