"""Tell the forms of assessments apart, by a table's headings and what stands under them."""

from ipbench.assessments import logic
from ipbench.assessments.columns import ABSENT, BOUNDS, CDFS, is_number_column
from ipbench.tables.labels import fold
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.roles import Columns, is_text

LABELS = ("event", "outcome", "value")
"""The roles of a column that says what each row is about."""
AMOUNTS = ("mass", "possibility", "count")
"""The roles that take the place of bounds, each in a form of its own."""
_SHORT_BOUNDS = {"lo": "lower", "low": "lower", "hi": "upper", "high": "upper", "p": "probability"}


def rows_are_events(columns: Columns) -> bool:
    """Whether each row names an outcome or an event. Otherwise the outcomes are the columns."""
    if columns.table.header is None:
        return False
    if _is_defining(columns):
        return True
    _take_back_outcomes(columns)
    is_labelled = _has(columns, "event", "outcome")
    if not _has(columns, *LABELS):
        columns.take_names()
    numbers = _columns_of_numbers(columns)
    if is_labelled and not _has(columns, *BOUNDS, *AMOUNTS, *CDFS):
        # With nothing else beside `outcome` or `event`, `low` and `high` can only be bounds.
        roles = [_SHORT_BOUNDS.get(columns.heading(j)) for j in numbers]
        if not numbers or None in roles or any(map(columns.is_declared_data, numbers)):
            return False
        for j, role in zip(numbers, roles, strict=True):
            columns.give(j, str(role))
        return True
    if numbers == [0] and not _has(columns, *LABELS, "name") and _lists_values(columns):
        columns.give(0, "name")
        return True
    # Beside such a label, one more column of numbers is a stray, and not a gamble's only outcome.
    is_narrow = len(numbers) <= (1 if is_labelled else 0)
    return _has(columns, *CDFS) or (_has(columns, *BOUNDS, *AMOUNTS) and is_narrow)


def _is_defining(columns: Columns) -> bool:
    """Whether `means` holds definitions. With no `event` or `name` beside it, it has no such role."""
    if (means := columns["means"]) is not None:
        texts = [text for text in columns.table.texts(means) if text not in ABSENT]
        has_numbers = all(map(looks_numeric, texts)) and (texts or _columns_of_numbers(columns))
        if columns["event"] is None and not (has_numbers or _has(columns, *LABELS)):
            label = columns.take_names()
            if label is not None and not _columns_of_numbers(columns):
                columns.take_back("name")
                columns.give(label, "event")
        if columns["event"] is None or has_numbers:
            columns.take_back("means")
    return columns["means"] is not None


def _has(columns: Columns, *roles: str) -> bool:
    return any(columns[role] is not None for role in roles)


def _columns_of_numbers(columns: Columns) -> list[int]:
    return [j for j in columns.rest if not (is_text(columns.table, j) or columns.is_aside(j))]


def _take_back_outcomes(columns: Columns) -> None:
    """Among other numbers, and beside a column of names, `event` or `value` is just an outcome."""
    labels = {role: j for role in (*LABELS, "name") if (j := columns[role]) is not None}
    numeric = [r for r, j in labels.items() if r != "name" and not is_text(columns.table, j)]
    if len(labels) > len(numeric) and len(numeric) + len(_columns_of_numbers(columns)) > 1:
        for role in numeric:
            columns.take_back(role)


def _lists_values(columns: Columns) -> bool:
    """Whether the numbers of the first column are the outcomes, like the faces of a die."""
    cells = columns.table.texts(0)
    are_faces = len(set(cells)) == len(cells) > 1 and all(map(str.isdecimal, cells))
    are_faces &= set(cells) != {"0", "1"} and _has(columns, *BOUNDS, *AMOUNTS)
    return not columns.is_declared_data(0) and (are_faces or _has(columns, *CDFS))


def as_gamble_columns(columns: Columns) -> Columns:
    """Where the outcomes are the columns, a heading such as `event` or `mass` has no special role."""
    table = columns.table
    if (label := columns["outcome"]) is not None and is_text(table, label):
        headings = [fold(table.headings([j])[0]) for j in columns.rest if columns.heading(j)]
        is_echoed = any(h in fold(name) for h in headings for name in table.texts(label))
        if not (is_echoed or table.options.literal_names):
            raise table.error(
                "if the rows are outcomes, they need bounds, a `probability`, a `count` or a "
                "`possibility`, and no other numbers: see --role and --ignore. If the rows are "
                "gambles, use --role outcome=name",
                column=label,
            )
    for role in (*LABELS, *AMOUNTS):
        if (column := columns[role]) is not None:
            columns.take_back(role)
            if role in LABELS and columns["name"] is None and is_text(table, column):
                columns.give(column, "name")
    expert = columns["expert"]
    is_declared = "expert" in map(fold, table.options.roles.values())
    if expert is not None and table.rows and not is_declared and is_number_column(table, expert):
        if table.options.literal_names or not all(map(str.isdecimal, table.texts(expert))):
            columns.take_back("expert")
        elif "0" in table.texts(expert):
            raise columns.doubt(
                expert, "do these numbers name experts, or is this an outcome?", "expert"
            )
    return columns


def refuse_other_columns(columns: Columns, label: int | None, used: tuple[str, ...]) -> None:
    """Where the rows are events, no column is data, so each must have one of the `used` roles."""
    table = columns.table
    columns.leave_out(list(filter(columns.is_aside, columns.rest)))
    unused = [j for role, found in columns.by_role.items() if role not in used for j in found]
    for j in sorted({*columns.rest, *unused} - {label}):
        raise table.error(
            f"this form of table has no use for this column. Leave it out with --ignore "
            f"{columns.shown(j)}, or give it one of these meanings with --role: {', '.join(used)}",
            column=j,
        )


def is_in_words(columns: Columns, label: int) -> bool:
    """Whether the rows are events about variables, and not outcomes or sets of them."""
    table, texts = columns.table, columns.table.texts(label)
    has_operator = any(map(logic.has_operator, texts))
    if columns["event"] is not None:
        has_sets = any("|" in text or text.startswith("{") for text in texts)
        given = [] if columns["given"] is None else table.texts(columns["given"] or 0)
        return (
            has_operator
            or columns["means"] is not None
            or not (has_sets or any("|" in text for text in given))
        )
    if columns["outcome"] is None and not table.options.literal_names:
        name = columns.shown(label)
        if has_operator:
            cause = f"are these events in words, or outcomes? Say which with --role {name}=event"
            raise table.error(f"{cause} or --role {name}=outcome", column=label)
        last = (table.rows[-1][columns[role] or 0] for role in BOUNDS if columns[role] is not None)
        if columns["value"] is not None and len(texts) > 1 and set(last) <= {"1", "1.0", "100%"}:
            raise table.error(
                "if these bound P(X ≤ value), head them `lower_cdf` and `upper_cdf`; if they bound "
                "each value's probability, head this column `outcome`",
                column=label,
            )
    return False
