"""A table of assessments as it was written, so that it can be written again with new bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ipbench.display import Cells
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.roles import Columns

_NUMBER_ROLES = ("mass", "count", "possibility")


@dataclass(frozen=True, eq=False)
class Original:
    """`bound_roles` are the roles of the lower, the upper and the precise bound, in that order.

    They are None if the table's rows are not its statements, as with counts. `rules` has the
    word, such as `always`, that some rows have in place of their bounds.
    """

    columns: Columns
    bound_roles: tuple[str, str, str] | None
    outcome_columns: Sequence[int] = ()
    rules: Mapping[int, str] = field(default_factory=dict)

    def rewritten(self, lower: Sequence[Any], upper: Sequence[Any], gambles: Any) -> Cells:
        """Every column of the file, used or not, with these bounds and gambles in place."""
        table = self.columns.table
        whole, count = table.whole or table, len(table.rows)
        header = whole.header or [""] * whole.width
        cells: dict[int, list[tuple[str, Sequence[Any]]]] = {
            place: [(heading, (whole.texts(j) + [""] * count)[:count])]
            for j, (place, heading) in enumerate(zip(whole.places, header, strict=True))
        }

        def put(column: int, values: Sequence[Any], role: str = "") -> None:
            ((heading, _),) = cells[table.places[column]]
            # The usual heading saves the next reader from repeating --role, or a percent sign.
            is_kept = not role or self.columns.is_usual(column, role)
            cells[table.places[column]] = [(heading if is_kept else role, values)]

        for k, column in enumerate(self.outcome_columns):
            put(column, gambles[:, k].tolist())
        for role, (column, *_) in self.columns.by_role.items():
            texts = table.texts(column)
            if role in _NUMBER_ROLES or (role == "value" and all(map(looks_numeric, texts))):
                put(column, [table.number(i, column) for i in range(count)], role)
            elif role in ("given", "expert", "event", "outcome", "means"):
                put(column, texts, role)
            elif role == "name":
                put(column, texts)
        if self.bound_roles:
            lower, upper = (
                [self.rules.get(i, b) for i, b in enumerate(own)] for own in (lower, upper)
            )
            low, high, precise = (self.columns[role] for role in self.bound_roles)
            sides = list(zip((low, high), self.bound_roles, (lower, upper), strict=False))
            for place, role, bounds in sides:
                if place is not None:
                    put(place, bounds, role)
            if precise is not None and (low, high) == (None, None) and lower == upper:
                put(precise, lower, self.bound_roles[2])
            elif precise is not None:
                cells[table.places[precise]] = [(r, b) for column, r, b in sides if column is None]
        headings, columns = zip(*(pair for pairs in cells.values() for pair in pairs), strict=True)
        return headings, list(zip(*columns, strict=True))
