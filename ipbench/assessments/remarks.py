"""Judge the phrases under a table: is `None of the above,,` a remark, or one more outcome?"""

from dataclasses import replace

from ipbench.assessments import notation
from ipbench.tables.labels import name_key
from ipbench.tables.options import note, warn
from ipbench.tables.roles import heads_remarks
from ipbench.tables.table import Table


def with_phrases_settled(table: Table, label: int | None, needs_no_number: bool) -> Table:
    """The table with those of the phrases `below` it that are rows.

    `label` is the column that names the rows, and `needs_no_number` says that a name alone is a row.
    """
    rows, lines = list(table.rows), list(table.lines)
    names = [] if label is None else table.texts(label)
    known, place = set(map(name_key, names)), None if label is None else _place(table, label)
    for line, cells in table.below:
        at, text = next((j, cell) for j, cell in enumerate(cells) if cell)
        spacing = lines[-1] - (lines[-2] if len(lines) > 1 else table.header_line or 0)
        is_in_body = at == place and line - lines[-1] <= spacing
        is_statement = _is_statement(text, known)
        could_be_row = is_in_body and not heads_remarks(text.partition(":")[0])
        if label is not None and (
            is_statement or (could_be_row and needs_no_number and not _is_prose(text, names))
        ):
            if not is_statement and "=" not in text:
                if table.separator and len(cells) == 1 < table.width:
                    raise replace(table, lines=[line]).error(
                        f"is {text!r} an outcome, or a remark? Give an outcome its empty cells, as "
                        "in the rows above, or start a remark with #",
                        0,
                    )
                doubt = f"read {text!r} as a row with no bounds; if it is a remark, start it with #"
                warn(doubt, table.file, line)
            rows.append([text if j == label else "" for j in range(table.width)])
            lines.append(line)
        elif could_be_row:
            warn(f"left out {text[:40]!r} as a remark, since it has no numbers", table.file, line)
        else:
            note(f"left out the remark {text[:40]!r}", table.file, line)
    return replace(table, rows=rows, lines=lines, below=())


def _place(table: Table, column: int) -> int:
    """A column's place among all the table's own, counting those that are ignored."""
    return table.places[column] - (table.whole or table).places[0]


def _is_statement(text: str, known: set[str]) -> bool:
    variable, sign, _ = text.partition("=")
    is_value = bool(sign) and any(key.startswith(name_key(variable) + " =") for key in known)
    is_compared = notation.has_notation(text) or notation.in_notation(text, known) is not None
    return ":" not in text and (is_value or is_compared)


def _is_prose(text: str, names: list[str]) -> bool:
    """Whether it has the punctuation of a sentence or a footnote, which no name above has."""

    def marks(phrase: str) -> set[str]:
        return {*phrase} & {":"} | {phrase[-1:]} & {*".!"} | {phrase[:1]} & {*"*†(©"}

    return bool(marks(text).difference(*map(marks, names)))
