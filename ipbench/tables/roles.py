"""What each column of a table is for. Every reader settles that here, with its own list of roles.

1. `find_roles` gives a role to the columns that the user named, or that have a usual heading.
2. `Columns.data` takes the rest as data, whatever that is to the reader. It leaves out, with a
   note, a column that is plainly not data, and stops at one that could be either.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from shlex import quote

import numpy as np

from ipbench.display import listed
from ipbench.errors import InputError, unknown_name
from ipbench.tables.choices import columns_named
from ipbench.tables.frames import FRAME
from ipbench.tables.labels import fold
from ipbench.tables.numbers import is_word, looks_like_date, looks_numeric
from ipbench.tables.options import note
from ipbench.tables.table import COMPACT_DATE, Table, is_label

DATA = "data"
PROBABILITY = r"prob(abilit(y|ies)|s)?"
_REMARKS = r"(remark|note|comment|description|source|reference|reason|rationale|url|link|unit)s?"
_TOTALS = r"((row|grand) )?(totals?|sum)|check ?sum"
_MEANS = r"mean|average|avg"
# Headings that number or date the rows, if the cells under them are whole numbers.
_BOOKKEEPING = (
    r"(.* )?id|index|row|line( no| number)?|nr|number|#|rank|year|quarter|month|week|date|time"
    r"|timestamp|trial|run|iteration|version|count|sample size|unnamed: \d+"
)
# Headings that say something about a row, whatever the numbers under them.
_ABOUT_A_ROW = (
    rf"weights?|confidence|reliability|importance|priority|date|year|{_TOTALS}|{_REMARKS}"
)
_PERCENT = re.compile(r" ?\(?(in )?(%|\bpercent|\bpct)\)?$")


@dataclass(frozen=True)
class Role:
    """A meaning that a column can have. The patterns match a whole heading, as `plain` gives it."""

    name: str
    usual: str = ""
    """Other headings that have this meaning."""
    doubtful: str = ""
    """Headings that may have it, or may be data. They are data if another column has the role."""
    several: bool = False
    """Whether more than one column can have it."""


def plain(heading: str) -> str:
    """A heading in lower case, with spaces for `_`, `.` and `-`."""
    return " ".join(re.sub(r"[_.-]", " ", fold(heading)).split())


@dataclass
class Columns:
    """The columns of a table by role. `rest` are those that have none yet."""

    table: Table
    roles: Sequence[Role]
    by_role: dict[str, list[int]]
    rest: list[int]

    def __getitem__(self, role: str) -> int | None:
        return next(iter(self.by_role.get(role, ())), None)

    def has(self, *roles: str) -> bool:
        """Whether some column has one of these roles."""
        return any(self[role] is not None for role in roles)

    def places(self, *roles: str) -> list[int]:
        """The column of each of these roles that has one."""
        return [j for role in roles if (j := self[role]) is not None]

    def heading(self, column: int) -> str:
        return plain(self.table.header[column]) if self.table.header else ""

    def give(self, column: int, role: str) -> None:
        self.rest.remove(column)
        self.by_role.setdefault(role, []).append(column)

    def heed_percent(self, column: int) -> None:
        """Under a heading such as `lower (%)`, 20 means 20%."""
        if _PERCENT.search(self.heading(column)):
            self.table = _in_percent(self.table, column)

    def may_mean(self, column: int, role_name: str) -> bool:
        """Whether a column's heading is a usual or a doubtful one for this role."""
        role = next(r for r in self.roles if r.name == role_name)
        return suggests(_PERCENT.sub("", self.heading(column)), role)

    def take_back(self, role: str) -> None:
        """Return a role's columns to `rest`."""
        self.rest = sorted(self.rest + self.by_role.pop(role, []))

    def shown(self, column: int) -> str:
        """A column as it is typed after `--ignore` or `--role`."""
        heading = self.table.header[column] if self.table.header else ""
        return quote(heading or str(self.table.places[column]))

    def ignoring(self, columns: Sequence[int]) -> str:
        """The flags that leave out these columns, or the first ten of them."""
        return " ".join(f"--ignore {self.shown(j)}" for j in columns[:10])

    def is_usual(self, column: int, role_name: str) -> bool:
        """Whether a column's heading is enough to give it this role."""
        role, heading = next(r for r in self.roles if r.name == role_name), self.heading(column)
        return heading == plain(role.name) or bool(role.usual and re.fullmatch(role.usual, heading))

    def is_declared_data(self, column: int) -> bool:
        return column in self.by_role.get(DATA, ())

    def leave_out(self, columns: Sequence[int], why: str = "") -> None:
        """Drop columns from `rest`, with a note."""
        self.rest = [j for j in self.rest if j not in columns]
        # Dropping a DataFrame's unnamed index needs no note.
        columns = [j for j in columns if self.table.file != FRAME or self.heading(j)]
        if columns:
            header = self.table.header or [""] * self.table.width
            names = [repr(header[j]) if header[j] else str(self.table.places[j]) for j in columns]
            text = f"left out the column{'s' * (len(names) > 1)} {listed(names)}{why}"
            note(text, self.table.file, self.table.header_line)

    def take_names(self, role: str = "name") -> int | None:
        """The column that names the rows, if there is one. It gets `role`."""
        if self[role] is None:
            free = [j for j in self.rest if not self.is_declared_data(j)]
            labels = [j for j in free if is_label(self.heading(j)) and is_text(self.table, j)]
            if 0 in free and self.table.has_row_names():
                labels.insert(0, 0)
            if labels:
                self.give(labels[0], role)
        return self[role]

    def doubt(self, column: int, cause: str, role: str | None = None) -> InputError:
        """The stop at a column that could mean two things, with the ways to say which."""
        name = self.shown(column)
        ways = [f"--role {name}={meaning}" for meaning in filter(None, (role, DATA))]
        advice = f"Say which with {' or '.join(ways)}, or leave it out with --ignore {name}"
        return self.table.error(f"{cause} {advice}", column=column)

    def data(self, noun: str, settled: Collection[int] = ()) -> list[int]:
        """The columns of data, each of which is a `noun`. The `settled` ones are beyond doubt."""
        table = self.table
        if table.header is None:
            return self.rest
        unsure = [j for j in self.rest if j not in settled and not self.is_declared_data(j)]
        self.leave_out([j for j in unsure if self.is_aside(j)])
        if table.options.literal_names:
            return self.rest
        for j in unsure:
            if j in self.rest and self.is_summary(j):
                self.leave_out([j], ", which sums up the others")
        self.refuse_missed_roles([j for j in unsure if j in self.rest], noun)
        for j in unsure:
            if j in self.rest:
                self._refuse_if_doubtful(j, noun)
        return self.rest

    def refuse_turned(self, label: int | None, names: str, advice: str) -> None:
        """Stop at a row whose name matches the pattern `names`, which belongs above a column."""
        if label is not None and not self.table.options.literal_names:
            for i, text in enumerate(self.table.texts(label)):
                if re.fullmatch(names, plain(text)):
                    cause = f"{advice}. If {text!r} is only this row's name, use --literal-names"
                    raise self.table.error(cause, i, label)

    def is_summary(self, column: int) -> bool:
        """Whether a column is headed as the total or mean of the other data, and is that."""
        is_total = re.fullmatch(_TOTALS, self.heading(column))
        others = [j for j in self.rest if j != column]
        if len(others) < 2 or not (is_total or re.fullmatch(_MEANS, self.heading(column))):
            return False
        try:
            values = self.table.floats([column, *others])
        except InputError:
            return False
        expected = values[:, 1:].sum(axis=1) / (1 if is_total else len(others))
        is_close = np.allclose(values[:, 0], expected, 1e-3, 1e-3 * abs(values).max(initial=0))
        # Between `good` and `poor`, `average` is data even where it lies halfway.
        return bool(len(values) and is_close and (is_total or column == self.rest[-1]))

    def refuse_missed_roles(self, columns: Sequence[int], noun: str) -> None:
        """Stop at a heading that may stand for a role that no column has."""
        header, missed = self.table.header, dict[int, str]()
        if not header or self.table.options.literal_names:
            return
        for role in self.roles:
            for j in columns if self[role.name] is None else ():
                if not self.is_declared_data(j) and _may_mean(self.heading(j), role):
                    missed.setdefault(j, role.name)
        if len(missed) == len(set(missed.values())) == 2:
            (j, one), (k, other) = missed.items()
            raise self.table.error(
                f"are {header[j]!r} and {header[k]!r} meant to be {one!r} and {other!r}? If so, use "
                f"--role {self.shown(j)}={one} --role {self.shown(k)}={other}. If each is "
                f"{_one(noun)}, use --literal-names, or leave one out with --ignore {self.shown(j)}",
                column=j,
            )
        for j, name in missed.items():
            raise self.doubt(
                j, f"is {header[j]!r} meant to be {name!r}, or is it {_one(noun)}?", name
            )

    def is_aside(self, column: int) -> bool:
        """Dates, or the row numbers that pandas and R save beside a table's own names."""
        cells, heading = list(filter(None, self.table.texts(column))), self.heading(column)
        if heading in ("", "unnamed: 0"):
            return not cells or column == 0
        is_dated = re.fullmatch(r"(.* )?(date|time|timestamp|datetime|day|updated?)", heading)
        return bool(is_dated and cells) and all(
            looks_like_date(c) or COMPACT_DATE.fullmatch(c) for c in cells
        )

    def _refuse_if_doubtful(self, column: int, noun: str) -> None:
        heading, cells = self.heading(column), self.table.texts(column)
        shown = repr(self.table.header[column]) if self.table.header else ""
        one = _one(noun)
        is_whole = all(cell.isdecimal() for cell in cells)
        if re.fullmatch(_ABOUT_A_ROW, heading) or (
            is_whole and re.fullmatch(_BOOKKEEPING, heading)
        ):
            raise self.doubt(column, f"is {shown} {one}?")
        if len(cells) > 1 and all(map(is_word, cells)):
            choices = ", ".join(role.name for role in self.roles)
            raise self.table.error(
                f"{shown} holds text, and is not {one}. Leave it out with --ignore "
                f"{self.shown(column)}, or give it one of these meanings with --role: {choices}",
                column=column,
            )


