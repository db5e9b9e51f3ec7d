"""Solve a sparse system of equations in rationals. FLINT's own matrices are all dense."""

import heapq
from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mat

from ipbench.errors import UndecidedError

# Once the shortest equation has this many terms, the rest go to FLINT, if they are at most so many.
_FULL, _LARGEST_CORE = 24, 1500


def solve_sparse(rows: Sequence[dict[int, Any]], sides: Sequence[Any]) -> list[fmpq]:
    """Each row maps unknowns to their coefficients. A singular system raises `ZeroDivisionError`.

    This is Gaussian elimination in Markowitz's order: the shortest equation, and in it the unknown
    that the fewest others have.
    """
    equations = {i: {j: fmpq(a) for j, a in row.items() if a} for i, row in enumerate(rows)}
    right, users = list(map(fmpq, sides)), [set[int]() for _ in rows]
    for i, equation in equations.items():
        for j in equation:
            users[j].add(i)
    queue, eliminated = sorted((len(equation), i) for i, equation in equations.items()), []
    while queue:
        length, i = heapq.heappop(queue)
        if i not in equations or length != len(equations[i]):
            continue
        if not length:
            raise ZeroDivisionError("the system is singular")
        if length >= _FULL and min(len(users[j]) for j in equations[i]) >= _FULL:
            break
        equation = equations.pop(i)
        for j in equation:
            users[j].remove(i)
        unknown = min(equation, key=lambda j: len(users[j]))
        pivot = equation.pop(unknown)
        eliminated.append((unknown, pivot, equation, i))
        for k in users[unknown]:
            other = equations[k]
            factor = other.pop(unknown) / pivot
            right[k] -= factor * right[i]
            for j, entry in equation.items():
                other[j] = other.get(j, 0) - factor * entry
                users[j].add(k)
                if not other[j]:
                    del other[j]
                    users[j].remove(k)
            heapq.heappush(queue, (len(other), k))
    values = _solve_core(equations, right)
    for unknown, pivot, equation, i in reversed(eliminated):
        values[unknown] = (right[i] - sum(a * values[j] for j, a in equation.items())) / pivot
    return [values[j] for j in range(len(rows))]


def _solve_core(equations: dict[int, dict[int, fmpq]], right: list[fmpq]) -> dict[int, fmpq]:
    size, unknowns = len(equations), sorted({j for row in equations.values() for j in row})
    if size > _LARGEST_CORE:
        raise UndecidedError(f"an exact answer needs {size:,} dense equations; use floating point")
    if len(unknowns) < size:
        raise ZeroDivisionError("the system is singular")
    matrix = fmpq_mat(size, size, [row.get(j, 0) for row in equations.values() for j in unknowns])
    solution = matrix.solve(fmpq_mat(size, 1, [right[i] for i in equations]))
    return dict(zip(unknowns, solution.entries(), strict=True))
