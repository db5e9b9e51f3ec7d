"""What the project holds about a real table: its file, its question and a derivation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from ipbench.downloads import File, Say, fetched
from ipbench.tables.options import ReadOptions
from ipbench.tables.table import Table

_HEADER = ("event", "means", "lower", "upper", "given")


@dataclass(frozen=True)
class RealTable:
    name: str
    size: tuple[int, int]
    """The variables that have no definition, and the rows that have a numeric bound."""
    query: str
    file: File
    derive: Callable[[Path], Iterable[list[str]]]
    """From a local copy of the file to rows of event, means, lower, upper and given."""

    def table(self, say: Say | None = None) -> Table:
        """The cells, with the lines that they would have as CSV. `say` is told of a download."""
        with fetched([self.file], say) as (path,):
            return table_of(self.name, list(self.derive(path)))


def table_of(name: str, rows: list[list[str]]) -> Table:
    """From rows of event, means, lower, upper and given."""
    lines, places = range(2, len(rows) + 2), range(1, len(_HEADER) + 1)
    options = ReadOptions(decimal=".", literal_names=True)
    return Table(name, _HEADER, 1, rows, lines, places, None, options)


def widened(probability: float, margin: float) -> tuple[str, str]:
    """The bounds `probability` ± `margin`, within 0 and 1 and to four decimals."""
    return f"{max(probability - margin, 0):.4f}", f"{min(probability + margin, 1):.4f}"
