"""Random credal sets with queries. Each set has a known member, so it avoids sure loss."""

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.extension.problem import COHERENT, INCOHERENT, ExtensionProblem
from ipbench.memory import require_memory
from ipbench.protocol import Family, Instance, Option
from ipbench.sureloss.families import bounds, structured
from ipbench.sureloss.families.generators import polyhedral, priced

_K = Option(32, "how many expectations the stated lower previsions are the least of")
# The width of a quote, in standard deviations of the option's payoff.
_SPREAD = 0.01


def _require_room(gambles: int, outcomes: int, queries: int, k: int = 1) -> None:
    if not 1 <= k <= 100_000:
        raise InputError(f"k must be from 1 to 100,000, not {k}")
    entries = gambles * outcomes + (queries + k) * (gambles + outcomes)
    require_memory(64 * entries, f"{queries:,} queries on a {gambles:,} × {outcomes:,} set")


def _priced(rng: Generator, gambles: int, outcomes: int, k: int) -> Floats:
    drawn = priced(rng, gambles, outcomes, polyhedral(rng, outcomes, k))
    # With one outcome every entry should be 0, and rounding must not make it negative.
    return drawn * (outcomes > 1)


def _previsions(rng: Generator, gambles: int, outcomes: int, queries: int, k: int) -> Instance:
    _require_room(gambles, outcomes, queries, k)
    return Instance(
        ExtensionProblem.of(_priced(rng, gambles, outcomes, k), rng.random((queries, outcomes)))
    )


def _conditional(
    rng: Generator, gambles: int, outcomes: int, queries: int, k: int, conditions: int
) -> Instance:
    if conditions < 1:
        raise InputError(f"conditions must be at least 1, not {conditions}")
    made, count = _previsions(rng, gambles, outcomes, queries, k).problem, min(conditions, queries)
    events = rng.permuted(np.tile(np.arange(outcomes) <= outcomes // 2, (count, 1)), axis=1)
    given = events[np.arange(queries) * count // queries]
    return Instance(ExtensionProblem.of(made.gambles, made.queries, given))


def _events(rng: Generator, gambles: int, outcomes: int, queries: int) -> Instance:
    _require_room(gambles, outcomes, queries)
    stated = structured.events(rng, gambles, outcomes, loss=False)
    return Instance(ExtensionProblem.of(stated, rng.integers(0, 2, (queries, outcomes))))


def _calls(rng: Generator, gambles: int, outcomes: int, queries: int) -> Instance:
    """The lower prices at rising strikes come first, and then the upper ones."""
    _require_room(gambles, outcomes, queries)
    quoted = bounds.bounded(bounds.calls, rng, gambles, outcomes, False, _SPREAD)
    strikes = np.sort(rng.uniform(0, outcomes - 1, (queries + 1) // 2))
    payoffs = (np.arange(outcomes) - strikes[:, None]).clip(0)
    return Instance(ExtensionProblem.of(quoted, np.vstack([payoffs, -payoffs])[:queries]))


def _coherence(
    rng: Generator, gambles: int, outcomes: int, queries: int, k: int, incoherent: bool
) -> Instance:
    """A least of expectations is coherent. A mixture of gambles, priced lower still, is not."""
    _require_room(gambles, outcomes, queries, k)
    stated = _priced(rng, gambles, outcomes, k)
    if incoherent:
        stated[-1] = stated[:-1][:3].sum(axis=0) / 3 + 0.01
    return Instance(ExtensionProblem.of(stated), INCOHERENT if incoherent else COHERENT)


FAMILIES = (
    Family(
        "previsions", _previsions, "uniform gambles, with the paper's lower previsions", {"k": _K}
    ),
    Family(
        "conditional",
        _conditional,
        "the same, given half of the outcomes",
        {"k": _K, "conditions": Option(4, "how many different conditions the queries have")},
    ),
    Family("events", _events, "the probabilities of events, from intervals for others"),
    Family("calls", _calls, "the prices of call options, from bids and asks at other strikes"),
    Family(
        "coherence",
        _coherence,
        "can any stated price be raised? There is a query for each gamble",
        {"k": _K, "incoherent": Option(False, "make one price too low")},
        lambda gambles, outcomes, **_: (gambles, outcomes, gambles),
    ),
)
