"""The one model that every form of assessments is read into: bounds on gambles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Floats
from ipbench.assessments.events import Variables, parse_event
from ipbench.assessments.original import Original
from ipbench.display import Cells, Tabular, counted
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.options import Source
from ipbench.tables.rationals import Rationals
from ipbench.tables.writing import write_table

KEYWORDS = ("name", "lower", "upper", "given", "probability")
POOLS = ("intersection", "hull")
BYTES_PER_FRACTION = 400


class Statement(NamedTuple):
    """One bound of one row. A row of a table without bounds has the lower bound 0."""

    row: int
    side: str
    bound: Fraction


@dataclass(frozen=True, eq=False, repr=False)
class AssessmentTable(Tabular):
    """Assessments with one gamble per row. Every tuple but `outcomes` has one item per row."""

    file: str
    outcomes: tuple[str, ...]
    """"1", "2", ... if the file has no header."""
    names: tuple[str, ...]
    """`line N` for a row without a name."""
    lines: tuple[int, ...]
    gambles: Floats
    exact: Rationals | None
    """The same gambles exactly; `None` if they were read with `exact=False`."""
    lower: tuple[Fraction | None, ...]
    upper: tuple[Fraction | None, ...]
    given: tuple[tuple[int, ...] | None, ...]
    """The outcomes of each condition, as ascending indices; `None` for no condition."""
    has_bounds: bool
    """Whether there is a column of bounds. If not, each row is a desirable gamble."""
    heading_places: tuple[tuple[int, int], ...] = ()
    """The line and column of each outcome's heading; empty if the outcomes have no headings."""
    bound_decimals: int = 0
    """The most decimal places written in any bound. `exact.decimals` has those of the gambles."""
    form: str = "gambles"
    """How the table was written, such as "intervals on outcomes" or "a p-box"."""
    experts: tuple[str, ...] | None = None
    """Who made each row's statement, if the table says."""
    pool: str = "intersection"
    """Keep the probabilities that all experts allow, or (`hull`) mixtures of those that any allows."""
    masses: tuple[Fraction, ...] | None = None
    """For a belief function, the mass on each row's set of outcomes. The rows then have no bounds."""
    variables: Variables | None = None
    """For events in words, the variables whose joint values are the outcomes."""
    original: Original | None = None
    """The table as it was written, so that a corrected copy can keep its layout."""

    _first_column_is_index = False

    def numbers(self, exact: bool) -> NDArray[Any]:
        """The gambles as an array of Fractions, or of floats."""
        if not exact:
            return self.gambles
        return self._exact_rows(range(len(self.lines)), [(Fraction(0), 1)] * len(self.lines))

    def events(self) -> Bools:
        """Each row's condition as a mask of the outcomes."""
        events = np.ones(self.gambles.shape, dtype=bool)
        for event, given in zip(events, self.given, strict=True):
            if given is not None:
                event[:] = False
                event[list(given)] = True
        return events

    def event(self, text: str) -> Bools:
        """The mask of an event written as `a|b`, or in words as `rain and not wind`."""
        return parse_event(text, self.outcomes, self.variables)

    def statements(self) -> list[Statement]:
        if self.masses is not None:
            raise InputError("a belief function cannot stand here; give bounds", self.file)
        sides = {"lower": self.lower, "upper": self.upper}
        if not self.has_bounds:
            sides = {"lower": (Fraction(0),) * len(self.lines)}
        return [
            Statement(row, side, bound)
            for row in range(len(self.lines))
            for side, bounds in sides.items()
            if (bound := bounds[row]) is not None
        ]

    def desirable(self, exact: bool) -> tuple[list[Statement], NDArray[Any], Bools]:
        """Each statement, the gamble that it makes desirable, and the event that it is given.

        The gamble is f − lower or upper − f on the event, and 0 elsewhere.
        """
        statements = self.statements()
        rows = np.array([statement.row for statement in statements], dtype=int)
        shifts = [(bound, 1 if side == "lower" else -1) for _, side, bound in statements]
        if exact:
            gambles = self._exact_rows(rows.tolist(), shifts)
        else:
            gambles = self.gambles[rows]
            for gamble, (bound, sign) in zip(gambles, shifts * self.has_bounds, strict=False):
                gamble[:] = gamble - float(bound) if sign > 0 else float(bound) - gamble
        events = self.events()[rows]
        gambles[~events] = Fraction(0)
        return statements, gambles, events

    def by_expert(self) -> dict[str, "AssessmentTable"]:
        """Each expert's own rows, on the same outcomes. Empty if the table names no experts."""
        rows: dict[str, list[int]] = {}
        for row, expert in enumerate(self.experts or ()):
            rows.setdefault(expert, []).append(row)
        return {expert: self._only(own) for expert, own in rows.items()}

    def joined(self, parts: Mapping[str, "AssessmentTable"]) -> "AssessmentTable":
        """This table with the bounds and gambles of each expert's part, as `by_expert` gave them."""
        counters = {expert: count() for expert in parts}
        rows = [(parts[expert], next(counters[expert])) for expert in self.experts or ()]
        numbers = {id(part): part.numbers(exact=True) for part in parts.values()}
        exact = Rationals.from_fractions(numbers[id(part)][i] for part, i in rows)
        lower, upper = zip(*((part.lower[i], part.upper[i]) for part, i in rows), strict=True)
        return replace(self, gambles=exact.floats(), exact=exact, lower=lower, upper=upper)

    def _only(self, rows: list[int]) -> "AssessmentTable":
        fields = ("names", "lines", "lower", "upper", "given")
        picked: Any = {name: tuple(getattr(self, name)[i] for i in rows) for name in fields}
        exact = self.exact and replace(self.exact, numerators=self.exact.numerators[rows])
        alone = replace(self, experts=None, pool=POOLS[0], original=None)
        return replace(alone, gambles=self.gambles[rows], exact=exact, **picked)

    def _exact_rows(self, rows: Sequence[int], shifts: Sequence[tuple[Fraction, int]]) -> Any:
        """Each row as sign × (gamble − price). Equal entries of a row share one Fraction."""
        if self.exact is None:
            raise InputError("this table was read with exact=False", self.file)
        numerators, denominator = self.exact.numerators, self.exact.denominator
        is_few = numerators.size > 10**5 and len(np.unique(numerators[0])) <= 2
        size = len(rows) * len(self.outcomes)
        require_memory(
            size * (100 if is_few else BYTES_PER_FRACTION), "exact arithmetic", "Use --float."
        )
        found = np.empty((len(rows), len(self.outcomes)), dtype=object)
        for target, row, (price, sign) in zip(found, rows, shifts, strict=True):
            distinct, places = np.unique(numerators[row], return_inverse=True)
            values = [Fraction(sign * value, denominator) for value in distinct.tolist()]
            shifted = [value - sign * price for value in values] if price else values
            target[:] = np.array(shifted, dtype=object)[places]
        return found

    def _headline(self) -> str:
        return f"Assessments as {self.form}: {self.summary()}."

    def summary(self) -> str:
        """What was read, such as "3 outcomes (rain, cloud, sun), 4 statements"."""
        parts = [counted(len(self.outcomes), "outcome", () if self.variables else self.outcomes)]
        if self.variables:
            parts.insert(
                0, counted(len(self.variables.values), "variable", self.variables.labels())
            )
        if self.masses is not None:
            parts.append(counted(sum(map(bool, self.masses)), "set") + " with a mass")
        elif self.has_bounds:
            parts.append(counted(len({one.row for one in self.statements()}), "statement"))
        else:
            parts.append(counted(len(self.lines), "desirable gamble"))
        if experts := list(dict.fromkeys(self.experts or ())):
            parts.append(f"{counted(len(experts), 'expert', experts)} pooled by {self.pool}")
        return ", ".join(parts)

    def _cells(self) -> Cells:
        """The table in its own layout if that can hold it, and else with a column per outcome."""
        values = self.numbers(self.exact is not None) if self._shows_gambles() else None
        if self.original is not None:
            return self.original.rewritten(self.lower, self.upper, values)
        conditions = ["|".join(self.outcomes[j] for j in event or ()) for event in self.given]
        stated = [set(side) - {None} != set() for side in (self.lower, self.upper)]
        columns: dict[str, Any] = {
            "lower": self.has_bounds and (stated[0] or not stated[1]) and self.lower,
            "upper": stated[1] and self.upper,
            "given": any(self.given) and conditions,
            "expert": self.experts,
        }
        kept = {key: column for key, column in columns.items() if column not in (None, False)}
        assert values is not None
        return ["name", *self.outcomes, *kept], [
            [name, *gamble, *(column[i] for column in kept.values())]
            for i, (name, gamble) in enumerate(zip(self.names, values.tolist(), strict=True))
        ]

    def write(self, path: Source) -> None:
        """Write the table as CSV, TSV or xlsx, with any columns of its file that were not used."""
        write_table(path, *self._cells(), inputs=[self.file])

    def _shows_gambles(self) -> bool:
        return self.original is None or bool(self.original.outcome_columns)
