"""What every form of assessments is read into: a `Model`, with the names and lines of its rows."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Floats, Ints
from ipbench.assessments.events import parse_event
from ipbench.assessments.original import Original
from ipbench.assessments.quantity import Quantity
from ipbench.assessments.variables import Variables
from ipbench.display import Cells, Tabular, counted, listed, shown
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import IntegerRows, objects
from ipbench.model.features import Dense
from ipbench.model.gambles import Gambles, as_fractions
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import LOWER, UPPER, Model
from ipbench.tables.options import Source
from ipbench.tables.rationals import Rationals

KEYWORDS = ("name", "lower", "upper", "given", "probability")
POOLS = ("intersection", "hull", "average")
POINTS, BELIEF = "points", "a belief function"
# Up to this many joint outcomes, listing them is about as quick as searching, and needs no compiling.
# On random clauses with conditions, the list's `check` can take 100 s at 4,096.
FEW_JOINT_OUTCOMES = 1024


class Statement(NamedTuple):
    """One bound of one row. A row of a table without bounds has the lower bound 0."""

    row: int
    side: str
    bound: Fraction


@dataclass(frozen=True, eq=False, repr=False)
class AssessmentTable(Tabular):
    """Assessments with one gamble per row. Every tuple but `outcomes` has one item per row.

    `model` holds the numbers, in the shape in which they were given. For a table that was not
    written out in full, such as a p-box, `gambles` and `exact` are filled in when they are read.
    Events in words are held in `logic`, and then `model` and `outcomes` too are filled in so.
    """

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
    """Keep the probabilities that all experts allow, mixtures of those that any allows (`hull`), or
    the averages of one from each expert (`average`)."""
    masses: tuple[Fraction, ...] | None = None
    """For a belief function, the mass on each row's set of outcomes. The rows then have no bounds."""
    variables: Variables | None = None
    """For events in words, the variables whose joint values are the outcomes."""
    original: Original | None = None
    """The table as it was written, so that a corrected copy can keep its layout."""
    weights: Mapping[str, Fraction] | None = None
    """Each expert's weight in an average, with the sum 1. They are equal if this is None."""
    aliases: Mapping[str, str] | None = None
    """What some names stand for, in the table and in questions about it."""
    guess: str = ""
    """What the reader took for granted about the outcomes, and a question may yet show to be wrong."""

    _first_column_is_index = False

    @classmethod
    def of(cls, model: Model | LogicalModel, **labels: Any) -> "AssessmentTable":
        """The table of a model. Without `outcomes`, `names` or `lines`, those count from 1."""
        table = cls.__new__(cls)
        vars(table).update(labels | {"model" if isinstance(model, Model) else "_logic": model})
        return table

    def changed(
        self, model: Model | LogicalModel | None = None, **labels: Any
    ) -> "AssessmentTable":
        """A copy with other labels, or with another model."""
        dropped = {"model", "_logic", "full_names", *(() if model is None else _FROM_MODEL)}
        own = {k: v for k, v in vars(self).items() if k not in dropped}
        own |= {} if self._is_exact else {"exact": None}
        return self.of(model or self.own_model, **own | labels)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in _FILLED_IN or not vars(self).keys() & {"model", "_logic"}:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, _FILLED_IN[name](self))

    @property
    def logic(self) -> LogicalModel | None:
        return vars(self).get("_logic")

    @property
    def own_model(self) -> Model | LogicalModel:
        """The statements in the shape in which they were given."""
        return self.logic or self.model

    @property
    def searched(self) -> Variables | None:
        """The variables, if questions in words are answered without the list of outcomes."""
        is_large = self.logic and self.variables and self.variables.count > FEW_JOINT_OUTCOMES
        return self.variables if is_large and not self.is_pooled else None

    @property
    def is_pooled(self) -> bool:
        """Whether the experts' statements hold each for its own expert, and not all together."""
        return self.pool != POOLS[0]

    @property
    def are_points(self) -> bool:
        """Whether each row is a mass function, and the set is their hull."""
        return self.form == POINTS

    @property
    def is_mixture(self) -> bool:
        """Whether the set is made by mixing, and has no list of statements of its own."""
        return self.masses is not None or self.is_pooled or self.are_points

    @cached_property
    def quantity(self) -> Quantity | None:
        """Where the outcomes are numbers or ranges of one number, the span of each."""
        return None if self.variables else Quantity.of_outcomes(self.outcomes)

    @cached_property
    def full_names(self) -> tuple[str, ...]:
        """`names`, each with its expert if a line of the file holds several statements."""
        is_clear = len(set(self.lines)) == len(self.lines) or self.form == BELIEF
        if is_clear or not self.experts:
            return self.names
        return tuple(f"{name} ({who})" for name, who in zip(self.names, self.experts, strict=True))

    def as_bounds(self) -> "AssessmentTable":
        """The same model as statements, if it was given as masses or as points."""
        from ipbench.assessments.forms import masses, points

        if self.are_points:
            return points.as_bounds(self)
        return self if self.masses is None else masses.as_bounds(self)

    def cut(self, values: Collection[Fraction]) -> "AssessmentTable":
        """The same model, where the ranges that are its outcomes are cut at these values."""
        if not (values and (quantity := self.quantity)):
            return self
        table, finer = self.as_bounds() if self.are_points else self, quantity.cut(values)
        model = table.model.split(np.bincount(quantity.parents(finer)))
        labels: Any = {"outcomes": finer.outcomes, "quantity": finer, "heading_places": ()}
        return table.changed(model, original=None, **labels)

    @property
    def can_be_listed(self) -> bool:
        return self.variables is None or self.variables.can_be_listed

    @cached_property
    def model(self) -> Model:
        if self.logic and self.variables:
            return self.variables.listed(self.logic)
        plain = (Fraction(0),) * len(self.lines), (None,) * len(self.lines)
        lower, upper = (self.lower, self.upper) if self.has_bounds else plain
        return Model.of(Dense(self.gambles, self.exact), lower, upper, self.given).shaped()

    @property
    def _is_exact(self) -> bool:
        return vars(self).get("exact", True) is not None

    def require_exact(self) -> None:
        if not self._is_exact:
            raise InputError("this table was read with exact=False", self.file)

    def numbers(self, exact: bool) -> NDArray[Any]:
        """The gambles as an array of Fractions, or of floats."""
        if not exact:
            return self.gambles
        self.require_exact()
        numbers = cast(Rationals, self.exact)
        return as_fractions(
            IntegerRows(numbers.numerators, objects([numbers.denominator] * len(self.lines)))
        )

    def events(self) -> Bools:
        """Each row's condition as a mask of the outcomes."""
        return self.model.events()

    def event(self, text: str) -> Bools:
        """The mask of an event written as `a|b`, or in words as `rain and not wind`."""
        return parse_event(text, self.outcomes, self.variables, lambda: self.quantity)

    def statements(self) -> list[Statement]:
        if self.masses is not None or self.are_points:
            raise InputError(f"{self.form} cannot stand here; give bounds", self.file)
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
        if exact:
            self.require_exact()
        found = Gambles(self.model, exact)
        return self.statements(), found.gambles, found.events

    def expert_rows(self) -> dict[str, Ints]:
        rows: dict[str, list[int]] = {}
        for row, expert in enumerate(self.experts or ()):
            rows.setdefault(expert, []).append(row)
        return {expert: np.array(own) for expert, own in rows.items()}

    def by_expert(self) -> dict[str, "AssessmentTable"]:
        """Each expert's own rows, on the same outcomes. Empty if the table names no experts."""
        return {expert: self.only(rows) for expert, rows in self.expert_rows().items()}

    def joined(self, parts: Mapping[str, "AssessmentTable"]) -> "AssessmentTable":
        """This table with the bounds and gambles of each expert's part, as `by_expert` gave them."""
        rows = self.expert_rows()
        models, order = [parts[name].model for name in rows], np.concatenate(list(rows.values()))
        while len(models) > 1:
            models = [reduce(Model.joined, models[k : k + 2]) for k in range(0, len(models), 2)]
        return self.changed(models[0].take(np.argsort(order)).shaped())

    def only(self, rows: Ints) -> "AssessmentTable":
        """These rows alone, as the table of one expert."""
        names, lines = (tuple(own[i] for i in rows) for own in (self.names, self.lines))
        alone: Any = {"experts": None, "pool": POOLS[0], "weights": None, "original": None}
        return self.changed(
            self.logic.take(rows) if self.logic else self.model.take(rows).shaped(),
            names=names,
            lines=lines,
            **alone,
        )

    def _headline(self) -> str:
        return f"Assessments as {self.form}: {self.summary()}."

    def summary(self) -> str:
        """What was read, such as "3 outcomes (rain, cloud, sun), 4 statements"."""
        parts, variables = [], self.variables
        if variables:
            parts.append(counted(len(variables.values), "variable", variables.labels()))
            more = {"definition": variables.meanings, "rule": variables.rules}
            parts += [counted(len(own), noun) for noun, own in more.items() if own]
        if self.can_be_listed:
            width = variables.width if variables else len(self.outcomes)
            parts.append(counted(width, "outcome", () if variables else self.outcomes))
        if self.masses is not None:
            parts.append(counted(sum(map(bool, self.masses)), "set") + " with a mass")
        elif self.are_points:
            parts.append(counted(len(self.lines), "point"))
        elif self.has_bounds:
            parts.append(counted(int(self.own_model.stated.any(axis=1).sum()), "statement"))
        else:
            parts.append(counted(len(self.lines), "desirable gamble"))
        if experts := list(dict.fromkeys(self.experts or ())):
            weights = self.weights and listed([shown(self.weights[name]) for name in experts])
            how = self.pool + f" with the weights {weights}" * bool(weights)
            parts.append(f"{counted(len(experts), 'expert', experts)} pooled by {how}")
        return ", ".join(parts)

    def _cells(self) -> Cells:
        """The table in its own layout if that can hold it, and else with a column per outcome."""
        values = self.numbers(self._is_exact) if self._shows_gambles() else None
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
        from ipbench.assessments.writing import write_assessments

        write_assessments(path, self)

    def _shows_gambles(self) -> bool:
        return self.original is None or bool(self.original.outcome_columns)


def _side(table: AssessmentTable, side: int) -> tuple[Fraction | None, ...]:
    fractions = table.own_model.fractions
    return tuple(fractions[:, side]) if table.has_bounds else (None,) * len(fractions)


_FROM_MODEL: dict[str, Callable[[AssessmentTable], Any]] = {
    "gambles": lambda table: table.model.features.dense().values,
    "exact": lambda table: table.model.features.dense().exact,
    "lower": lambda table: _side(table, LOWER),
    "upper": lambda table: _side(table, UPPER),
    "given": lambda table: table.model.given or (None,) * len(table.model.bounds),
}
_FILLED_IN = _FROM_MODEL | {
    "outcomes": lambda table: (
        table.variables.outcomes()
        if table.variables
        else tuple(map(str, range(1, table.model.width + 1)))
    ),
    "lines": lambda table: tuple(range(1, len(table.model.bounds) + 1)),
    "names": lambda table: tuple(map(str, table.lines)),
}
