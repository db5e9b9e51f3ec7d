"""Find the columns that a user names in `--ignore` and `--role`, and refuse an unknown name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ipbench.errors import InputError, unknown_name
from ipbench.tables.labels import fold
from ipbench.tables.table import Table


@dataclass
class _Search:
    found: dict[str, bool] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)


_search: ContextVar[_Search | None] = ContextVar("search", default=None)


@contextmanager
def several_tables() -> Iterator[None]:
    """While one set of options serves several tables, a named column need be in only one of them.

    This also works as a decorator.
    """
    if _search.get() is not None:
        yield
        return
    token = _search.set(search := _Search())
    try:
        yield
    finally:
        _search.reset(token)
    for name, found in search.found.items():
        if not found:
            raise InputError(unknown_name("column", name, search.headings))


def columns_named(table: Table, name: str) -> list[int]:
    """The columns with this heading, or else the one at this position in the file."""
    headings = table.header or ()
    found = (
        [j for j, heading in enumerate(headings) if heading == name]
        or [j for j, heading in enumerate(headings) if fold(heading) == fold(name)]
        or [j for j, place in enumerate(table.places) if str(place) == name]
    )
    if not found and "," in name:
        return [j for part in name.split(",") for j in columns_named(table, part.strip())]
    if (search := _search.get()) is not None:
        search.found[name] = search.found.get(name, False) or bool(found)
        search.headings += filter(None, headings)
    elif not found:
        cause = unknown_name("column", name, filter(None, headings))
        raise InputError(cause, table.file, table.header_line)
    return found


def rows_named(table: Table, names: Iterable[str], labels: Iterable[str]) -> list[str]:
    """Those of the `names` in `--ignore` that are among the rows' `labels`, and name no column."""
    own = set(map(fold, labels)) - set(map(fold, (table.whole or table).header or ()))
    found = [name for name in names if fold(name) in own and not name.isdecimal()]
    if (search := _search.get()) is not None:
        search.found |= dict.fromkeys(found, True)
    return found
