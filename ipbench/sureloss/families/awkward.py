"""Sets that break careless solvers, each with its verdict. `ipbench conform` tries them all."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ipbench.protocol import Instance
from ipbench.sureloss.families import generators, structured
from ipbench.sureloss.families.catalogue import FAMILIES
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_WRITTEN_OUT: tuple[tuple[str, str, ArrayLike], ...] = (
    ("one zero entry", AVOIDS, [[0]]),
    ("one negative entry", LOSS, [[-1]]),
    ("one gamble that can gain", AVOIDS, [[-3, 1, -2]]),
    ("one gamble that can at best break even", AVOIDS, [[-3, 0, -2]]),
    ("one gamble that always loses", LOSS, [[-3, -1, -2]]),
    ("one outcome with no loss", AVOIDS, [[2], [0], [1]]),
    ("one outcome with a loss", LOSS, [[2], [0], [-1]]),
    ("all zeros", AVOIDS, np.zeros((3, 4))),
    ("a fair coin, margin 0", AVOIDS, [[1, -1], [-1, 1]]),
    ("rock, paper, scissors, margin 0", AVOIDS, [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]),
    ("two outcomes ruled out, margin 0", AVOIDS, [[-1, -2, 0, 0], [3, 1, 1, -2], [1, 5, -1, 2]]),
    ("only a zero column saves it", AVOIDS, [[-2, 1, 0], [1, -2, 0]]),
    ("a loss beside a zero gamble", LOSS, [[0, 0], [-2, 1], [1, -2]]),
    ("a loss that needs every gamble", LOSS, np.eye(6) - 0.17),
)
# The families that come from applications, each at a small natural shape.
_APPLIED = {
    "intervals": (24, 12),
    "p-box": (24, 12),
    "moments": (10, 24),
    "calls": (24, 16),
    "margins": (54, 27),
    "clauses": (20, 32),
    "capacity": (30, 5),
    "tournament": (15, 15),
    "smooth-game": (16, 16),
}


def awkward_sets() -> Iterator[Instance]:
    for name, truth, rows in _WRITTEN_OUT:
        yield Instance(np.array(rows, dtype=float), truth, name)
    rng = np.random.default_rng(0)
    yield Instance(structured.pairs(rng, 12, 9, False), AVOIDS, "precise pairs, margin 0")
    yield Instance(generators.planted(rng, 10, 12, 0.0), AVOIDS, "planted margin 0")
    for truth, margin in ((AVOIDS, 1e-3), (LOSS, -1e-3)):
        plain = generators.planted(rng, 12, 10, margin)
        row_units, column_units = np.logspace(-9, 9, 12)[:, None], np.logspace(9, -9, 10)
        for name, gambles in (
            ("repeated rows and columns", np.tile(plain, (2, 2))),
            ("zero rows", np.vstack([0 * plain[:2], plain])),
            ("rows scaled from 1e-9 to 1e9", plain * row_units),
            ("columns scaled from 1e-9 to 1e9", plain * column_units),
            ("rows and columns scaled", plain * row_units * column_units),
            ("margin of 1e-6", generators.planted(rng, 16, 16, margin / 1000)),
            ("small integers", structured.integers(rng, 14, 14, truth == LOSS)),
        ):
            yield Instance(gambles, truth, f"{name}, {truth}")
    makers = {family.name: family.make for family in FAMILIES}
    for name, shape in _APPLIED.items():
        precise = makers[name](rng, *shape, width=0.0)
        yield Instance(precise.problem, precise.truth, f"{name}, margin 0")
        yield Instance(makers[name](rng, *shape, loss=True).problem, LOSS, f"{name}, {LOSS}")
