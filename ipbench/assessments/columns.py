"""The columns that every form of assessments shares: bounds, conditions and experts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ipbench.arrays import Bools
from ipbench.assessments.events import as_condition
from ipbench.assessments.names import Names
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError, TooLargeError
from ipbench.memory import require_memory
from ipbench.model.features import Features
from ipbench.model.statements import Conditions, Model
from ipbench.tables.numbers import Written, is_infinite, looks_numeric
from ipbench.tables.roles import Columns, Role, is_doubtful, plain
from ipbench.tables.table import Table

NAME_HEADINGS = ("gamble", "act", "query", "statement", "scenario")
BOUNDS = ("lower", "upper", "probability")
CDFS = ("lower_cdf", "upper_cdf", "cdf")
# The limit for forms with a row per outcome, and for a belief function, whose sets are kept as masks.
MOST_LISTED_OUTCOMES, MOST_OUTCOMES_OF_MASSES = 100_000, 2000
# How R, databases and typists spell an empty cell.
ABSENT = ("", "NA", "NULL", "-", "–", "—")

# A fraction whose terms have at most this many bits is within the range of floating point.
_SURELY_A_DOUBLE = 1000
_KIND = r" ?(bound|limit|price|prevision|prob(ability)?|expectation|p)s?"
_LOW, _HIGH = r"(lo|low|lower|min|minimum)", r"(hi|high|up|upper|max|maximum)"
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
    Role("lower_cdf", rf"{_LOW} ?(cdf|f)|(cdf|f) ?{_LOW}"),
    Role("upper_cdf", rf"{_HIGH} ?(cdf|f)|(cdf|f) ?{_HIGH}"),
    Role("cdf"),
)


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


def read_bounds(columns: Columns, roles: Sequence[str] = BOUNDS, of_events: bool = True) -> Bounds:
    """Each row's bounds. A number under the third role, such as `probability`, is both."""
    table, (low, high, precise) = columns.table, (columns[role] for role in roles)
    lower, upper, decimals = [], [], 0
    for i in range(len(table.rows)):
        found: dict[int | None, Fraction | None] = dict.fromkeys((low, high, precise))
        for j in found:
            if j is not None and (written := _bound(table, i, j, j == low, j == high)):
                found[j] = value = Fraction(written.numerator, written.denominator)
                decimals = max(decimals, written.decimals)
                if of_events:
                    require_share(table, i, j, value)
        if found[precise] is not None and (found[low], found[high]) != (None, None):
            cause = "this row has both bounds and a precise value; --ignore one or the other"
            raise table.error(cause, i, precise)
        lower.append(found[low] if found[precise] is None else found[precise])
        upper.append(found[high] if found[precise] is None else found[precise])
    return Bounds(tuple(lower), tuple(upper), decimals)


def require_share(table: Table, row: int, column: int, value: Fraction) -> None:
    if not 0 <= value.numerator <= value.denominator:
        text = table.rows[row][column]
        hint = f"; write {text}% for a percentage" * (1 < value <= 100 and "%" not in text)
        raise table.error(f"{text} does not lie between 0 and 1{hint}", row, column)


def _bound(table: Table, row: int, column: int, is_low: bool, is_high: bool) -> Written | None:
    if (text := table.rows[row][column]) in ABSENT:
        return None
    if is_infinite(text) and (is_low if text.startswith("-") else is_high):
        return None
    written = table.written(row, column)
    if max(abs(written.numerator), written.denominator) >> _SURELY_A_DOUBLE:
        table.double(row, column)  # Refuses a bound beyond floating point.
    return written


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
    names, found = Names("expert", guarded=False), list[str]()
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


def listed_outcomes(columns: Columns, label: int | None) -> tuple[list[str], list[int]]:
    """For a form that lists each outcome once per expert: the outcomes, and that of each row."""
    table, names = columns.table, Names("outcome", guarded=False)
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
