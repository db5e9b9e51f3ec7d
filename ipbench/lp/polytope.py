"""The step of the double description method that finds the edges which a new plane crosses."""

import numpy as np

from ipbench.arrays import Bools, Ints

# Tables of pairs are made in slabs of this many entries.
_SLAB = 1 << 22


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
