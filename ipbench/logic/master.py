"""The LP of one part of a model, over the outcomes found so far or over the states of a diagram."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.logic.wiring import Cone
from ipbench.lp.exact.numbers import Array, objects
from ipbench.lp.exact.refine import WholeProgram, refine
from ipbench.lp.highs import SMALLEST_COEFFICIENT, Solver
from ipbench.lp.program import LinearProgram
from ipbench.model.circuit import TRUE, Sum
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import LOWER, UPPER

# Whole numbers are cut into pieces of this many bits, whose sums fit in a machine word.
_LIMB = 40


class Row(NamedTuple):
    """lower ≤ E(feature) ≤ upper, for the model's row `origin`. None is no bound."""

    origin: int
    feature: Sum
    lower: Fraction | None
    upper: Fraction | None


def rows_of(model: LogicalModel, bounds: set[tuple[int, int]]) -> list[Row]:
    """The two bounds of a row with no condition share one row of the LP, unless they cross."""
    rows: list[Row] = []
    for row, side in sorted(bounds):
        feature, bound = model.features[row], model.fractions[row, side]
        if model.conditions[row] != TRUE:
            feature, bound = (1 - 2 * side) * model.gambles[row, side], Fraction(0)
        if rows and rows[-1][:2] == (row, feature) and rows[-1].lower <= bound:
            rows[-1] = rows[-1]._replace(upper=bound)
        else:
            rows.append(Row(row, feature, *((bound, None), (None, bound))[side]))
    return rows


