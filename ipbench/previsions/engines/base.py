"""What every engine does. Whatever one returns has passed a verifier."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import Array, Number, integer_rows, objects
from ipbench.model.statements import Model
from ipbench.model.verify import ModelCheck

# Past this many statements times outcomes, a conflict and a repair by LPs would take minutes. Up to
# it, any model may be written out as dense gambles.
SMALL_MODEL = 300_000


class Witness(NamedTuple):
    """A lower expectation, a multiple of a mass function that attains it, and its stakes.

    `fits_all` is false if the condition may have probability 0, and statements were set aside.
    """

    value: Number
    point: Array
    stakes: Array
    fits_all: bool = True


class Explanation(NamedTuple):
    """A smallest conflict's stakes, each bound's widening in a smallest repair, and a guess."""

    stakes: Array
    repair: Array | None
    likely_rounding: bool


class ComparedActs(NamedTuple):
    """Each array has one entry for each act."""

    lower: Array
    upper: Array
    maximal: Bools
    admissible: Bools


class PointSet(Protocol):
    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        """For each gamble, a point that gives it its largest expectation, and that value.

        An exact point is a multiple of a mass function, in integers.
        """


class Queries(ABC):
    """The questions that any credal set answers, even one with no statements of its own.

    Gambles are Fractions if `exact`, and otherwise floats.
    """

    exact: bool
    doubts = 0
    """Grows with each step that rests on an integer solver's word, and not on our verifier."""

    @abstractmethod
    def is_empty(self) -> bool: ...

    @abstractmethod
    def contains(self, point: Array) -> bool:
        """The point is a mass function, in integers if `exact`."""

    @abstractmethod
    def bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        """Each gamble's lower and upper expectation given its event, and whether they are regular.

        With `regular`, they are those of the regular extension wherever the event can have positive
        probability. A loss that leaves some gamble without an answer raises `LossError`.
        """

    @abstractmethod
    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        """The proof of a lower bound that `bounds` gave, and said to be `regular` or not."""

    @abstractmethod
    def compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs:
        """The acts are 0 outside `event`. Expectations within `tie` count as equal."""


class Engine(Queries):
    """The questions about one model. Stakes and slacks have the shape of its bounds."""

    def __init__(self, model: Model, exact: bool, file: str) -> None:
        self.model, self.exact, self.file = model, exact, file
        self._verdict: tuple[bool, Array] | None = None
        self._earlier: tuple[bool, Array] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.exact, self.file)

    def start_from(self, earlier: "Engine") -> None:
        """Take over what is known about a model whose rows are the first of this one's."""
        self._earlier = earlier._verdict or earlier._earlier

    def verdict(self) -> tuple[bool, Array]:
        """Whether the model avoids sure loss, and probabilities or stakes, of any positive sum."""
        if self._verdict is None and self._earlier is not None:
            avoids, weights = self._earlier
            if not avoids:
                more = np.zeros((len(self.model.bounds) - len(weights), 2), weights.dtype)
                self._verdict = False, np.concatenate((weights, more))
            elif self.contains(whole(weights)):
                self._verdict = self._earlier
        self._verdict = self._verdict or self._decide()
        return self._verdict

    def is_empty(self) -> bool:
        return not self.verdict()[0]

    def contains(self, point: Array) -> bool:
        model = self.model.without_conditions(self.exact)[0]
        return ModelCheck(model, self.exact).members(point)[0]

    def require_no_loss(self, partial: bool) -> None:
        """Raise `LossError` for a sure loss and, if `partial`, for a partial one."""
        avoids = self.verdict()[0]
        if not avoids or (partial and self.partial_loss is not None):
            raise LossError(
                f"{self.file}: the assessments incur {'partial' if avoids else 'sure'} loss, so "
                "nothing can be inferred from them. `ipbench check` shows the conflict"
            )

    @abstractmethod
    def _decide(self) -> tuple[bool, Array]: ...

    @property
    @abstractmethod
    def partial_loss(self) -> Array | None:
        """Stakes that lose wherever one of their conditions holds, or None. There is no sure loss."""

    @abstractmethod
    def loss(self, stakes: Array) -> Number:
        """The least that the stakes lose."""

    @abstractmethod
    def explain(self, stakes: Array, half_unit: Fraction) -> Explanation | None:
        """Explain a sure loss, unless the model is too large. Bounds were rounded by `half_unit`."""

    @abstractmethod
    def repair(self) -> Array:
        """How far to widen each bound, so that the sure loss goes and the total is least."""

    @abstractmethod
    def slack(self) -> Array:
        """By how much the natural extension tightens each bound. There is no partial loss."""

    @abstractmethod
    def point_set(self, event: Bools, regular: bool) -> PointSet | None:
        """The set given `event`. It is None if `regular` and the event cannot happen."""


def whole(numbers: Array) -> Array:
    """Exact numbers times their common denominator, as Python integers. Floats stay as they are."""
    if numbers.dtype == float:
        return numbers
    return integer_rows(numbers.reshape(1, -1)).numerators.astype(object).reshape(numbers.shape)


def divided(numbers: Array, divisor: Any) -> Array:
    """Exact numbers become Fractions."""
    if numbers.dtype == float:
        return numbers / divisor
    zero, entries = Fraction(0), numbers.ravel().tolist()
    return objects(Fraction(n, divisor) if n else zero for n in entries).reshape(numbers.shape)


def shares(weights: Array) -> Array:
    """The weights with the sum 1."""
    weights = whole(weights)
    return divided(weights, weights.sum())