def find_roles(table: Table, roles: Sequence[Role]) -> Columns:
    """Give out the roles, and leave out the columns of remarks."""
    found = Columns(table, roles, {}, list(range(table.width)))
    known = [role.name for role in roles]
    for name, role_name in table.options.roles.items():
        for j in columns_named(table, str(name)):
            if fold(role_name) == DATA:
                found.by_role.setdefault(DATA, []).append(j)
            elif fold(role_name) not in known:
                raise table.error(unknown_name("role", role_name, [*known, DATA]), column=j)
            elif j in found.rest:
                found.give(j, fold(role_name))
    if table.header is None:
        return found
    for role in roles:
        is_declared = found[role.name] is not None
        for j in [j for j in found.rest if not found.is_declared_data(j)]:
            heading = _PERCENT.sub("", found.heading(j))
            is_usual = role.usual and re.fullmatch(role.usual, heading)
            if heading == plain(role.name) or (is_usual and not table.options.literal_names):
                if found[role.name] is not None and not role.several:
                    cause = "another column was given" if is_declared else "two columns have"
                    raise found.doubt(j, f"{cause} the role {role.name!r}.")
                found.give(j, role.name)
    for role in roles:
        for j in found.by_role.get(role.name, ()):
            found.heed_percent(j)
    remarks = [
        j
        for j in found.rest
        if j and heads_remarks(found.heading(j)) and not found.is_declared_data(j)
    ]
    found.leave_out([j for j in remarks if not _is_numeric(table, j)])
    return found


