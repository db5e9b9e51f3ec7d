"""The columns that every form of assessments shares: bounds, conditions and experts."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.assessments.events import as_condition
from ipbench.assessments.names import Names
from ipbench.assessments.notation import Amount, has_notation
from ipbench.assessments.ranges import parse_bounds
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError, TooLargeError
from ipbench.memory import require_memory
from ipbench.model.features import Dense, Features, stacked
from ipbench.model.statements import Conditions, Model
from ipbench.tables.numbers import Stored, format_number, is_infinite, looks_numeric
from ipbench.tables.options import ReadOptions, note
from ipbench.tables.rationals import Rationals
from ipbench.tables.roles import Columns, Role, is_doubtful, is_text, names_mean, plain
from ipbench.tables.table import Table

NAME_HEADINGS = ("gamble", "act", "query", "statement", "scenario")
BOUNDS = ("lower", "upper", "probability")
CDFS = ("lower_cdf", "upper_cdf", "cdf")
AMOUNTS = {"mass": "masses", "possibility": "possibility", "count": "counts"}
"""The roles that take the place of bounds, each with its form."""
AMOUNT_OF = {form: role for role, form in AMOUNTS.items()}
# The limit for forms with a row per outcome, and for a belief function, whose sets are kept as masks.
MOST_LISTED_OUTCOMES, MOST_OUTCOMES_OF_MASSES = 100_000, 2000
# How R, databases and typists spell an empty cell.
ABSENT = ("", "NA", "NULL", "-", "–", "—")
# Numbers that a program worked out in floating point miss their mark by no more than this.
NOISE = Fraction(1, 10**12)

# A fraction whose terms have at most this many bits is within the range of floating point.
_SURELY_A_DOUBLE = 1000
_NEITHER = None, None
_KIND = r" ?(bound|limit|price|prevision|prob(ability)?|expectation|p)s?"
_LOW, _HIGH = r"(lo|low|lower|min|minimum)", r"(hi|high|up|upper|max|maximum)"
_CDF = r"cdf|cum(ulative)?"
ROLES = (
    Role("name", "|".join(NAME_HEADINGS)),
    Role(
        "lower",
        rf"lb|min(imum)?|at least|{_LOW}{_KIND}|(p|prob|probability) ?{_LOW}",
        doubtful=r"l|lo|low|lwr|lowest|from|floor|bid|buy(ing)?( price)?|belief|bel|.*\b(lower|min)\b.*",
    ),
    Role(
        "upper",
        rf"ub|max(imum)?|at most|{_HIGH}{_KIND}|(p|prob|probability) ?{_HIGH}",
        doubtful=r"u|hi|high|upr|highest|to|ceiling|ask|sell(ing)?( price)?|plausibility|pl"
        r"|.*\b(upper|max)\b.*",
    ),
    Role(
        "probability",
        r"prob(abilities|s)?|prevision|expectation|expected value",
        doubtful=r"p|pr|p\(.*\)|chances?|likelihood|price|bounds?|estimate|expected|mass|value|odds"
        r"|mean|midpoint|best guess|pct|percent(age)?|.*\bprobability\b.*",
    ),
    Role("given", r"conditions?|conditional on|given that", doubtful=r"if|when|assuming"),
    Role("expert", r"experts|expert (name|id)|assessor|forecaster|judge|respondent"),
    Role("outcome", r"outcomes"),
    Role("event", r"events|focal (set|element)"),
    Role("means", r"definition|defined as|formula"),
    Role("value"),
    Role("mass", r"masses|bpa|bba|basic probability"),
    Role("possibility", r"possibilities"),
    Role("count", r"counts"),
    Role("lower_cdf", rf"{_LOW} ?({_CDF}|f)|({_CDF}|f) ?{_LOW}"),
    Role("upper_cdf", rf"{_HIGH} ?({_CDF}|f)|({_CDF}|f) ?{_HIGH}"),
    Role("cdf", r"cum(ulative)? ?prob(ability)?"),
)
*SIDE_ROLES, PROBABILITY_ROLE = (role for role in ROLES if role.name in BOUNDS)


class Bounds(NamedTuple):
    lower: tuple[Fraction | None, ...]
    upper: tuple[Fraction | None, ...]
    decimals: int = 0


@contextmanager
def at_cell(table: Table, row: int, column: int | None) -> Iterator[None]:
    """Give an error that has no place the place of this cell."""
    try:
        yield
    except InputError as error:
        placed = table.error(error.cause, row, column)
        raise (error if error.file else type(error)(*placed.args)) from None


def is_reserved(heading: str) -> bool:
    """Whether a column of gambles with this heading might not be read back as an outcome."""
    return is_doubtful(plain(heading), ROLES[:5])


def read_bounds(
    columns: Columns,
    roles: Sequence[str] = BOUNDS,
    of_events: bool = True,
    sums: Container[int] = (),
) -> Bounds:
    """Each row's bounds. The third role, such as `probability`, has a number that is both, or a range.

    Those `of_events` must be probabilities, but in the rows that bound `sums`.
    """
    table, (low, high, precise) = columns.table, (columns[role] for role in roles)
    lower, upper, decimals, seen = [], [], 0, dict[Any, tuple[Any, ...]]()
    for i in range(len(table.rows)):
        found: dict[int | None, tuple[Any, ...]] = dict.fromkeys((low, high, precise), _NEITHER)
        for j in found:
            if j is not None and table.rows[i][j] not in ABSENT:
                is_share = of_events and i not in sums
                if (key := (j, is_share, cell := table.rows[i][j], type(cell))) not in seen:
                    *both, places = _in_cell(table, i, j, j == low, j == high)
                    seen[key] = tuple(_as_share(table, i, j, b) if is_share else b for b in both)
                    decimals = max(decimals, places)
                found[j] = seen[key]
        sides = found[low][0], found[high][1]
        if found[precise] != _NEITHER and sides != _NEITHER:
            cause = "this row has both bounds and a precise value; --ignore one or the other"
            raise table.error(cause, i, precise)
        lower.append(found[precise][0] if sides == _NEITHER else sides[0])
        upper.append(found[precise][1] if sides == _NEITHER else sides[1])
    return Bounds(tuple(lower), tuple(upper), decimals)


def _in_cell(table: Table, row: int, column: int, is_low: bool, is_high: bool) -> tuple[Any, ...]:
    """The lower and the upper bound in a cell, and its decimal places. A number is both bounds."""
    text = table.rows[row][column]
    if is_infinite(text) and (is_low if text.startswith("-") else is_high):
        return None, None, 0
    try:
        above, below, decimals = table.written(row, column)
    except InputError:
        with at_cell(table, row, column):
            found = None if text[0] == "=" else parse_bounds(text, table.decimal)
        if found is None:
            raise
        if (is_low and found[1] is not None) or (is_high and found[0] is not None):
            side = "lower" if is_low else "upper"
            raise table.error(f"{text!r} is more than a {side} bound", row, column) from None
        return *found, 0
    if max(abs(above), below) >> _SURELY_A_DOUBLE:
        table.double(row, column)  # Refuses a bound beyond floating point.
    return (value := Fraction(above, below)), value, decimals


def _as_share(table: Table, row: int, column: int, value: Fraction | None) -> Fraction | None:
    """A sum that a program worked out in floating point can end a hair beyond 0 or 1."""
    if value is None or 0 <= value.numerator <= value.denominator:
        return value
    if abs(value - round(value)) <= NOISE:
        value = Fraction(round(value))
    require_share(table, row, column, value)
    return value


def require_share(table: Table, row: int, column: int, value: Fraction) -> None:
    if not 0 <= value.numerator <= value.denominator:
        text = table.rows[row][column]
        hint = f"; write {text}% for a percentage" * (1 < value <= 100 and "%" not in text)
        raise table.error(f"{text} does not lie between 0 and 1{hint}", row, column)


def holds_bounds(table: Table, column: int) -> bool:
    """Whether each filled cell is a probability or a range of them, and some cell is a range."""
    cells = [cell for cell in dict.fromkeys(table.texts(column)) if cell not in ABSENT]
    with suppress(InputError):
        found = (parse_bounds(cell, table.decimal) for cell in cells)
        is_share = all(both and all(0 <= (b or 0) <= 1 for b in both) for both in found)
        return not all(map(looks_numeric, cells)) and is_share
    return False


def number_columns(columns: Columns) -> list[int]:
    """The columns without a role that hold numbers or ranges, but for dates, totals and row numbers."""
    table = columns.table
    # Ranges in the first column name the rows, unless another column does.
    first = int(not columns.has("outcome", "event", "name"))
    found = [
        j for j in columns.rest if not is_text(table, j) or (j >= first and holds_bounds(table, j))
    ]
    is_plain = table.header is None or table.options.literal_names
    return [j for j in found if is_plain or not (columns.is_aside(j) or columns.is_summary(j))]


def numbers_under(table: Table, columns: Sequence[int]) -> Floats | None:
    """The cells of these columns as floats, with NaN for an empty one; None if one holds text."""
    with suppress(InputError):
        return table.floats(columns, np.nan)
    return None


def rounding_of_sum(count: int, decimals: int) -> Fraction:
    """How far rounding may have moved the sum of some shares. A number such as 0.3 is not rounded."""
    return max(NOISE, min(Fraction(count, 2 * 10**decimals), Fraction(1, 50)) * (decimals > 1))


def sum_to_one(values: Floats, axis: int, whole: float = 1) -> bool:
    """Whether each row (`axis` 1) or column is a mass function, up to rounding to two decimals."""
    if not values.size or not (values >= 0).all():
        return False
    is_coarse = np.allclose(values / whole, (values / whole).round(1), 0, 1e-12)
    slack = float(rounding_of_sum(values.shape[axis], 1 if is_coarse else 2))
    return bool((abs(values.sum(axis=axis) / whole - 1) <= slack + 1e-9).all())


def without_mean_row(columns: Columns) -> None:
    """Under the experts' rows, one that is named as their mean, and is that, is no expert."""
    table = columns.table
    if len(table.rows) > 2 and not table.options.literal_names and names_mean(table.rows[-1][0]):
        values = numbers_under(
            table, [j for j in range(1, table.width) if is_number_column(table, j)]
        )
        if values is not None and np.allclose(values[-1], values[:-1].mean(axis=0), 0.05, 0.005):
            note("left out this row, which is the mean of the others", table.file, table.lines[-1])
            columns.table = table.only_rows(range(len(table.rows) - 1))


