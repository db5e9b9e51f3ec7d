"""Valid inequalities that the relaxation's solution violates: clique, cover, rounding, counting."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats, Ints
from ipbench.diagnose.findings import TOLERANCE
from ipbench.diagnose.structure import binaries, one_sided
from ipbench.lp.program import LinearProgram

_VIOLATED, _SAFETY = 1e-4, 1e-9
_MOST_OF_A_KIND, _MOST_DIVISORS, _MOST_IN_CONFLICT = 50, 8, 200


@dataclass(frozen=True)
class Cut:
    """Σ coefficient·x ≤ limit, which the relaxation passes by `violation`."""

    kind: str
    terms: tuple[tuple[int, float], ...]
    limit: float
    violation: float = 0.0

    def text(self, names: tuple[str, ...]) -> str:
        sign = -1 if all(value < 0 for _, value in self.terms) else 1
        parts = [f"{sign * value:+.10g} {names[j]}" for j, value in self.terms[:12]]
        left = " ".join(f"{part[0]} {part[1:].removeprefix('1 ')}" for part in parts)
        more = " + ..." * (len(self.terms) > 12)
        return f"{left.removeprefix('+ ')}{more} {'≤' if sign > 0 else '≥'} {sign * self.limit + 0:.10g}"


def violated_cuts(program: LinearProgram, point: Floats) -> list[Cut]:
    rows = list(_rows(program))
    found: dict[tuple[object, ...], Cut] = {}
    for cut in (
        *_cliques(program, rows, point),
        *(cut for row in rows for cut in _cover(program, row, point)),
        *_counting(program, rows),
        *(cut for row in rows for cut in _roundings(program, row, point)),
    ):
        violation = sum(value * point[j] for j, value in cut.terms) - cut.limit
        if cut.terms and violation > _VIOLATED:
            found.setdefault((cut.terms, cut.limit), replace(cut, violation=violation))
    ranked = sorted(found.values(), key=lambda cut: -cut.violation)
    kinds = dict.fromkeys(cut.kind for cut in found.values())
    return [
        cut for kind in kinds for cut in [c for c in ranked if c.kind == kind][:_MOST_OF_A_KIND]
    ]


def with_cuts(program: LinearProgram, cuts: list[Cut]) -> LinearProgram:
    entries = [(value, i, j) for i, cut in enumerate(cuts) for j, value in cut.terms]
    values, rows, columns = zip(*entries, strict=True)
    extra = sparse.csc_array((values, (rows, columns)), (len(cuts), program.matrix.shape[1]))
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, extra], format="csc"),
        row_lower=np.r_[program.row_lower, [-np.inf] * len(cuts)],
        row_upper=np.r_[program.row_upper, [cut.limit for cut in cuts]],
    )


@dataclass(frozen=True, eq=False)
class _Row:
    """values·x[columns] ≤ limit. `room` is what is left when every term is at its least."""

    columns: Ints
    values: Floats
    limit: float
    room: float
    is_binary: np.ndarray
    is_equation: bool


def _rows(program: LinearProgram) -> Iterator[_Row]:
    (matrix, limits, sources), is_binary = one_sided(program), binaries(program)
    lower, upper = program.lower, program.upper
    is_equation = np.asarray(program.row_lower == program.row_upper)
    for i in np.flatnonzero(abs(matrix) @ np.asarray(program.integer, dtype=float)):
        own = slice(*matrix.indptr[i : i + 2])
        columns, values = matrix.indices[own], matrix.data[own]
        least = values @ np.where(values > 0, lower[columns], upper[columns])
        room = limits[i] - least + _SAFETY * abs(values).max()
        yield _Row(columns, values, limits[i], room, is_binary[columns], is_equation[sources[i]])


def _cut(kind: str, columns: Ints, values: Floats, limit: float) -> Cut:
    terms = sorted((j, v) for j, v in zip(columns.tolist(), values.tolist(), strict=True) if v)
    return Cut(kind, tuple(terms), float(limit))


def _cliques(program: LinearProgram, rows: list[_Row], point: Floats) -> Iterator[Cut]:
    """Grow a clique greedily from each fractional binary, among those that the relaxation uses."""
    rivals: dict[int, set[int]] = {}
    for row in rows:
        used = np.flatnonzero(row.is_binary & (row.values > 0) & (point[row.columns] > _VIOLATED))
        for a, b in combinations(used[:_MOST_IN_CONFLICT], 2):
            if row.values[a] + row.values[b] > row.room:
                first, second = int(row.columns[a]), int(row.columns[b])
                rivals.setdefault(first, set()).add(second)
                rivals.setdefault(second, set()).add(first)
    for start, candidates in rivals.items():
        clique = [start]
        while candidates:
            clique.append(max(candidates, key=point.__getitem__))
            candidates = candidates & rivals[clique[-1]]
        yield _cut("clique", np.array(clique), np.ones(len(clique)), 1)


def _cover(program: LinearProgram, row: _Row, point: Floats) -> Iterator[Cut]:
    """A binary with a negative coefficient enters as its complement."""
    columns, values = row.columns[row.is_binary], row.values[row.is_binary]
    weights = abs(values)
    if len(columns) < 2 or not weights.sum() > row.room:
        return
    unused = np.where(values > 0, 1 - point[columns], point[columns])
    order = np.argsort(unused / weights, kind="stable")
    cover = order[: np.searchsorted(np.cumsum(weights[order]), row.room, side="right") + 1].tolist()
    for k in sorted(cover, key=lambda k: -unused[k]):
        if len(cover) > 2 and weights[cover].sum() - weights[k] > row.room:
            cover.remove(k)
    if weights[cover].sum() > row.room:
        yield _cut("cover", columns[cover], np.sign(values[cover]), (values[cover] > 0).sum() - 1)


def _roundings(program: LinearProgram, row: _Row, point: Floats) -> Iterator[Cut]:
    """Divide a row of non-negative integers by one of its coefficients, and round down."""
    columns = row.columns
    if not program.integer[columns].all() or program.lower[columns].min() < 0:
        return
    if not (abs(point[columns] - np.rint(point[columns])) > TOLERANCE).any():
        return
    is_whole = (row.values % 1 == 0).all()
    for divisor in np.unique(abs(row.values))[:_MOST_DIVISORS]:
        floors = np.floor(
            row.values / divisor + (0 if is_whole else -_SAFETY * (abs(row.values) != divisor))
        )
        limit = math.floor(row.limit / divisor + _SAFETY)
        yield _cut("rounding", columns, floors, limit)
        if row.is_equation and is_whole:
            # Subtract the equation from that cut. The result has small coefficients, from which a
            # solver can derive further cuts.
            yield _cut(
                "rounding", columns, divisor * floors - row.values, divisor * limit - row.limit
            )


def _counting(program: LinearProgram, rows: list[_Row]) -> Iterator[Cut]:
    """If at most k of some binaries are 1, at most k(k − 1)/2 of their pairwise products are."""
    parents: dict[int, set[int]] = {}
    for row in rows:
        if len(row.columns) == 2 and row.is_binary.all() and row.limit == 0 == row.values.sum():
            parent, child = row.columns[np.argsort(row.values)].tolist()
            parents.setdefault(child, set()).add(parent)
    products = {frozenset(pair): child for child, pair in parents.items() if len(pair) == 2}
    for row in rows if products else ():
        if len(row.columns) > 2 and row.is_binary.all() and (row.values == 1).all():
            members, most = set(row.columns.tolist()), math.floor(row.limit + _SAFETY)
            children = np.array([child for pair, child in products.items() if pair <= members])
            yield _cut("counting", children, np.ones(len(children)), most * (most - 1) // 2)