def with_known_data(table: Table, headings: Iterable[str]) -> Table:
    """The table with these columns declared as data, unless the user has said otherwise."""
    roles = dict.fromkeys(headings, DATA) | dict(table.options.roles)
    return replace(table, options=replace(table.options, roles=roles))


def is_doubtful(heading: str, roles: Sequence[Role]) -> bool:
    """Whether a heading, as `plain` gives it, could keep a column from being read as data."""
    is_role = any(suggests(heading, role) for role in roles)
    return is_role or re.fullmatch(f"{_ABOUT_A_ROW}|{_BOOKKEEPING}", heading) is not None


def suggests(heading: str, role: Role) -> bool:
    """Whether a heading, as `plain` gives it, has this role or may have it."""
    is_usual = heading and re.fullmatch(f"{plain(role.name)}|{role.usual}", heading)
    return bool(is_usual) or _may_mean(heading, role)


def heads_remarks(heading: str) -> bool:
    """Whether a heading such as `Source` announces a remark."""
    return re.fullmatch(_REMARKS, plain(heading)) is not None


def names_mean(heading: str) -> bool:
    return re.fullmatch(rf"(.* )?({_MEANS})", plain(heading)) is not None


def is_text(table: Table, column: int) -> bool:
    """Whether a column holds words, and no number."""
    cells = table.texts(column)
    return not any(map(looks_numeric, cells)) and any(map(is_word, cells))


def _one(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _is_numeric(table: Table, column: int) -> bool:
    return bool(table.rows) and all(map(looks_numeric, table.texts(column)))


def _may_mean(heading: str, role: Role) -> bool:
    """Whether a heading is one of the role's doubtful ones, or a misspelling of its name."""
    if role.doubtful and re.fullmatch(role.doubtful, heading):
        return True
    is_alike = heading[:1] == role.name[0] and get_close_matches(heading, [role.name], 1, 0.8)
    return bool(role.doubtful and is_alike)


def _in_percent(table: Table, column: int) -> Table:
    cells = table.texts(column)
    bare = [i for i, c in enumerate(cells) if c[-1:].isdigit() and "%" not in c]
    are_numbers = all(looks_numeric(cells[i]) for i in bare)
    if are_numbers and 0 < max((abs(table.double(i, column)) for i in bare), default=0) <= 1:
        cause = "the heading says percent, but the numbers look like shares; write them as 20%"
        raise table.error(cause, column=column)
    rows = [list(row) for row in table.rows]
    for i in bare:
        rows[i][column] = type(rows[i][column])(rows[i][column] + "%")
    return replace(table, rows=rows)
