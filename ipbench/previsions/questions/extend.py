"""What the assessments imply for other gambles: their expectations, and the prices they allow."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import cached_property, partial

from ipbench.arrays import Bools
from ipbench.assessments.forms.masses import as_bounds
from ipbench.assessments.queries import Queries
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError, TooLargeError
from ipbench.lp.exact.numbers import Array, Number
from ipbench.model.features import Dense
from ipbench.previsions.engines import base
from ipbench.previsions.engines.dense.coherence import coherent_prices
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.questions.proofs import Proof

# Price ranges take dense LPs, so a model that was not given in full may have at most so many outcomes.
MOST_PRICED_OUTCOMES = 2000


@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """A gamble's lower and upper expectation. `regular` says if they are the regular extension's.

    `lower_proof` and `upper_proof` say why.
    """

    name: str
    lower: Number
    upper: Number
    regular: bool = False
    proved_by: InitVar[Callable[[int], Proof] | None] = None

    def __post_init__(self, proved_by: Callable[[int], Proof] | None) -> None:
        vars(self)["_proved_by"] = proved_by

    @cached_property
    def lower_proof(self) -> Proof:
        return (prove := vars(self)["_proved_by"]) and prove(1)

    @cached_property
    def upper_proof(self) -> Proof:
        return (prove := vars(self)["_proved_by"]) and prove(-1)

    def _cells(self) -> Cells:
        return BoundsList([self])._cells()


class BoundsList(Tabular, list[Bounds]):
    """A list of `Bounds` that prints as a table, and has `to_frame()`."""

    def _cells(self) -> Cells:
        width = 4 if any(one.regular for one in self) else 3
        rows = [(one.name, one.lower, one.upper, one.regular)[:width] for one in self]
        return ("name", "lower", "upper", "regular")[:width], rows


@dataclass(frozen=True, repr=False)
class PriceRanges(Tabular):
    """The prices at which a new gamble can join the assessments.

    A lower price avoids sure loss up to `upper`, and an upper price down to `lower`. Added alone,
    either keeps the model coherent within its range here; both are None if it is not coherent now.
    """

    name: str
    lower: Number
    upper: Number
    coherent_lower_prices: tuple[Number, Number] | None
    coherent_upper_prices: tuple[Number, Number] | None

    def _cells(self) -> Cells:
        return PriceRangesList([self])._cells()


class PriceRangesList(Tabular, list[PriceRanges]):
    """A list of `PriceRanges` that prints as a table, and has `to_frame()`."""

    def _cells(self) -> Cells:
        none = None, None
        return ("name", "lower", "upper", "highest_coherent_lower", "lowest_coherent_upper"), [
            (
                p.name,
                p.lower,
                p.upper,
                (p.coherent_lower_prices or none)[1],
                (p.coherent_upper_prices or none)[0],
            )
            for p in self
        ]


def extend(
    table: AssessmentTable, engine: base.Queries, asked: Queries, regular: bool, exact: bool
) -> BoundsList:
    return with_proofs(
        table, engine, asked, *engine.bounds(asked.gambles, asked.events, regular), exact
    )


def with_proofs(
    table: AssessmentTable,
    engine: base.Queries,
    asked: Queries,
    lower: Array,
    upper: Array,
    is_regular: Bools,
    exact: bool,
) -> BoundsList:
    sides = ((side if exact else side.astype(float)).tolist() for side in (lower, upper))
    found = zip(asked.names, asked.gambles, asked.events, *sides, is_regular.tolist(), strict=True)
    return BoundsList(
        Bounds(
            name, low, high, regular, partial(_proof, table, engine, gamble, event, regular, exact)
        )
        for name, gamble, event, low, high, regular in found
    )


def _proof(
    table: AssessmentTable,
    engine: base.Queries,
    gamble: Array,
    event: Bools,
    regular: bool,
    exact: bool,
    sign: int,
) -> Proof:
    return Proof(table, partial(engine.witness, sign * gamble, event, regular), exact)


def prices(table: AssessmentTable, asked: Queries, exact: bool) -> PriceRangesList:
    if table.pool == "hull":
        raise InputError(
            "this question needs statements, and a hull of experts has none of its own"
        )
    model = (table if table.masses is None else as_bounds(table)).model
    if not (asked.events.all() and all(len(own or ()) in (0, model.width) for own in model.given)):
        raise InputError("price ranges are for assessments and gambles without conditions")
    if model.width > MOST_PRICED_OUTCOMES and not isinstance(model.features, Dense):
        raise TooLargeError(f"price ranges are for at most {MOST_PRICED_OUTCOMES:,} outcomes here")
    engine, names, gambles = DenseEngine(model, exact, table.file), asked.names, asked.gambles
    engine.require_no_loss(partial=False)
    whole = engine.sets.whole
    lower, upper = whole.lower(gambles), whole.upper(gambles)
    coherent = not engine.slack().any()
    highest, lowest = coherent_prices(whole, gambles) if coherent else (upper, lower)
    columns = (column.tolist() for column in (lower, upper, highest, lowest))
    return PriceRangesList(
        PriceRanges(name, low, high, *(((low, top), (bottom, high)) if coherent else (None, None)))
        for name, low, high, top, bottom in zip(names, *columns, strict=True)
    )