class Rows:
    """Rows over a cone's nodes, as a sparse matrix of floats whose rows have the largest size 1.

    Exactly, row i is whole[i] / units[i], and the feature is `sizes[i]` times that.
    """

    def __init__(self, cone: Cone, rows: list[Row]) -> None:
        self.rows = rows = [*rows, Row(-1, Sum.of(TRUE), Fraction(1), Fraction(1))]
        self.cone, whole, units, sizes = cone, [], [], []
        for row in rows:
            terms = row.feature.terms.values()
            common = math.lcm(*(worth.denominator for worth in terms))
            whole += (own := [worth.numerator * (common // worth.denominator) for worth in terms])
            units.append(max(map(abs, own), default=1))
            sizes.append(Fraction(units[-1], common))
        self.whole, self.units, self.sizes = objects(whole), objects(units), objects(sizes)
        lengths = [len(row.feature.terms) for row in rows]
        self._at = (
            [cone.places[n] for row in rows for n in row.feature.terms],
            np.cumsum([0, *lengths]),
        )
        self._shape = len(rows), len(cone.nodes)
        self.matrix = self._sparse((self.whole / self.units.repeat(lengths)).astype(float))
        self.exact_bounds = [
            objects(b if b is None or s == 1 else b / s for b, s in zip(own, sizes, strict=True))
            for own in ([row.lower for row in rows], [row.upper for row in rows])
        ]
        self.lower, self.upper = (
            np.array([none if b is None else float(max(-1e9, min(1e9, b))) for b in own])
            for own, none in zip(self.exact_bounds, (-np.inf, np.inf), strict=True)
        )

    def arrays(self) -> tuple[Array, ...]:
        """The rows without the last, which makes the total 1: as compressed rows, and their bounds."""
        matrix = self.matrix[:-1]
        starts, nodes = (own.astype(np.int64) for own in (matrix.indptr, matrix.indices))
        return starts, nodes, matrix.data, self.lower[:-1], self.upper[:-1]

    def stakes(self, duals: Array) -> dict[tuple[int, int], Fraction]:
        """From the features' duals. The sign of each says which bound it is on."""
        return {
            (row.origin, LOWER if dual > 0 else UPPER): abs(dual)
            for row, dual in zip(self.rows[:-1], duals, strict=False)
            if dual and (row.lower if dual > 0 else row.upper) is not None
        }

    def _sparse(self, entries: Array) -> Any:
        return sparse.csr_array((entries, *self._at), self._shape, copy=True)

    def exactly_on(self, truth: Any) -> tuple[Array, Array, Array]:
        """The rows, columns and integer entries of whole · truth."""
        if self.units.max() >> _LIMB == 0:
            found = (self._sparse(self.whole.astype(np.int64)) @ truth).tocoo()
            return found.row, found.col, found.data
        at = (self._sparse(np.ones(len(self.whole))) @ truth).tocoo().coords
        entries, signs = np.zeros(len(at[0]), dtype=object), np.where(self.whole < 0, -1, 1)
        for shift in range(0, self.units.max().bit_length(), _LIMB):
            limbs = (abs(self.whole) // (1 << shift) % (1 << _LIMB)).astype(np.int64) * signs
            entries += (self._sparse(limbs) @ truth).tocsr()[at].astype(object) << shift
        return at[0], at[1], entries


def as_columns(truth: Array) -> Any:
    """Outcomes as a `Master` takes them, from a row of the nodes' truths for each."""
    return sparse.csr_array(truth).T.astype(np.int64)


class Vertex(NamedTuple):
    """An exact optimum: its value, the columns' weights up to a factor, and the stakes.

    The `excess` is the objective less the stakes' pay and the value. No column makes it negative.
    """

    value: Fraction
    weights: dict[int, int]
    stakes: dict[tuple[int, int], Fraction]
    excess: Sum


class Master:
    """Its columns are the nodes' truths. `balances` are further rows that must come to 0.

    With no objective, it minimises the total by which the bounds are missed, so no stake is above 1.
    """

    def __init__(self, rows: Rows, truth: Any, is_elastic: bool, balances: Any = None) -> None:
        self._cone, self._rows, self.truth = rows.cone, rows, truth
        self._balances = sparse.csc_array((0, truth.shape[1])) if balances is None else balances
        count, more = len(rows.rows), np.zeros(self._balances.shape[0])
        ends = np.isfinite([rows.lower[:-1], rows.upper[:-1]]) & is_elastic
        self._slack_sides, self._slack_rows = np.nonzero(ends)
        self._slacks = len(self._slack_rows)
        at = self._slack_rows, np.arange(self._slacks)
        slacks = sparse.coo_array(
            (1.0 - 2 * self._slack_sides, at), (count + len(more), self._slacks)
        )
        # HiGHS's tolerances are absolute, so tiny probabilities get a larger total.
        bounds = abs(np.r_[rows.lower, rows.upper])
        self._total = min(max(1e-3 / bounds[bounds > 0].min(), 1.0), 1e5)
        program = LinearProgram(
            0.0,
            sparse.hstack([slacks, sparse.vstack([rows.matrix @ truth, self._balances])]),
            *(np.r_[own * self._total, more] for own in (rows.lower, rows.upper)),
        )
        self._solver = Solver(
            program,
            small_matrix_value=SMALLEST_COEFFICIENT,
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
            simplex_strategy=0,
            presolve="off" if balances is None else "on",
        )
        self.set_objective(Sum())

    def set_objective(self, gamble: Sum) -> None:
        self.gamble, prices = gamble, self._rows.sizes[self._slack_rows]
        sizes = (abs(worth) for node, worth in gamble.terms.items() if node)
        self.size = Fraction(max([*sizes, *prices], default=1))
        shifted = Sum((2 * node, worth / self.size) for node, worth in gamble.terms.items() if node)
        self.costs, self._prices = self._cone.vector(shifted), (prices / self.size).astype(float)
        self.floor = float(shifted.floor)
        self._solver.set_cost(np.r_[self._prices, self.costs @ self.truth])

    def add(self, truth: Any) -> None:
        self.truth = sparse.hstack([self.truth, truth], "csc")
        self._solver.add_columns(self._rows.matrix @ truth, self.costs @ truth)

    def keep(self, kept: Array) -> None:
        self._solver.remove_columns(self._slacks + np.flatnonzero(~kept))
        self.truth = self.truth[:, np.flatnonzero(kept)]

    def solve(self) -> tuple[float, Floats, Floats]:
        """The value, each column's weight, and the nodes' costs in `Vertex.excess`, all over `size`."""
        found = self._solver.solve_watched()
        if not found.optimal and self._solver.basis() is None:
            raise UndecidedError(f"HiGHS ended as {found.status}")
        self._duals = found.row_duals[: len(self._rows.rows)]
        costs = self.costs - self._duals @ self._rows.matrix
        return found.objective / self._total, found.values[self._slacks :] / self._total, costs

    def stakes(self) -> dict[tuple[int, int], Fraction]:
        """Those of the last `solve`, with its rounding errors."""
        duals = objects(map(Fraction, self._duals.tolist())) * self.size / self._rows.sizes
        return self._rows.stakes(duals)

    def finish(self) -> Vertex:
        rows, slacks, balances = self._rows, self._slacks, self._balances.tocoo()
        count, more = len(rows.rows), balances.shape[0]
        prices = rows.sizes[self._slack_rows]
        unit = math.lcm(*(one.denominator for one in (*self.gamble.terms.values(), *prices)))
        worths = self._cone.vector(
            Sum((2 * n, int(w * unit)) for n, w in self.gamble.terms.items()), object
        )
        by_node, cost = self.truth.tocoo(), np.zeros(self.truth.shape[1], dtype=object)
        used = np.flatnonzero((worths != 0)[by_node.row])
        np.add.at(cost, by_node.col[used], worths[by_node.row[used]])
        at, columns, entries = rows.exactly_on(self.truth)
        signed = (1 - 2 * self._slack_sides) * rows.units[self._slack_rows]
        program = WholeProgram(
            np.r_[self._slack_rows, at, count + balances.row],
            np.r_[np.arange(slacks), slacks + columns, slacks + balances.col],
            np.concatenate([signed.astype(entries.dtype), entries, balances.data.astype(int)]),
            np.r_[rows.units, objects([1] * more)],
            np.r_[rows.exact_bounds[LOWER], objects([0] * more)],
            np.r_[rows.exact_bounds[UPPER], objects([0] * more)],
            np.r_[objects(int(price * unit) for price in prices), cost],
        )
        basis: Any = self._solver.basis()
        found = refine(program, *basis)
        if not np.array_equal(found.basis, basis):
            self._solver.set_basis(*found.basis)
        duals = found.duals[:count] / (rows.sizes * unit)
        paid = ((-y, row.feature) for row, y in zip(rows.rows, duals, strict=True) if y)
        return Vertex(
            Fraction(int(program.cost @ found.values), unit * found.scale),
            {int(k): found.values[slacks + k] for k in np.flatnonzero(found.values[slacks:])},
            rows.stakes(duals),
            Sum.combine([(1, self.gamble), *paid]),
        )