def rebuilt(
    table: Table, roles: Sequence[str], rows: Iterable[tuple[int, Sequence[Any]]]
) -> Columns:
    """A table with a column for each role, from the line and cells of each row, for another reader."""
    lines, cells = zip(*rows, strict=True)
    texts = [[c if isinstance(c, str) else spelt(c) for c in row] for row in cells]
    options = ReadOptions(decimal=table.decimal, literal_names=table.options.literal_names)
    places = range(1, len(roles) + 1)
    new = Table(table.file, (*roles,), table.header_line, texts, lines, places, None, options)
    return Columns(new, ROLES, {role: [j] for j, role in enumerate(roles)}, [])


def spelt(number: Fraction | None) -> str:
    """A number as a cell, which reads the same whatever the table's decimal mark."""
    return "" if number is None else Stored(format_number(number))


def read_conditions(
    columns: Columns, outcomes: Sequence[str], mask_of: Callable[[str], Bools]
) -> tuple[tuple[int, ...] | None, ...]:
    table, column = columns.table, columns["given"]
    found: list[tuple[int, ...] | None] = [None] * len(table.rows)
    absent, condition = (
        set(ABSENT).difference(outcomes),
        cache(lambda text: as_condition(mask_of(text))),
    )
    for i, text in enumerate([] if column is None else table.texts(column)):
        if text not in absent:
            with at_cell(table, i, column):
                found[i] = condition(text)
    return tuple(found)


