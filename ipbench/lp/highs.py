"""The one adapter to HiGHS: build a model from arrays, change it in place, solve it."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ipbench.arrays import Bools, Floats
from ipbench.lp.program import LinearProgram

ALGORITHMS: dict[str, dict[str, str | int]] = {
    "dual-simplex": {"solver": "simplex", "simplex_strategy": 1},
    "primal-simplex": {"solver": "simplex", "simplex_strategy": 4},
    "interior-point": {"solver": "ipm"},
}
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "unbounded or infeasible",
}


@dataclass(frozen=True)
class Solution:
    """The end of one solve. `seconds` is the time of the solve alone.

    `status` is optimal, infeasible, unbounded, "unbounded or infeasible", or else HiGHS's own words
    for why it stopped. Duals are the objective's rate of change with the bound that holds.
    """

    status: str
    objective: float
    values: Floats
    row_duals: Floats
    reduced_costs: Floats
    iterations: int
    seconds: float

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"


def new_highs(**options: object) -> Any:
    """A silent, single-threaded `highspy.Highs` with no model."""
    highs = highspy.Highs()
    set_options(highs, **{"output_flag": False, "threads": 1, **options})
    return highs


def set_options(highs: Any, **options: object) -> None:
    """Set HiGHS options, raising where HiGHS would only return a status."""
    for name, value in options.items():
        _require(highs.setOptionValue(name, value), f"the option {name}={value!r}")


class Solver:
    """A model held in HiGHS. After a change, `solve` starts from the last basis."""

    def __init__(self, program: LinearProgram, **options: object) -> None:
        self.highs = new_highs(**options)
        rows, columns = program.matrix.shape
        starts, indices, entries = _by_rows(program.matrix)
        sense = highspy.ObjSense.kMaximize if program.maximise else highspy.ObjSense.kMinimize
        status = self.highs.passModel(
            columns,
            rows,
            len(entries),
            int(highspy.MatrixFormat.kRowwise),
            int(sense),
            program.offset,
            *(_vector(part, columns) for part in (program.cost, program.lower, program.upper)),
            *(_vector(part, rows) for part in (program.row_lower, program.row_upper)),
            starts,
            indices,
            entries,
            _vector(program.integer, columns).astype(np.int32),
        )
        _require(status, "the model")

    def set_cost(self, cost: ArrayLike) -> None:
        count = self.highs.getNumCol()
        everything = np.arange(count, dtype=np.int32)
        _require(self.highs.changeColsCost(count, everything, _vector(cost, count)), "the costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _require(self.highs.changeColsBounds(*_ranges(columns, lower, upper)), "the bounds")

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _require(self.highs.changeRowsBounds(*_ranges(rows, lower, upper)), "the row bounds")

    def add_rows(self, matrix: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        count = matrix.shape[0]
        starts, indices, entries = _by_rows(matrix)
        bounds = _vector(lower, count), _vector(upper, count)
        status = self.highs.addRows(count, *bounds, len(entries), starts, indices, entries)
        _require(status, "the new rows")

    def remove_columns(self, columns: ArrayLike) -> None:
        indices = np.asarray(columns, dtype=np.int32)
        _require(self.highs.deleteCols(len(indices), indices), "to remove the columns")

    def basic(self) -> Bools | None:
        """Which of the columns, and then of the rows, are basic; None if there is no basis."""
        basis = self.highs.getBasis()
        statuses = (*basis.col_status, *basis.row_status)
        is_basic = [status == highspy.HighsBasisStatus.kBasic for status in statuses]
        return np.array(is_basic) if basis.valid else None

    def solve(self) -> Solution:
        start = perf_counter()
        run(self.highs)
        seconds = perf_counter() - start
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        point = self.highs.getSolution()
        counts = (
            info.simplex_iteration_count,
            info.ipm_iteration_count,
            info.crossover_iteration_count,
        )
        return Solution(
            _STATUSES.get(status) or self.highs.modelStatusToString(status).lower(),
            info.objective_function_value,
            np.array(point.col_value),
            np.array(point.row_dual),
            np.array(point.col_dual),
            sum(max(count, 0) for count in counts),
            seconds,
        )

    def dual_ray(self) -> Floats | None:
        """Row multipliers that prove infeasibility, if HiGHS has them."""
        _, found, ray = self.highs.getDualRay()
        return np.array(ray) if found else None

    def primal_ray(self) -> Floats | None:
        """A direction in which the objective is unbounded, if HiGHS has one."""
        _, found, ray = self.highs.getPrimalRay()
        return np.array(ray) if found else None


def solve(program: LinearProgram, **options: object) -> Solution:
    """Solve once, with HiGHS options given by their own names."""
    return Solver(program, **options).solve()


def run(highs: Any) -> None:
    """`highs.run()`, also in a process where other code has fixed another thread count."""
    refused = highs.run() == highspy.HighsStatus.kError
    if refused and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        set_options(highs, threads=0)
        highs.run()


def _require(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused {what}")


def _vector(values: ArrayLike, length: int) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, dtype=float), length))


def _ranges(which: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> tuple[Any, ...]:
    indices = np.atleast_1d(np.asarray(which, dtype=np.int32))
    return len(indices), indices, _vector(lower, len(indices)), _vector(upper, len(indices))


def _by_rows(matrix: Any) -> tuple[Any, Any, Floats]:
    if isinstance(matrix, np.ndarray):
        present = matrix != 0
        starts = np.concatenate(([0], np.cumsum(present.sum(axis=1))))
        indices, entries = np.nonzero(present)[1], matrix[present]
    else:
        rows = matrix.tocsr()
        starts, indices, entries = rows.indptr, rows.indices, rows.data
    return starts.astype(np.int32), indices.astype(np.int32), entries.astype(float)
