"""Exact answers by brute force, which share nothing with the package."""

from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

OUTCOMES = ("a", "b", "c")


def dot(x, y):
    return sum(a * b for a, b in zip(x, y, strict=True))


def vertices(rows):
    """On three outcomes, a vertex is where two lines meet: the cross product of their normals."""
    lines, found = [*rows, (1, 0, 0), (0, 1, 0), (0, 0, 1)], set()
    for u, v in combinations(lines, 2):
        ray = [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]
        if sum(ray):
            point = tuple(Fraction(x) / sum(ray) for x in ray)
            if all(dot(line, point) >= 0 for line in lines):
                found.add(point)
    return found


def desirable(statements):
    return [[(x - lower) * (k in event) for k, x in enumerate(f)] for f, lower, event in statements]


def avoids_partial_loss(statements):
    """Every group of statements fits a mass function on the union of their events."""
    for size in range(1, len(statements) + 1):
        for group in combinations(statements, size):
            union = set().union(*(event for _, _, event in group))
            if not any(
                all(p[k] == 0 or k in union for k in range(3)) for p in vertices(desirable(group))
            ):
                return False
    return True


def regular_lower(statements, gamble, event):
    points = [p for p in vertices(desirable(statements)) if any(p[k] for k in event)]
    return min(
        (sum(p[k] * gamble[k] for k in event) / sum(p[k] for k in event) for p in points),
        default=None,
    )


def natural_lower(statements, gamble, event):
    """The best bound from any group of statements that cannot make the event null among theirs."""
    bounds = []
    for size in range(len(statements) + 1):
        for group in combinations(statements, size):
            union = set(event).union(*(given for _, _, given in group))
            inside = [
                p
                for p in vertices(desirable(group))
                if all(p[k] == 0 or k in union for k in range(3))
            ]
            if all(any(p[k] for k in event) for p in inside):
                bounds.append(regular_lower(group, gamble, event))
    return max(bounds)


gambles = st.tuples(*[st.integers(0, 2)] * 3)
events = st.sampled_from([{0, 1, 2}] * 4 + [{0, 1}, {1, 2}, {1, 2}, {0, 2}, {2}])
models = st.lists(
    st.tuples(gambles, st.integers(0, 4).map(lambda n: Fraction(n, 2)), events),
    min_size=1,
    max_size=4,
).map(lambda rows: [(f, min(lower, max(f[k] for k in event)), event) for f, lower, event in rows])
