"""Find the line of a well-shaped MPS file that HiGHS refused or ignored, and say why.

This walks the file line by line, so it runs only after HiGHS has complained.
"""

from collections.abc import Iterator

from ipbench.errors import InputError
from ipbench.lp.files.modeltext import ModelText
from ipbench.lp.files.mps import ORDER, records, sections

# A bound of this size or more stands for infinity.
_INFINITE = 1e20

_Records = Iterator[tuple[int, list[str]]]
_Faults = Iterator[tuple[str, int]]
_BOUND_SIDES = {"LO": "lower", "LI": "lower", "MI": "lower", "UP": "upper", "UI": "upper"}
_IMPLIED_BOUNDS = {
    "MI": {"lower": -_INFINITE},
    "PL": {"upper": _INFINITE},
    "FR": {"lower": -_INFINITE, "upper": _INFINITE},
    "BV": {"lower": 0.0, "upper": 1.0},
}


def first_fault(source: ModelText) -> InputError | None:
    """The first unknown row, repeated entry or repeated bound, if there is one."""
    rows: dict[str, str] = {}
    columns: set[str] = set()
    for section in sorted(sections(source), key=lambda section: ORDER.index(section.name)):
        lines = records(source, section)
        if section.name == "ROWS":
            faults = _row_faults(lines, rows)
        elif section.name == "COLUMNS":
            faults = _column_faults(lines, rows, columns)
        elif section.name == "BOUNDS":
            faults = _bound_faults(lines, columns)
        elif section.name == "ENDATA":
            break
        else:
            faults = _side_faults(lines, rows, section.name)
        if fault := next(faults, None):
            return source.error(*fault)
    return None


def _number(field: str) -> float:
    return float(field.lower().replace("d", "e"))


def _row_faults(lines: _Records, rows: dict[str, str]) -> _Faults:
    for position, (kind, row) in lines:
        if row in rows:
            yield f"a second row is named {row!r}", position
        rows[row] = kind


def _column_faults(lines: _Records, rows: dict[str, str], columns: set[str]) -> _Faults:
    current, filled = "", set[str]()
    for position, (column, *fields) in lines:
        if fields[0] == "'MARKER'":
            continue
        if column != current:
            if column in columns:
                yield f"column {column!r} starts again; its lines must stand together", position
            columns.add(column)
            current, filled = column, set()
        for row in fields[::2]:
            if row not in rows:
                yield f"row {row!r} is not in the ROWS section", position
            if row in filled:
                yield f"column {column!r} has a second value in row {row!r}", position
            filled.add(row)


def _side_faults(lines: _Records, rows: dict[str, str], section: str) -> _Faults:
    filled = set()
    for position, fields in lines:
        for row in fields[len(fields) % 2 :: 2]:
            if row not in rows:
                yield f"row {row!r} is not in the ROWS section", position
            if row in filled:
                yield f"row {row!r} has a second value in {section}", position
            filled.add(row)


def _bound_faults(lines: _Records, columns: set[str]) -> _Faults:
    bounds: dict[tuple[str, str], float] = {}
    for position, (kind, *fields) in lines:
        if given := _IMPLIED_BOUNDS.get(kind):
            column = fields[0] if fields[0] in columns or len(fields) == 1 else fields[1]
        else:
            sides = [_BOUND_SIDES[kind]] if kind in _BOUND_SIDES else ["lower", "upper"]
            value = max(-_INFINITE, min(_INFINITE, _number(fields[-1])))
            column, given = fields[-2], dict.fromkeys(sides, value)
        for side, value in given.items():
            if bounds.setdefault((column, side), value) != value:
                cause = f"column {column!r} has a second {side} bound"
                yield f"{cause}, and solvers differ on which one holds", position
