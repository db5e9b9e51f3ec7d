"""The double description method: cut a cone with one plane after another, and keep its edges."""

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array

# Tables of pairs are made in slabs of this many entries.
_SLAB = 1 << 22


def cut_orthant(cuts: Array, most: int, too_many: Exception) -> Array:
    """The edges of the cone of x ≥ 0 with cuts·x ≥ 0, in integers. Past `most`, raise `too_many`."""
    width = cuts.shape[1]
    rays = np.eye(width, dtype=int).astype(object)
    tight = ~np.eye(width, dtype=bool)
    # The deepest cuts go first. A lower bound on one outcome leaves a simplex, while upper bounds
    # that came before it could double the list with corners that are all cut off later.
    for cut in cuts[np.argsort(-(cuts < 0).sum(axis=1), kind="stable")]:
        values = rays @ cut
        outside, inside = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        if not len(outside):
            continue
        starts, ends = crossed_edges(tight, outside, inside, width - 1)
        if len(rays) - len(outside) + len(starts) > most:
            raise too_many
        new = rays[starts] * values[ends, None] - rays[ends] * values[starts, None]
        new //= np.gcd.reduce(new, axis=1, initial=0)[:, None]
        kept = values >= 0
        on_plane = np.r_[values[kept] == 0, np.ones(len(new), dtype=bool)]
        tight = np.column_stack([np.vstack([tight[kept], tight[starts] & tight[ends]]), on_plane])
        rays = np.vstack([rays[kept], new])
    return rays


def crossed_edges(tight: Bools, outside: Ints, inside: Ints, dimension: int) -> tuple[Ints, Ints]:
    """The two ends of each edge that joins an `outside` vertex to an `inside` one.

    `tight[v, r]` says that vertex v lies on row r. Two vertices share an edge when the rows tight
    at both number at least dimension − 1, and no third vertex lies on all of them.
    """
    on = tight.astype(np.float32)
    is_simple, inner = tight.sum(axis=1) == dimension, on[inside].T.copy()
    found = [np.empty((2, 0), dtype=np.int64)]
    for slab in _slabs(outside, len(inside)):
        first, second = np.nonzero(on[slab] @ inner >= dimension - 1)
        found.append(np.array([slab[first], inside[second]]))
    starts, ends = np.hstack(found)
    # At a vertex with no row to spare, any dimension − 1 of its rows make an edge.
    is_edge = is_simple[starts] | is_simple[ends]
    for slab in _slabs(np.flatnonzero(~is_edge), len(tight)):
        shared = on[starts[slab]] * on[ends[slab]]
        is_edge[slab] = (shared @ on.T == shared.sum(axis=1)[:, None]).sum(axis=1) == 2
    return starts[is_edge], ends[is_edge]


def _slabs(items: Ints, width: int) -> list[Ints]:
    step = max(1, _SLAB // max(width, 1))
    return [items[start : start + step] for start in range(0, len(items), step)]
