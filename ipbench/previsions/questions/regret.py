"""Each act's worst regret: the most by which some rival can be better in expectation.

That is the largest upper expectation of rival − act. Under any mass function the best rival is
E-admissible, so only those are tried. Many pairs are first tried in floating point, and only the
rivals that come near an act's worst are then worked out exactly.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, objects
from ipbench.model.circuit import Sum
from ipbench.previsions.engines.base import SMALL_MODEL, ComparedActs, Engine, Queries
from ipbench.previsions.engines.choose import engine_for
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.engines.mixtures import Belief, Hull
from ipbench.progress import tracked

# With more pairs of an act and a rival than this, floating point goes first.
_FEW_PAIRS = 200
# Its values are checked to 1e-9 of the acts' range. A rival this close to the worst is still tried.
_NEAR = 1e-5
# Given an event that can be less likely than this, floating point could be out by more.
_RARE = 1e-3
# Up to this many outcomes, one batch of dense LPs is quicker than a formula for each gamble.
_FEW_OUTCOMES = 64

Highest = Callable[[Array], Array]
"""Gives the upper expectation of each of some gambles."""


def worst_regrets(engine: Queries, gains: Array, event: Any, compared: ComparedActs) -> Array:
    """`compared` is what the engine made of these gains."""
    rivals = np.flatnonzero(compared.admissible)
    rivals = rivals[np.argsort(-compared.upper[rivals], kind="stable")]
    is_open = np.arange(len(gains)) != rivals[:, None]
    highest = _highest(engine, event)
    if gains.ndim == 2 and is_open.sum() > _FEW_PAIRS:
        with suppress(UndecidedError):
            if rough := _rough(engine, event):
                least, span = gains[:, event].min(), np.ptp(gains[:, event]) or 1
                own, lower, upper = (
                    ((x - least) / span).astype(float) for x in (gains, *compared[:2])
                )
                leads = _leads(rough, own, lower, upper, rivals, is_open, _NEAR)
                is_open &= leads >= np.maximum(leads.max(axis=0), 0) - _NEAR
    return np.maximum(_leads(highest, gains, *compared[:2], rivals, is_open, 0).max(axis=0), 0)


def _leads(
    highest: Highest,
    gains: Array,
    lower: Array,
    upper: Array,
    rivals: Ints,
    is_open: Bools,
    near: float,
) -> Array:
    """The most that each rival can lead each act by. It is −1 where that cannot be the act's regret."""
    leads, regrets = np.full(is_open.shape, -1, lower.dtype), np.zeros_like(lower)
    for place in tracked(range(len(rivals)), "rivals"):
        rival, acts = rivals[place], np.flatnonzero(is_open[place])
        if len(acts := acts[upper[rival] - lower[acts] > regrets[acts] - near]):
            if gains.ndim == 2:
                differences = gains[rival] - gains[acts]
            else:
                differences = objects(
                    Sum.combine([(1, gains[rival]), (-1, g)]) for g in gains[acts]
                )
            leads[place, acts] = highest(differences)
            regrets[acts] = np.maximum(regrets[acts], leads[place, acts])
    return leads


def _highest(engine: Queries, event: Any) -> Highest:
    if not isinstance(event, np.ndarray):
        return lambda sums: objects(-engine.witness(-1 * one, event, False).value for one in sums)
    points: Any = (
        engine.point_set(event, False)
        if isinstance(engine, Engine)
        else engine._given(event, False)[0]  # type: ignore[attr-defined]
    )
    return lambda gambles: points.maximisers(gambles)[1]


def _rough(engine: Queries, event: Bools) -> Highest | None:
    """The same set in floating point, if there is a quick way to it that can be relied on."""
    if not event.all() and -_highest(engine, event | True)(-_ticket(engine, event))[0] < _RARE:
        return None
    if isinstance(engine, Belief) and event.all():
        masses, sets = np.array(engine.table.masses, float), engine.table.gambles > 0
        return lambda gambles: masses @ [gambles[:, own].max(axis=1) for own in sets]
    if isinstance(engine, Hull):
        parts = [_in_floats(engine.engine(rows), event) for rows in engine._experts(event, False)]
        return lambda gambles: np.max([part(gambles) for part in parts], axis=0)
    return _in_floats(engine, event) if isinstance(engine, Engine) else None


def _ticket(engine: Queries, event: Bools) -> Array:
    return event[None].astype(int).astype(object if engine.exact else float)


def _in_floats(engine: Engine, event: Bools) -> Callable[[Floats], Floats]:
    model = engine.model
    is_small = model.width <= _FEW_OUTCOMES and model.bounds.size * model.width <= SMALL_MODEL
    return _highest((DenseEngine if is_small else engine_for)(model, False, engine.file), event)
