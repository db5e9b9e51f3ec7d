"""The extreme points of a credal set, exactly, by cutting the simplex with one gamble at a time."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_matrix, integer_rows
from ipbench.lp.polytope import crossed_edges
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Assessments, Model, load_model
from ipbench.tables import ReadOptions

MOST_VERTICES = 20_000
MOST_OUTCOMES = 300


@dataclass(frozen=True)
class CredalVertices:
    """Each vertex is a mass function on `outcomes`, verified to fit and to be extreme."""

    outcomes: tuple[str, ...]
    vertices: tuple[tuple[Fraction, ...], ...]


def credal_vertices(
    assessments: Assessments, *, most: int = MOST_VERTICES, reading: ReadOptions | None = None
) -> CredalVertices:
    """The extreme mass functions that fit the assessments. A sure loss raises `LossError`.

    Their number can be exponential, so past `most` on the way this raises `UndecidedError`.
    """
    return vertices_of(load_model(assessments, True, reading), most)


def vertices_of(model: Model, most: int = MOST_VERTICES) -> CredalVertices:
    outcomes = model.table.outcomes
    if len(outcomes) > MOST_OUTCOMES:
        raise TooLargeError(f"extreme points are listed for at most {MOST_OUTCOMES} outcomes")
    require_no_loss(model, partial=False)
    gambles = integer_rows(model.gambles).numerators.astype(object)
    rays = _cut_simplex(gambles, most)
    if not all(_is_extreme(gambles, ray) for ray in rays):
        raise UndecidedError("an extreme point failed its check")
    vertices = [tuple(Fraction(mass, sum(ray)) for mass in ray) for ray in rays.tolist()]
    return CredalVertices(outcomes, tuple(sorted(vertices, reverse=True)))


def _cut_simplex(gambles: Array, most: int) -> Array:
    """The vertices as vectors of whole numbers, each a multiple of its mass function."""
    outcomes = gambles.shape[1]
    rays = np.eye(outcomes, dtype=int).astype(object)
    tight = ~np.eye(outcomes, dtype=bool)
    for gamble in gambles:
        values = rays @ gamble
        outside, inside = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        if not len(outside):
            continue
        starts, ends = crossed_edges(tight, outside, inside, outcomes - 1)
        if len(rays) - len(outside) + len(starts) > most:
            raise UndecidedError(f"the list passed {most:,} points; --max-vertices raises that")
        new = rays[starts] * values[ends, None] - rays[ends] * values[starts, None]
        new //= np.gcd.reduce(new, axis=1, initial=0)[:, None]
        kept = values >= 0
        on_plane = np.r_[values[kept] == 0, np.ones(len(new), dtype=bool)]
        tight = np.column_stack([np.vstack([tight[kept], tight[starts] & tight[ends]]), on_plane])
        rays = np.vstack([rays[kept], new])
    return rays


def _is_extreme(gambles: Array, ray: Array) -> bool:
    """It fits, and the statements that it meets exactly leave it no direction to move in."""
    support = ray != 0
    values = gambles[:, support] @ ray[support]
    rank = integer_matrix(gambles[np.ix_(values == 0, support)]).rank()
    return bool((ray >= 0).all() and (values >= 0).all() and rank == support.sum() - 1)
