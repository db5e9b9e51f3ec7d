"""How numbers and results look to people: on a terminal, in a notebook and as a DataFrame."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas

Cells: TypeAlias = tuple[Sequence[str], Sequence[Sequence[Any]]]
"""A header, and the rows under it."""

_MOST_ROWS, _MOST_COLUMNS = 20, 12


def printable(text: object) -> str:
    """A user's text with its control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def shown(value: Any) -> str:
    """A number for people: exact where that is short, and otherwise to six digits."""
    if value is None:
        return ""
    if not isinstance(value, Fraction):
        return f"{value + 0.0:.6g}" if abs(value) < 1e6 else f"{value:.10g}"
    decimal = Context(prec=40).divide(Decimal(value.numerator), Decimal(value.denominator))
    if decimal == value and len(text := f"{decimal:f}") <= 12:
        return text
    if max(abs(value.numerator), value.denominator) < 10_000:
        return f"{value} ≈ {decimal:.4g}"
    return f"≈ {decimal:.6g}"


def counted(count: int, noun: str, names: Sequence[object] = ()) -> str:
    """Such as "1 statement", or "3 outcomes (rain, cloud, sun)"."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    text = f"{count:,} {noun if count == 1 else plural}"
    return f"{text} ({listed(names)})" if len(names) else text


def listed(names: Sequence[object], most: int = 10) -> str:
    """Names between commas. A long list keeps its end, where a stray column is likely to be."""
    if len(names) > most:
        names = [*names[: most - 4], "...", *names[-3:]]
    return ", ".join(map(str, names))


def lines_listed(lines: Sequence[int]) -> str:
    """Such as "line 3" or "lines 3, 5"."""
    return f"line{'s' * (len(lines) > 1)} {listed(lines)}"


def aligned_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Aligned columns under `header`, which may be empty."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


class Tabular:
    """A result that prints as a short table, and has `to_frame()`.

    A subclass defines `_cells`, and may define `_headline`. A dataclass needs `repr=False`.
    """

    __slots__ = ()
    _first_column_is_index = True

    def _cells(self) -> Cells:
        raise NotImplementedError

    def _headline(self) -> str:
        return ""

    def to_frame(self, exact: bool = False) -> "pandas.DataFrame":
        """The result as a DataFrame. Fractions become floats unless `exact`, and None becomes NaN."""
        import pandas

        def plain(cell: Any) -> Any:
            if cell is None:
                return float("nan")
            return float(cell) if isinstance(cell, Fraction) and not exact else cell

        header, rows = self._cells()
        start = int(self._first_column_is_index)
        index = pandas.Index([row[0] for row in rows], name=header[0]) if start else None
        cells = [[plain(cell) for cell in row[start:]] for row in rows]
        return pandas.DataFrame(cells, index=index, columns=list(header[start:]))

    def __repr__(self) -> str:
        header, *rows = self._short_table()
        lines = aligned_lines(header, rows) if rows else []
        return "\n".join(filter(None, [printable(self._headline()), *lines]))

    def _repr_html_(self) -> str:
        header, *rows = self._short_table()
        lines = [
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for tag, row in [("th", header), *(("td", row) for row in rows)]
        ]
        table = "".join(f"<tr>{line}</tr>" for line in lines if rows)
        return f"<p>{escape(self._headline())}</p><table>{table}</table>"

    def _short_table(self) -> list[list[str]]:
        header, rows = self._cells()
        return [
            [text_of(cell) for cell in _shortened(row, _MOST_COLUMNS, "...")]
            for row in (header, *_shortened(rows, _MOST_ROWS, ["..."] * len(header)))
        ]


def _shortened(items: Sequence[Any], most: int, gap: Any) -> Sequence[Any]:
    return items if len(items) <= most else [*items[: most - 4], gap, *items[-3:]]


def text_of(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return shown(cell) if cell is None or isinstance(cell, Real) else str(cell)
