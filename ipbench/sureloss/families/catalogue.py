"""The families of random sets, by their names on the command line."""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.protocol import Family, Instance, Option
from ipbench.sureloss.families import bounds, generators, payoffs, sparse, structured
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

# A loss smaller than this may lie within the verifier's tolerance, where either verdict passes.
_CLEAR_LOSS = 1e-8
# Narrower intervals leave a margin so near 0 that rounding the entries could make a true loss.
_CLEAR_WIDTH = 1e-6
# What each gamble of a losing game costs.
_FEE = 1e-3
# Bytes per entry while a set is made: the matrix alone, a few temporaries, or a HiGHS model.
_IN_PLACE, _WITH_COPIES, _WITH_LP = 8, 32, 160
# Bytes for each gamble and outcome while a sparse set is made.
_SPARSE_BYTES = 2000

# The allowed values of each size and option: a test, and its wording.
_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "gambles": (lambda value: value >= 1, "at least 1"),
    "outcomes": (lambda value: value >= 1, "at least 1"),
    "k": (lambda value: 1 <= value <= 100_000, "from 1 to 100,000"),
    "rank": (lambda value: 1 <= value <= 100_000, "from 1 to 100,000"),
    "pairs": (lambda value: 0 <= value <= 100, "from 0 to 100"),
    "reach": (lambda value: value >= 0, "at least 0"),
    "delta": (lambda value: 0 <= value <= 1, "from 0 to 1"),
    "width": (lambda value: 0 <= value <= 1, "from 0 to 1"),
    "eta": (lambda value: 0 <= value <= 1e6, "from 0 to 1e6"),
    "margin": (lambda value: abs(value) <= 1e6, "at most 1e6 in size"),
}


def _avoiding(rng: Generator, n: int, m: int, k: int, eta: Floats | float = 0.0) -> Floats:
    return generators.priced(rng, n, m, generators.polyhedral(rng, m, k), eta)


def _avoids(rng: Generator, n: int, m: int, k: int, eta: float = 0.0) -> Instance:
    return Instance(_avoiding(rng, n, m, k, eta), AVOIDS)


def _precise(rng: Generator, n: int, m: int) -> Instance:
    # No verdict is promised: at margin 0, rounding the entries can create a tiny true loss.
    return Instance(_avoiding(rng, n, m, 1))


def _pairs(rng: Generator, n: int, m: int, loss: bool) -> Instance:
    return Instance(structured.pairs(rng, n, m, loss), LOSS if loss else None)


def _biased_uniform(rng: Generator, n: int, m: int, k: int) -> Instance:
    return Instance(_avoiding(rng, n, m, k, rng.random(n)), AVOIDS)


def _loss(rng: Generator, n: int, m: int, k: int, delta: float) -> Instance:
    gambles = generators.overpriced(_avoiding(rng, n - 1, m, k), rng.random(m), delta)
    # The loss is only delta times the new gamble's share of the stakes, so a tiny delta promises none.
    return Instance(gambles, LOSS if delta > 1e3 * _CLEAR_LOSS else None)


def _linear_vacuous(rng: Generator, n: int, m: int, delta: float) -> Instance:
    lower = generators.linear_vacuous(rng, m, delta or rng.random())
    # With one outcome every entry should be 0, and rounding must not make it negative.
    gambles = generators.priced(rng, n, m, lower)
    return Instance(gambles.clip(0) if m == 1 else gambles, AVOIDS)


def _sequential(rng: Generator, n: int, m: int, delta: float) -> Instance:
    gambles = generators.grown(rng, n, m, delta)
    # Many deep cuts shrink the credal set below HiGHS's tolerance, and then no verdict is promised.
    return Instance(gambles, AVOIDS if n * delta < 10 and delta < 0.5 and m > 1 else None)


def _tight_avoids(rng: Generator, n: int, m: int, margin: float) -> Instance:
    truth = AVOIDS if abs(margin) > _CLEAR_LOSS or min(n, m) >= 4 else None
    return Instance(generators.planted(rng, n, m, abs(margin)), truth)


