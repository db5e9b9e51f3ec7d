"""Quaeghebeur's cone-in-facet representation of a general cone (his section 3), in exact arithmetic.

Take the sets that lie in a face of the cone's closure. Their members together make one set of the
result, and the same is then done in each facet of that set's own closure.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.cones.questions import cone_contains, exact_sets
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_matrix, integer_rows, nonsingular_part, objects
from ipbench.lp.polytope import cut_orthant

# A closed cone on k independent gambles already has 2ᵏ − 1 sets.
MOST_SETS = 10_000
_TOO_MANY = f"the cone has more than {MOST_SETS:,} faces to list"

Gamble = tuple[Fraction, ...]


@dataclass(frozen=True)
class ConeInFacets:
    """`sets` stand for the same cone as those given, the largest first.

    `within` has, for each set, the places of the sets in a facet of whose closure it was found.
    """

    sets: tuple[tuple[Gamble, ...], ...]
    within: tuple[tuple[int, ...], ...]


def cone_in_facets(sets: Iterable[Any]) -> ConeInFacets:
    """The cone as one open cone for its relative interior, and the like for what it has of each facet."""
    given = [list(map(tuple, part.tolist())) for part in exact_sets(sets)]
    gambles = list(dict.fromkeys(gamble for part in given for gamble in part))
    place = {gamble: k for k, gamble in enumerate(gambles)}
    parts = [frozenset(place[gamble] for gamble in part) for part in given]
    whole = integer_rows(np.array(gambles, dtype=object)).numerators.astype(object)
    nodes = [frozenset(place.values())]
    parents: dict[frozenset[int], list[frozenset[int]]] = {nodes[0]: []}
    for node in nodes:
        for facet in _facets(whole, sorted(node)):
            if inner := frozenset[int]().union(*(part for part in parts if part <= facet)):
                if inner not in parents:
                    nodes.append(inner)
                parents.setdefault(inner, []).append(node)
        if len(nodes) > MOST_SETS:
            raise TooLargeError(_TOO_MANY)
    nodes.sort(key=lambda node: (-len(node), sorted(node)))
    found = tuple(tuple(gambles[k] for k in sorted(node)) for node in nodes)
    # Each new set is a union of given ones, so it adds nothing to the cone. Nothing is lost either, if
    # each given set is inside the open cone of a new one that has all its members.
    for part in set(parts):
        smallest = max(k for k, node in enumerate(nodes) if part <= node)
        if not cone_contains(
            [found[smallest]], np.sum([gambles[k] for k in part], axis=0)
        ).contains:
            raise UndecidedError("the representation failed its check")
    order = {node: k for k, node in enumerate(nodes)}
    within = tuple(tuple(sorted({order[one] for one in parents[node]})) for node in nodes)
    return ConeInFacets(found, within)


def _facets(whole: Array, members: list[int]) -> Iterator[frozenset[int]]:
    """The members that lie in each facet of their closed cone.

    A facet is an edge of the cone of linear functions that are negative on no member. Such a function
    is given by its values on a basis among the members, and those values are not negative either.
    """
    rows, columns = nonsingular_part(whole[members])
    if not rows:
        return
    spanning = whole[members][:, columns]
    basis, every = integer_matrix(spanning[rows].T), integer_matrix(spanning.T)
    shares, _ = basis.solve(every).numer_denom()
    cuts = objects(int(share) for share in shares.entries()).reshape(len(rows), -1).T
    edges = cut_orthant(np.delete(cuts, rows, axis=0), MOST_SETS, TooLargeError(_TOO_MANY))
    for values in edges @ cuts.T:
        yield frozenset(np.array(members)[values == 0].tolist())