def read_experts(columns: Columns) -> tuple[str, ...] | None:
    """Each row's expert. An empty cell repeats the one above."""
    if (column := columns["expert"]) is None:
        return None
    names, found = Names("expert"), list[str]()
    for i, text in enumerate(columns.table.texts(column)):
        if not (text or found):
            raise columns.table.error("this row has no expert", i, column)
        found.append(names.spellings[names.add(text)] if text else found[-1])
    return tuple(found)


def rows_by_expert(columns: Columns) -> dict[str, list[int]]:
    """Each expert's rows. A table that names no experts has one, called ""."""
    groups: dict[str, list[int]] = {}
    for i, expert in enumerate(read_experts(columns) or [""] * len(columns.table.rows)):
        groups.setdefault(expert, []).append(i)
    return groups


def row_labels(columns: Columns, label: int | None) -> list[str]:
    """The text that names each row's outcome or event; "1", "2", ... without such a column."""
    table = columns.table
    if label is None:
        return [str(i + 1) for i in range(len(table.rows))]
    if "" in (texts := table.texts(label)):
        raise table.error("this row has no name", texts.index(""), label)
    return texts


def statement_names(columns: Columns, texts: Sequence[str], given: Conditions) -> list[str]:
    """Each row's event with its condition. A row in P notation keeps the name that it was written as."""
    table, name = columns.table, columns["name"]
    conditions = table.texts(columns["given"] or 0)
    names = [
        f"{t} given {c}" if own else t for t, c, own in zip(texts, conditions, given, strict=True)
    ]
    written = names if name is None else table.texts(name)
    return [a if a and has_notation(a + b) else b for a, b in zip(written, names, strict=True)]