def _tight_loss(rng: Generator, n: int, m: int, margin: float) -> Instance:
    truth = LOSS if abs(margin) > _CLEAR_LOSS else None
    return Instance(generators.planted(rng, n, m, -abs(margin)), truth)


def _either_verdict(draw: Callable[..., Floats]) -> Callable[..., Instance]:
    def make(rng: Generator, n: int, m: int, loss: bool, **options: Any) -> Instance:
        return Instance(draw(rng, n, m, loss, **options), LOSS if loss else AVOIDS)

    return make


def _check(values: dict[str, Any]) -> None:
    for key, value in values.items():
        if key in _RULES and not _RULES[key][0](value):
            raise InputError(f"{key} must be {_RULES[key][1]}, not {value}")


def _family(
    name: str, draw: Callable[..., Instance], bytes_per_entry: int, summary: str, **options: Option
) -> Family:
    """A family that checks its sizes, its options and the free memory before it calls `draw`."""

    def make(rng: Generator, gambles: int, outcomes: int, **values: Any) -> Instance:
        _check({"gambles": gambles, "outcomes": outcomes, **values})
        factor_entries = (gambles + outcomes) * max(values.get("k", 1), values.get("rank", 1))
        needed = bytes_per_entry * gambles * outcomes + 16 * factor_entries
        require_memory(needed, f"a {gambles:,} × {outcomes:,} set of the family {name}")
        defaults = {key: option.default for key, option in options.items()}
        return draw(rng, gambles, outcomes, **(defaults | values))

    return Family(name, make, summary, options)


_K = Option(32, "how many expectations the lower prevision is the least of")
_MARGIN = Option(1e-6, "size of the planted margin; the family gives its sign")
_LOSS = Option(False, "make a set that incurs sure loss")


def _bounds_family(name: str, kind: bounds.Kind, summary: str) -> Family:
    def make(rng: Generator, n: int, m: int, loss: bool, width: float) -> Instance:
        truth = LOSS if loss else AVOIDS if width >= _CLEAR_WIDTH else None
        return Instance(bounds.bounded(kind, rng, n, m, loss, width), truth)

    width = Option(0.01, "most standard deviations from a bound to the truth; 0 is precise")
    return _family(name, make, _WITH_COPIES, summary, loss=_LOSS, width=width)


def _game_family(name: str, draw: Callable[..., Floats], summary: str, exact: bool) -> Family:
    def make(rng: Generator, n: int, m: int, loss: bool, width: float) -> Instance:
        truth = LOSS if loss else AVOIDS if exact or width >= _CLEAR_WIDTH else None
        return Instance(draw(rng, n, m) + (-_FEE - width if loss else width), truth)

    width = Option(0.0, f"the margin; with loss the margin is −{_FEE} − width")
    return _family(name, make, _WITH_COPIES, summary, loss=_LOSS, width=width)


def _sparse_family(
    name: str,
    draw: Callable[..., Any],
    size: Callable[..., tuple[int, int]],
    summary: str,
    **options: Option,
) -> Family:
    """Its gambles follow from its outcomes, which are rounded to a number that its structure allows."""

    def resize(gambles: int, outcomes: int, **values: Any) -> tuple[int, int]:
        _check({"outcomes": outcomes, **values})
        return size(outcomes, **values)

    def make(rng: Generator, gambles: int, outcomes: int, **values: Any) -> Instance:
        job = f"a {gambles:,} × {outcomes:,} set of the family {name}"
        require_memory(_SPARSE_BYTES * (gambles + outcomes), job)
        return Instance(draw(rng, outcomes, **values), LOSS if values["loss"] else AVOIDS)

    return Family(name, make, f"sparse: {summary}", {"loss": _LOSS, **options}, resize)


