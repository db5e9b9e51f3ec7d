"""The function behind each command on assessments. Each reads a `CredalSet`, and asks it once."""

from collections.abc import Callable
from typing import Any, Unpack

from ipbench.assessments.acts import load_acts
from ipbench.assessments.queries import Condition, events_asked
from ipbench.assessments.query_tables import load_queries
from ipbench.assessments.reading import Assessments, load_table
from ipbench.assessments.request import FormOptions
from ipbench.assessments.table import AssessmentTable
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.questions.check import Consistency
from ipbench.previsions.questions.correct import correct
from ipbench.previsions.questions.decide import Decision
from ipbench.previsions.questions.extend import BoundsList, PriceRangesList, prices
from ipbench.previsions.questions.vertices import MOST_VERTICES, CredalVertices
from ipbench.tables import ReadOptions, Source
from ipbench.tables.choices import several_tables


def check_assessments(
    assessments: Assessments,
    *,
    exact: bool = True,
    method: str | None = None,
    lp: str | None = None,
    explain: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    on_verdict: Callable[[Consistency], object] | None = None,
    timeout: float | None = None,
    **form: Unpack[FormOptions],
) -> Consistency:
    """Decide sure loss, partial loss and coherence of a file, a DataFrame or a model.

    `method` and `lp` choose who decides sure loss. Without `explain`, or past 300,000 entries where
    no closed formula applies, a sure loss comes with its stakes alone.
    `prior_strength`, `pool` and the keywords of `form` are as in `read_assessments`.

    `on_verdict` is called once, as soon as sure loss is decided. Of the result that it gets, only
    `avoids_sure_loss`, `exact` and `probabilities` are final. `timeout` is as in `CredalSet`.
    """
    model = CredalSet.read(
        assessments, reading, exact=exact, prior_strength=prior_strength, pool=pool, **form
    )
    return model.check(
        explain=explain, method=method, lp=lp, on_verdict=on_verdict, timeout=timeout
    )


def correct_assessments(
    assessments: Assessments,
    output: Source | None = None,
    *,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    **form: Unpack[FormOptions],
) -> AssessmentTable:
    """The table made coherent, exactly: any sure loss repaired, then loose bounds tightened.

    It is written to `output` if that is given, in its own layout and with the columns that were not
    used. In a hull or an average, each expert is corrected alone. A partial loss raises `LossError`.
    """
    corrected = correct(load_table(assessments, True, reading, prior_strength, pool, **form))
    if output is not None:
        corrected.write(output)
    return corrected


def natural_extension(
    assessments: Assessments,
    queries: Any,
    *,
    given: Condition = None,
    regular: bool = False,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    timeout: float | None = None,
    **form: Unpack[FormOptions],
) -> BoundsList:
    """The lower and upper expectation of each query, verified. A loss raises `LossError`.

    `queries` is a file, a DataFrame, one gamble, an array of them, or a dict of them by name.
    Labelled values are matched to the outcomes by label. `regular` conditions only the mass functions
    that give the event positive probability; where none does, the natural extension stands.
    `prior_strength`, `pool` and the keywords of `form` are as in `read_assessments`.
    """
    with several_tables():
        model = CredalSet.read(
            assessments, reading, exact=exact, prior_strength=prior_strength, pool=pool, **form
        )
        asked = load_queries(queries, model.table, model._needs_fractions(), given, reading)
    return model.extend(asked, regular=regular, timeout=timeout)


def event_bounds(
    assessments: Assessments,
    events: Any,
    *,
    given: Condition = None,
    regular: bool = False,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    timeout: float | None = None,
    **form: Unpack[FormOptions],
) -> BoundsList:
    """The lower and upper probability of each event, written as `a|b` or as `rain and not wind`.

    `events` is one event or a list of them. An event may also be a set of outcomes, or a Series or
    dict of true and false by outcome. The other arguments are those of `natural_extension`.
    """
    model = CredalSet.read(
        assessments, reading, exact=exact, prior_strength=prior_strength, pool=pool, **form
    )
    return model.extend(
        events_asked(events, model.table, model._needs_fractions()),
        given,
        regular=regular,
        timeout=timeout,
    )


def price_ranges(
    assessments: Assessments,
    queries: Any,
    *,
    exact: bool = True,
    prior_strength: Any = None,
    reading: ReadOptions | None = None,
    **form: Unpack[FormOptions],
) -> PriceRangesList:
    """For each new gamble, the prices that avoid sure loss and those that keep coherence."""
    with several_tables():
        model = CredalSet.read(
            assessments, reading, exact=exact, prior_strength=prior_strength, **form
        )
        asked = load_queries(queries, model.table, model.exact, None, reading)
    if model.exact:
        model.table.require_exact()
    return prices(model.table, asked, model.exact)


def decide(
    assessments: Assessments,
    acts: Any,
    *,
    pessimism: Any = "1/2",
    minimise: bool | None = None,
    given: Condition = None,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    timeout: float | None = None,
    **form: Unpack[FormOptions],
) -> Decision:
    """Choose among acts, each a gamble of gains: a file, a DataFrame, an array, or a dict by name.

    With `minimise` they are costs. Left at None, it stops at a table that is headed as costs.
    Labelled gains are matched to the outcomes by label. `pessimism` is the weight of the worst
    expectation in Hurwicz's criterion.
    `prior_strength`, `pool` and the keywords of `form` are as in `read_assessments`.
    """
    with several_tables():
        model = CredalSet.read(
            assessments, reading, exact=exact, prior_strength=prior_strength, pool=pool, **form
        )
        asked = load_acts(acts, model.table, model._needs_fractions(), given, reading, minimise)
    return model.decide(asked, pessimism=pessimism, minimise=minimise, timeout=timeout)


def credal_vertices(
    assessments: Assessments,
    *,
    most: int = MOST_VERTICES,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    **form: Unpack[FormOptions],
) -> CredalVertices:
    """The extreme mass functions that fit the assessments. A sure loss raises `LossError`.

    Their number can be exponential, so past `most` on the way this raises `UndecidedError`.
    `prior_strength`, `pool` and the keywords of `form` are as in `read_assessments`.
    """
    return CredalSet.read(
        assessments, reading, prior_strength=prior_strength, pool=pool, **form
    ).vertices(most=most)
