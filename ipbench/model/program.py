"""A model with no conditions as the constraints of an LP, and the way back from its duals."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.lp.program import LinearProgram
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model


@dataclass(frozen=True, eq=False)
class Program:
    """`lp` has a column for each outcome, and its last row makes their sum 1.

    Its other rows are the model's `rows`, times `scales`. The model's `singles` have one entry
    each, and became the bounds of the columns `outcomes`.
    """

    lp: LinearProgram
    model: Model
    rows: Ints
    scales: Floats
    singles: Ints
    outcomes: Ints

    def in_units(self, units: Floats) -> tuple[LinearProgram, Floats]:
        """The LP in the probabilities over their `units`, and the factors that even out its rows."""
        lp, matrix = self.lp, self.lp.matrix.copy()
        matrix.data *= units[matrix.indices]
        largest = abs(matrix).max(axis=1).toarray().ravel()
        factors = 1 / np.where(largest > 0, largest, 1.0)
        matrix.data *= factors.repeat(np.diff(matrix.indptr))
        rows = lp.row_lower * factors, lp.row_upper * factors
        return LinearProgram(0.0, matrix, *rows, lp.lower / units, lp.upper / units), factors

    def stakes(self, duals: Floats, cost: Any = 0.0) -> Floats:
        """Stakes on the model, from the rows' duals at an optimum, or from a Farkas ray."""
        features, signed = self.model.features.sparse(), np.zeros(len(self.model.bounds))
        signed[self.rows] = duals[:-1] * self.scales
        reduced = (cost - duals @ self.lp.matrix)[self.outcomes]
        # A lower bound that is not above 0 was replaced by p ≥ 0, which needs no stake.
        reduced *= (reduced < 0) | (self.lp.lower[self.outcomes] > 0)
        signed[self.singles] = reduced / features.values[features.starts[self.singles]]
        return (signed[:, None] * SIGNS).clip(0) * self.model.stated


def without_leftovers(values: Floats) -> Iterator[Floats]:
    """A solver's point, with more or fewer of its smallest entries taken for zeros.

    The verifiers' tolerances are relative, so they fail what rounding has left of a zero.
    """
    for share in (1e-14, 0.0, 1e-11):
        yield values * (values > share * values.max())


def scaled_rows(model: Model) -> tuple[Any, Floats]:
    """The features as a scipy matrix with rows of largest size about 1, and each row's factor."""
    features = model.features.sparse()
    largest = np.zeros(len(model.bounds))
    np.maximum.at(largest, features.rows, abs(features.values))
    scales = np.ldexp(1.0, (1 - np.frexp(largest)[1]).clip(-1000, 1000))
    return features.to_scipy(scales), scales


def on_probabilities(model: Model) -> Program:
    """Ranged rows. The first row on a single outcome that leaves it some room bounds its column."""
    from scipy import sparse

    features, (matrix, scales) = model.features.sparse(), scaled_rows(model)
    singles = np.flatnonzero(features.sizes == 1)
    entries = features.values[features.starts[singles]][:, None]
    with np.errstate(all="ignore"):
        limits = np.where(entries > 0, model.bounds[singles], model.bounds[singles, ::-1]) / entries
    usable = np.flatnonzero((limits[:, UPPER] >= limits[:, LOWER].clip(0)) & (entries[:, 0] != 0))
    outcomes, first = np.unique(features.columns[features.starts[singles[usable]]], True)
    lower, upper = np.zeros(model.width), np.full(model.width, np.inf)
    lower[outcomes], upper[outcomes] = limits[usable[first]].clip(0).T
    rows = np.delete(np.arange(len(scales)), singles := singles[usable[first]])
    whole = sparse.vstack([matrix[rows], sparse.csr_array(np.ones((1, model.width)))], "csr")
    ranges = np.vstack([model.bounds[rows] * scales[rows, None], [1.0, 1.0]]).T
    lp = LinearProgram(0.0, whole, ranges[LOWER], ranges[UPPER], lower, upper)
    return Program(lp, model, rows, scales[rows], singles, outcomes.astype(np.int64))
