"""The extreme points of a credal set, exactly: by a formula, or by cutting the simplex with each gamble."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import islice, product
from operator import add
from typing import TypeAlias

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.writing import write_points
from ipbench.display import Cells, Tabular
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_matrix, integer_rows, objects
from ipbench.lp.polytope import cut_orthant
from ipbench.model.gambles import Gambles
from ipbench.previsions.engines.base import Engine, Queries, shares, whole
from ipbench.previsions.engines.mixtures import Average, Experts
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.progress import tracked
from ipbench.sureloss.auto.exact import decide_exactly
from ipbench.tables import Source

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

    def write(self, path: Source) -> None:
        """Write the vertices as a table of points, which reads back as the same set."""
        write_points(path, self.outcomes, self.vertices)

    def _headline(self) -> str:
        return f"Extreme points: {len(self.vertices):,}"

    def _cells(self) -> Cells:
        return self.outcomes, self.vertices


def vertices(table: AssessmentTable, engine: Queries, most: int) -> CredalVertices:
    if isinstance(engine, Engine):
        points = _of_statements(engine, most)
    elif table.are_points:
        points = _extreme(map(tuple, table.numbers(exact=True)), most)
    else:
        _require_few(len(table.outcomes))
        points = _of_pool(engine, most) if isinstance(engine, Experts) else _of_masses(table, most)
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


def _of_pool(pool: Experts, most: int) -> list[Point]:
    """A hull's vertices are among the experts' own, and an average's are averages of those."""
    own = [_of_statements(pool.engine(rows), most) for rows in pool.consistent.values()]
    if len(own) == 1:
        return own[0]
    if not isinstance(pool, Average):
        return _extreme((point for points in own for point in points), most)
    pairs = zip(pool.weights, own, strict=True)
    found, *others = (
        [tuple(w * mass for mass in point) for point in points] for w, points in pairs
    )
    for points in others:
        if len(found) * len(points) > most:
            raise _too_many(most)
        found = _extreme((tuple(map(add, *pair)) for pair in product(found, points)), most)
    return found


def _extreme(candidates: Iterable[Point], most: int) -> list[Point]:
    """Those that are no mixtures of the others, by Clarkson's method. All have the same sum.

    A point outside the hull of the vertices found so far gives a direction, and the candidate that
    lies farthest in it is one more vertex.
    """
    points = sorted(set(candidates), reverse=True)
    if len(points) > most:
        raise _too_many(most)
    numbers, found = whole(np.array(points)), [0]
    for k in tracked(range(len(points)), "points"):
        while k not in found:
            # These gambles on the vertices avoid sure loss exactly when the point is a mixture of them.
            is_mixture, direction = decide_exactly((numbers[found] - numbers[k]).T)
            if is_mixture:
                break
            found.append(int(np.argmax(numbers @ whole(objects(direction)))))
    return [points[k] for k in found]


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
    rays = cut_orthant(gambles, most, _too_many(most))
    if not all(_is_extreme(gambles, ray) for ray in rays):
        raise UndecidedError("an extreme point failed its check")
    return [tuple(Fraction(mass, sum(ray)) for mass in ray) for ray in rays.tolist()]


def _is_extreme(gambles: Array, ray: Array) -> bool:
    """Whether a point fits every statement, and those that it meets exactly have no other solution."""
    support = ray != 0
    values = gambles[:, support] @ ray[support]
    rank = integer_matrix(gambles[np.ix_(values == 0, support)]).rank()
    return bool((ray >= 0).all() and (values >= 0).all() and rank == support.sum() - 1)
