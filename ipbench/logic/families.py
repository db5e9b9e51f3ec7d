"""Random tables of events in words. Each is written as text, and read as a user's would be."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from ipbench.assessments.reading import from_table
from ipbench.errors import InputError
from ipbench.logic.collection.recipe import table_of, widened
from ipbench.logic.problem import AVOIDS, LOSS, LogicProblem
from ipbench.protocol import Instance

_LITERALS = 3


def clauses(
    rng: Generator,
    variables: int,
    statements: int,
    hidden: int = 20,
    margin: float = 0.01,
    noise: float = 0.0,
    window: int = 0,
) -> Instance:
    """Clauses of three literals, priced by a hidden mixture ± `margin`. The query is one more clause.

    With no `noise` the mixture fits. With a `window`, a clause's variables lie within so many.
    """
    window = min(window or variables, variables)
    if window < _LITERALS or hidden < 1 or margin < 1e-4 or noise < 0:
        raise InputError(
            "clauses need 3 variables in a window, a hidden outcome, a margin of at least 0.0001, "
            "and no negative noise"
        )
    outcomes, weights = rng.random((hidden, variables)) < 0.5, rng.dirichlet(np.full(hidden, 0.5))
    rows = [[f"x{v}", "", "", "", ""] for v in range(variables)]
    for _ in range(statements + 1):
        own = rng.choice(window, _LITERALS, replace=False) + rng.integers(variables - window + 1)
        signs = rng.random(_LITERALS) < 0.5
        price = weights @ (outcomes[:, own] == signs).any(axis=1) + noise * rng.normal()
        text = " or ".join(
            "not " * (not sign) + f"x{v}" for v, sign in zip(own, signs.tolist(), strict=True)
        )
        rows.append([text, "", *widened(min(max(price, 0), 1), margin), ""])
    return _instance(rows[:-1], rows[-1][0], None if noise else AVOIDS)


def tree(rng: Generator, variables: int, statements: int, negated: float = 0.0) -> Instance:
    """A fault tree whose gates share inputs. The first `statements` basic events have bounds."""
    if not 2 <= variables >= statements:
        raise InputError("a tree needs 2 variables, and has at most one statement for each")
    chances = 10 ** rng.uniform(-4, -1.5, variables)
    rows = [
        [f"e{v}", "", *((f"{p / 2:.2g}", f"{p:.2g}") if v < statements else ("", "")), ""]
        for v, p in enumerate(chances)
    ]
    unused = [row[0] for row in rows]
    while len(unused) > 1:
        count = min(int(rng.integers(2, 5)), len(unused))
        names = [*unused[:count], rows[rng.integers(len(rows))][0]]
        parts = ["not " * (rng.random() < negated) + name for name in dict.fromkeys(names)]
        means = (" or ".join(parts), " and ".join(parts), f"at least 2 of ({', '.join(parts)})")
        rows.append([f"g{len(rows)}", means[rng.choice(3, p=(0.6, 0.2, 0.2))], "", "", ""])
        unused = [*unused[count:], rows[-1][0]]
    return _instance(rows, unused[0], AVOIDS)


def awkward() -> Iterator[Instance]:
    for name, truth, query, rows in (
        ("no statements", AVOIDS, "a or b", ["a,,,,", "b,,,,"]),
        ("crossed bounds", LOSS, "a", ["a,,0.6,0.4,"]),
        ("a margin of 0", AVOIDS, "a and b", ["a,,0.3,0.3,", "b,,0.7,0.7,", "a or b,,1,1,"]),
        ("a rule", LOSS, "a", ["a -> b,,always,,", "a,,0.5,,", "b,,,0.4,"]),
        ("a condition of probability 0", AVOIDS, "b", ["a,,0,0,", "b,,0.5,0.6,a"]),
        ("a sum", AVOIDS, "s", ["s,3*a - 2*b + 1,0.5,,", "a and b,,0.2,0.4,"]),
        ("three values", AVOIDS, "w != c", ["w = a,,0.1,0.2,", "w = b,,0.3,0.5,", "w = c,,,,"]),
        ("a query that always holds", AVOIDS, "a or not a", ["a,,0.1,0.2,"]),
    ):
        yield _instance([row.split(",") for row in rows], query, truth, name)


def _instance(rows: Sequence[list[str]], query: str, truth: str | None, name: str = "") -> Instance:
    table = from_table(table_of(name or "generated", list(rows)), exact=True)
    return Instance(LogicProblem.of(table, query), truth, name)
