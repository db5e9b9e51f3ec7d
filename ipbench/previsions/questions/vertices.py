"""The extreme points of a credal set, exactly: by a formula, or by cutting the simplex with each gamble."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import TypeAlias

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_matrix, integer_rows, objects
from ipbench.lp.polytope import crossed_edges
from ipbench.model.gambles import Gambles
from ipbench.previsions.engines.base import Engine, Queries, shares
from ipbench.previsions.engines.mixtures import Hull
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.sureloss.auto.exact import decide_exactly

MOST_VERTICES = 20_000
# The limits on outcomes where no formula applies, and on the numbers in the list where one does.
MOST_OUTCOMES, MOST_NUMBERS = 300, 10**7
Point: TypeAlias = tuple[Fraction, ...]


@dataclass(frozen=True, repr=False)
class CredalVertices(Tabular):
    """Each vertex is a mass function on `outcomes`, verified to fit and to be extreme."""

    outcomes: tuple[str, ...]
    vertices: tuple[tuple[Fraction, ...], ...]

    _first_column_is_index = False

    def _headline(self) -> str:
        return f"Extreme points: {len(self.vertices):,}"

    def _cells(self) -> Cells:
        return self.outcomes, self.vertices


def vertices(table: AssessmentTable, engine: Queries, most: int) -> CredalVertices:
    if isinstance(engine, Engine):
        points = _of_statements(engine, most)
    else:
        _require_few(len(table.outcomes))
        points = _of_hull(engine, most) if isinstance(engine, Hull) else _of_masses(table, most)
    return CredalVertices(table.outcomes, tuple(sorted(points, reverse=True)))


def _require_few(outcomes: int) -> None:
    if outcomes > MOST_OUTCOMES:
        raise TooLargeError(f"extreme points are listed for at most {MOST_OUTCOMES} outcomes")


def _too_many(most: int) -> UndecidedError:
    return UndecidedError(f"the list passed {most:,} points; --max-vertices raises that")


def _of_masses(table: AssessmentTable, most: int) -> list[Point]:
    """Each order of the outcomes gives a vertex, in which a mass goes to the first one in its set."""
    sets, count = table.gambles > 0, len(table.outcomes)
    whole = integer_rows(objects(table.masses or ())[None])
    masses, is_single = whole.numerators[0].astype(object), sets.sum(axis=1) == 1

    @cache
    def sharings(left: tuple[int, ...]) -> set[tuple[int, ...]]:
        found = set() if left else {tuple(masses[is_single] @ sets[is_single] + [0] * count)}
        for j in np.flatnonzero(sets[list(left)].any(axis=0)):
            taken = sum(masses[i] for i in left if sets[i, j])
            for point in sharings(tuple(i for i in left if not sets[i, j])):
                found.add((*point[:j], point[j] + taken, *point[j + 1 :]))
            if len(found) > most:
                raise _too_many(most)
        return found

    points = sharings(tuple(np.flatnonzero((masses > 0) & ~is_single).tolist()))
    return [tuple(Fraction(int(mass), whole.denominators[0]) for mass in point) for point in points]


def _of_hull(hull: Hull, most: int) -> list[Point]:
    """The experts' vertices, less those that are mixtures of the others."""
    experts = hull.consistent(partial=False)
    points = list({point for rows in experts for point in _of_statements(hull.engine(rows), most)})
    if len(points) > most:
        raise _too_many(most)
    for point in list(points) if len(experts) > 1 else ():
        offsets = (
            np.array([other for other in points if other != point]).reshape(-1, len(point)) - point
        )
        # The others have this point as a mixture exactly when these gambles on them avoid sure loss.
        if len(offsets) and decide_exactly(offsets.T)[0]:
            points.remove(point)
    return points


def _of_statements(engine: Engine, most: int) -> list[Point]:
    width = engine.model.width
    if isinstance(engine, SparseEngine) and engine.formula:
        engine.require_no_loss(partial=False)
        points = list(islice(engine.vertices(), min(most, MOST_NUMBERS // width) + 1))
        if len(points) > most:
            raise _too_many(most)
        if len(points) * width > MOST_NUMBERS:
            raise TooLargeError(f"the extreme points would be more than {MOST_NUMBERS:,} numbers")
        return [tuple(shares(point)) for point in points]
    _require_few(width)
    engine.require_no_loss(partial=False)
    gambles = Gambles(engine.model, True).rows.numerators.astype(object)
    rays = _cut_simplex(gambles, most)
    if not all(_is_extreme(gambles, ray) for ray in rays):
        raise UndecidedError("an extreme point failed its check")
    return [tuple(Fraction(mass, sum(ray)) for mass in ray) for ray in rays.tolist()]


def _cut_simplex(gambles: Array, most: int) -> Array:
    """The vertices as vectors of whole numbers, each a multiple of its mass function."""
    outcomes = gambles.shape[1]
    rays = np.eye(outcomes, dtype=int).astype(object)
    tight = ~np.eye(outcomes, dtype=bool)
    # The deepest cuts go first. A lower bound on one outcome leaves a simplex, while upper bounds
    # that came before it could double the list with corners that are all cut off later.
    for gamble in gambles[np.argsort(-(gambles < 0).sum(axis=1), kind="stable")]:
        values = rays @ gamble
        outside, inside = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        if not len(outside):
            continue
        starts, ends = crossed_edges(tight, outside, inside, outcomes - 1)
        if len(rays) - len(outside) + len(starts) > most:
            raise _too_many(most)
        new = rays[starts] * values[ends, None] - rays[ends] * values[starts, None]
        new //= np.gcd.reduce(new, axis=1, initial=0)[:, None]
        kept = values >= 0
        on_plane = np.r_[values[kept] == 0, np.ones(len(new), dtype=bool)]
        tight = np.column_stack([np.vstack([tight[kept], tight[starts] & tight[ends]]), on_plane])
        rays = np.vstack([rays[kept], new])
    return rays


def _is_extreme(gambles: Array, ray: Array) -> bool:
    """Whether a point fits every statement, and those that it meets exactly have no other solution."""
    support = ray != 0
    values = gambles[:, support] @ ray[support]
    rank = integer_matrix(gambles[np.ix_(values == 0, support)]).rank()
    return bool((ray >= 0).all() and (values >= 0).all() and rank == support.sum() - 1)