def with_sums(
    events: Features,
    sums: Mapping[int, Amount],
    mask_of: Callable[[str], Bools],
    columns: Columns,
    label: int | None,
) -> Features:
    """The features, with weighted sums of events in place of some rows."""
    if not sums:
        return events
    require_room(20 * len(sums), events.shape[1])
    rows, order = [], np.arange(events.shape[0])
    for i, amount in sums.items():
        with at_cell(columns.table, i, label):
            rows.append(amount.gamble(mask_of))
    exact, order[list(sums)] = Rationals.from_fractions(rows), len(order) + np.arange(len(sums))
    return stacked(events.sparse(), Dense(exact.floats(), exact)).take(order)


def listed_outcomes(columns: Columns, label: int | None) -> tuple[list[str], list[int]]:
    """For a form that lists each outcome once per expert: the outcomes, and that of each row."""
    table, names = columns.table, Names("outcome")
    labels = row_labels(columns, label)
    places = list(map(names.add, labels))
    require_few(len(names.spellings), table)
    for rows in rows_by_expert(columns).values():
        seen: set[int] = set()
        for i in rows:
            if places[i] in seen or "|" in labels[i]:
                cause = (
                    "is repeated" if places[i] in seen else "is a set, and one outcome is needed"
                )
                raise table.error(f"{labels[i]!r} {cause}", i, label)
            seen.add(places[i])
    return names.spellings, places


def require_all_listed(columns: Columns, outcomes: Sequence[str], places: Sequence[int]) -> None:
    for expert, rows in rows_by_expert(columns).items():
        if missing := sorted(set(range(len(outcomes))) - {places[i] for i in rows}):
            cause = f"{expert} has no row for the outcome {outcomes[missing[0]]!r}"
            raise columns.table.error(cause, rows[0])


def require_few(outcomes: int, table: Table, most: int = MOST_LISTED_OUTCOMES) -> None:
    if outcomes > most:
        cause = f"{outcomes:,} outcomes are past the limit of {most:,} for this form"
        raise TooLargeError(cause, table.file)


def require_room(rows: int, outcomes: int) -> None:
    require_memory(20 * rows * outcomes, f"holding {rows:,} events on {outcomes:,} outcomes")


def refuse_other_columns(columns: Columns, label: int | None, used: Sequence[str]) -> None:
    """Where the rows are events, no column is data, so each must have one of the `used` roles."""
    columns.leave_out([j for j in columns.rest if j != label and columns.is_aside(j)])
    unused = [j for role, found in columns.by_role.items() if role not in used for j in found]
    if others := sorted({*columns.rest, *unused} - {label}):
        flags = columns.ignoring(others)
        raise columns.table.error(
            f"this form of table has no use for this column. Leave it out with {flags}, or give it "
            f"one of these meanings with --role: {', '.join(used)}",
            column=others[0],
        )


def is_number_column(table: Table, column: int) -> bool:
    return all(map(looks_numeric, table.texts(column)))


def bounds_on_events(
    columns: Columns,
    form: str,
    outcomes: Sequence[str],
    events: Features,
    names: Sequence[str],
    bounds: Bounds,
    given: Conditions = (),
    **more: Any,
) -> AssessmentTable:
    """The table whose gambles are the indicators of `events`, one for each of its rows."""
    return AssessmentTable.of(
        Model.of(events, bounds.lower, bounds.upper, given).shaped(),
        file=columns.table.file,
        outcomes=tuple(outcomes),
        names=tuple(names),
        lines=tuple(columns.table.lines),
        has_bounds=True,
        bound_decimals=bounds.decimals,
        form=form,
        experts=read_experts(columns),
        **more,
    )
