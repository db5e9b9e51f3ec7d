"""`CredalSet`: a model that is built once, and asked many times."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

from ipbench.assessments.acts import load_acts
from ipbench.assessments.from_arrays import make_assessments, with_statement
from ipbench.assessments.queries import (
    Condition,
    Queries,
    events_asked,
    is_event,
    mass_function,
    mean_queries,
)
from ipbench.assessments.query_tables import load_queries
from ipbench.assessments.reading import load_table
from ipbench.assessments.request import FormOptions
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array
from ipbench.previsions.engines import base
from ipbench.previsions.engines.choose import engine_for, engine_of
from ipbench.previsions.engines.mixtures import mixture_of
from ipbench.previsions.questions.check import Consistency, check
from ipbench.previsions.questions.decide import Decision, decide
from ipbench.previsions.questions.entropy import MOST_BOXES, Entropy, entropy
from ipbench.previsions.questions.extend import Bounds, BoundsList, extend, mean_of
from ipbench.previsions.questions.vertices import MOST_VERTICES, CredalVertices, vertices
from ipbench.progress import time_limit
from ipbench.tables import ReadOptions


class CredalSet:
    """All the probabilities that fit some statements. It never changes, and verifies each answer.

    The arguments are those of `make_assessments`, so `gambles` may be a scipy.sparse matrix.
    Answers are Fractions, or floats if `exact` is false. A question's own `exact` overrides that.
    After a question's `timeout`, in seconds, it raises `OutOfTime` with what is `known` so far.
    """

    __slots__ = ("_engines", "_exact", "_table")

    def __init__(
        self,
        gambles: Any,
        lower: Sequence[Any] | Array | None = None,
        upper: Sequence[Any] | Array | None = None,
        *,
        given: Sequence[Condition] | None = None,
        outcomes: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
        exact: bool = True,
    ) -> None:
        self._table = make_assessments(
            gambles, lower, upper, given=given, outcomes=outcomes, names=names
        )
        self._exact, self._engines = bool(exact), dict[bool | None, base.Queries]()

    @classmethod
    def read(
        cls,
        source: Any,
        options: ReadOptions | None = None,
        *,
        exact: bool = True,
        prior_strength: Any = None,
        pool: str | None = None,
        **form: Unpack[FormOptions],
    ) -> "CredalSet":
        """From a file in any form, a DataFrame or an `AssessmentTable`, as in `read_assessments`."""
        found = cls.__new__(cls)
        found._table = load_table(source, exact, options, prior_strength, pool, **form)
        found._exact, found._engines = bool(exact), {}
        if isinstance(source, CredalSet):
            found._exact &= source.exact
            found._engines = source._engines if source.table is found.table else {}
        return found

    @property
    def table(self) -> AssessmentTable:
        """The statements, with their names and lines."""
        return self._table

    @property
    def outcomes(self) -> tuple[str, ...]:
        return self._table.outcomes

    @property
    def exact(self) -> bool:
        return self._exact

    def is_empty(self, *, exact: bool | None = None) -> bool:
        """Whether no probabilities fit, which is to say that the statements incur sure loss."""
        return self._engine(exact).is_empty()

    def check(
        self,
        *,
        explain: bool = True,
        method: str | None = None,
        lp: str | None = None,
        on_verdict: Callable[[Consistency], object] | None = None,
        exact: bool | None = None,
        timeout: float | None = None,
    ) -> Consistency:
        """Sure loss, partial loss and coherence. The arguments are those of `check_assessments`."""
        exact = self._is_exact(exact)
        engine = self._engine(exact, listed=bool(method or lp))
        with time_limit(timeout):
            return check(self._table, engine, exact, explain, (method, lp), on_verdict)

    def contains(self, probabilities: Any, *, exact: bool | None = None) -> bool:
        """Whether a mass function fits. A Series or dict is matched to the outcomes by label."""
        engine = self._engine(exact, listed=True)
        return engine.contains(base.whole(mass_function(probabilities, self._table, engine.exact)))

    def bounds(
        self,
        gamble: Any,
        given: Condition = None,
        *,
        regular: bool = False,
        exact: bool | None = None,
        timeout: float | None = None,
    ) -> Bounds:
        """The lower and upper expectation of one gamble, or the probability of an event in words.

        The result has a proof of each. A loss raises `LossError`.
        """
        asked = self._one(gamble, given, self._needs_fractions(exact))
        return self.extend(asked, regular=regular, exact=exact, timeout=timeout)[0]

    def extend(
        self,
        queries: Any,
        given: Condition = None,
        *,
        regular: bool = False,
        exact: bool | None = None,
        timeout: float | None = None,
    ) -> BoundsList:
        """`bounds` for many gambles at once, which is quicker. They come as in `natural_extension`."""
        asked = load_queries(queries, self._table, self._needs_fractions(exact), given)
        with time_limit(timeout):
            own = self._cut_for(asked)
            return extend(
                own._table, own._engine_for(asked, exact), asked, regular, self._is_exact(exact)
            )

    def mean(
        self,
        given: Condition = None,
        *,
        regular: bool = False,
        exact: bool | None = None,
        timeout: float | None = None,
    ) -> Bounds:
        """Bounds on the expectation of the number itself, where the outcomes are numbers or ranges.

        A side is infinite, and has no proof, if an open end on that side can have some probability.
        """
        asked = mean_queries(self._table, self._needs_fractions(exact), given)
        return mean_of(self.extend(asked, regular=regular, exact=exact, timeout=timeout))

    def decide(
        self,
        acts: Any,
        given: Condition = None,
        *,
        pessimism: Any = "1/2",
        minimise: bool | None = None,
        exact: bool | None = None,
        timeout: float | None = None,
    ) -> Decision:
        """The acts that each criterion keeps. The arguments are those of `ipbench.decide`."""
        asked = load_acts(acts, self._table, self._needs_fractions(exact), given, None, minimise)
        with time_limit(timeout):
            own, exact = self._cut_for(asked), self._is_exact(exact)
            return decide(
                own._table, own._engine_for(asked, exact), asked, pessimism, exact, bool(minimise)
            )

    def vertices(self, *, most: int = MOST_VERTICES) -> CredalVertices:
        """The extreme points, always exactly. Past `most` of them this raises `UndecidedError`."""
        return vertices(self._table, self._engine(True, listed=True), most)

    def entropy(self, *, limit: int = MOST_BOXES) -> Entropy:
        """The least and the greatest entropy, in bits, as floats. `limit` is as in `CredalBatch`.

        A set that is not intervals on outcomes needs its `vertices`, and has their limits.
        """
        return entropy(self._table, self._engine(True, listed=True), limit)

    def add(
        self,
        gamble: Any,
        lower: Any = None,
        upper: Any = None,
        *,
        given: Condition = None,
        name: str | None = None,
        expert: str | None = None,
    ) -> "CredalSet":
        """A new set with one more statement, which starts from what this one has worked out.

        It bounds a gamble, or an event in words. A gamble with no bound is taken as desirable. If
        the table has experts, `expert` says whose statement it is.
        """
        if lower is None and upper is None and is_event(gamble):
            raise InputError("an event needs a lower or an upper bound")
        asked = self._one(gamble, given, self._needs_fractions())
        table = self._table.as_bounds().cut(asked.cuts)
        name = name or (asked.names[0] if is_event(gamble) else None)
        added = type(self).read(
            with_statement(table, asked, lower, upper, name, expert), exact=self._exact
        )
        if asked.cuts:
            return added
        # Even an engine that has not been asked says that more questions will follow.
        self._engine_for(asked, None)
        for exact, earlier in self._engines.items():
            if (exact is None) == asked.in_words and isinstance(earlier, base.Engine):
                later: Any = added._engine(exact)
                later.start_from(earlier)
        return added

    def __repr__(self) -> str:
        return f"CredalSet({self._table.summary()})"

    def _is_exact(self, exact: bool | None) -> bool:
        return self._exact if exact is None else bool(exact)

    def _needs_fractions(self, exact: bool | None = None) -> bool:
        return self._is_exact(exact) or self._table.is_mixture

    def _engine(self, exact: bool | None, listed: bool = False) -> base.Queries:
        """The engine that searches serves both arithmetics, and is kept under None."""
        table = self._table
        key = None if table.searched and not listed else self._needs_fractions(exact)
        if key not in self._engines:
            if key:
                table.require_exact()
            if key is None:
                self._engines[key] = engine_of(table, True)
            elif table.is_mixture:
                self._engines[key] = mixture_of(table)
            else:
                self._engines[key] = engine_for(table.model, key, table.file)
        return self._engines[key]

    def _cut_for(self, asked: Queries) -> "CredalSet":
        return self.read(self._table.cut(asked.cuts), exact=self._exact) if asked.cuts else self

    def _engine_for(self, asked: Queries, exact: bool | None) -> base.Queries:
        engine: Any = self._engine(exact, listed=not asked.in_words)
        if asked.cover:
            engine.require_partition(asked.cover)
        return engine

    def _one(self, gamble: Any, given: Condition, exact: bool) -> Queries:
        if is_event(gamble):
            return events_asked([gamble], self._table, exact).under(given, self._table)
        asked = load_queries(gamble, self._table, exact, given)
        if len(asked.names) > 1:
            raise InputError(f"this takes one gamble, not {len(asked.names)}; `extend` bounds many")
        return asked