SPARSE_FAMILIES = (
    _sparse_family(
        "ratios",
        sparse.ratios,
        sparse.ratios_size,
        "p(a) ≥ r·p(b), along a chain or for random pairs",
        pairs=Option(0, "random pairs for each outcome, beside the chain"),
        sides=Option(1, "from how many sides each ratio is bounded", (1, 2)),
    ),
    _sparse_family(
        "event-tree", sparse.event_tree, sparse.event_tree_size, "bounds on each branch of a tree"
    ),
    _sparse_family(
        "two-periods",
        sparse.two_periods,
        sparse.two_periods_size,
        "option prices, given each first price",
        linked=Option(False, "also bound the odds of neighbouring first prices"),
    ),
    _sparse_family(
        "classes", sparse.given_classes, sparse.given_classes_size, "events, given each class"
    ),
    _sparse_family(
        "markov",
        sparse.markov,
        sparse.markov_size,
        "the balance of a Markov chain, within 5%",
        reach=Option(10, "how far a step may lead; 0 is anywhere"),
    ),
    _sparse_family(
        "junction-tree", sparse.junction_tree, sparse.junction_tree_size, "overlapping tables"
    ),
)

FAMILIES = (
    _family("avoids", _avoids, _IN_PLACE, "the paper's sets that avoid sure loss (easy)", k=_K),
    _family(
        "loss",
        _loss,
        _WITH_LP,
        "avoids, and one gamble priced too high",
        k=_K,
        delta=Option(0.05, "how much too high"),
    ),
    _family(
        "biased",
        _avoids,
        _IN_PLACE,
        "avoids, with a constant added to every gamble",
        k=_K,
        eta=Option(0.01, "the constant"),
    ),
    _family(
        "biased-uniform", _biased_uniform, _IN_PLACE, "avoids, each gamble raised at random", k=_K
    ),
    _family(
        "linear-vacuous",
        _linear_vacuous,
        _IN_PLACE,
        "priced by a linear-vacuous mixture",
        delta=Option(0.0, "weight of the vacuous part; 0 draws it uniformly"),
    ),
    _family("precise", _precise, _IN_PLACE, "priced by one mass function; margin 0 when tall"),
    _family(
        "sequential",
        _sequential,
        _WITH_LP,
        "grown one gamble at a time",
        delta=Option(0.05, "share of its range of expectations that each gamble cuts off"),
    ),
    _family("tight-avoids", _tight_avoids, _IN_PLACE, "a small positive margin", margin=_MARGIN),
    _family("tight-loss", _tight_loss, _IN_PLACE, "a small negative margin", margin=_MARGIN),
    _family(
        "events",
        _either_verdict(structured.events),
        _WITH_LP,
        "events with probability intervals",
        loss=_LOSS,
    ),
    _family("pairs", _pairs, _WITH_LP, "precise pairs g, −g", loss=_LOSS),
    _family(
        "low-rank",
        _either_verdict(structured.low_rank),
        _WITH_COPIES,
        "combinations of a few gambles",
        loss=_LOSS,
        rank=Option(8, "how few"),
    ),
    _family(
        "integers",
        _either_verdict(structured.integers),
        _WITH_COPIES,
        "small integers with many ties",
        loss=_LOSS,
    ),
    _family(
        "scaled",
        _either_verdict(structured.scaled),
        _IN_PLACE,
        "rows in units from 1e-9 to 1e9",
        loss=_LOSS,
        columns=Option(False, "scale the columns as well"),
    ),
    _bounds_family("intervals", bounds.single_outcomes, "an interval for each outcome"),
    _bounds_family("p-box", bounds.p_box, "bounds on a distribution function and its mean"),
    _bounds_family("moments", bounds.moments, "bounds on moments; nearly dependent rows"),
    _bounds_family("calls", bounds.calls, "bids and asks for call options at many strikes"),
    _bounds_family("margins", bounds.table_margins, "bounds on the margins of a three-way table"),
    _bounds_family("clauses", bounds.clauses, "bounds on the probabilities of logical clauses"),
    _bounds_family("capacity", bounds.capacity, "a lower probability for every event"),
    _game_family("tournament", payoffs.tournament, "who beat whom; antisymmetric", exact=True),
    _game_family("smooth-game", payoffs.smooth_game, "a smooth payoff on a grid", exact=False),
)
