"""The one adapter to HiGHS: build a model from arrays or a file, change it in place, solve it.

No other module imports highspy. Options go by HiGHS's own names, such as `time_limit` and
`run_crossover`. Every solve uses one thread, and leaves the caller free to use more.
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from signal import SIGINT, default_int_handler, getsignal, signal
from threading import current_thread, main_thread
from time import perf_counter
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ipbench.arrays import Bools, Floats
from ipbench.lp.program import LinearProgram
from ipbench.progress import check_time, seconds_left

# HiGHS takes a coefficient of at most this size for zero, and cannot be told a smaller one.
SMALLEST_COEFFICIENT = 1e-12
# The options under which HiGHS takes every other number as it is given.
AS_GIVEN = {
    "small_matrix_value": SMALLEST_COEFFICIENT,
    "large_matrix_value": np.inf,
    "infinite_bound": np.inf,
    "infinite_cost": np.inf,
}
# The tightest that HiGHS allows. Its default of 1e-7 would often fail a verifier's 1e-9.
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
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
_PLACE = highspy.HighsBasisStatus
_FEASIBLE_POINT = 2
_HIGHSPY_GLOBALS = vars(sys.modules[highspy.Highs.__module__])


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


class Progress(NamedTuple):
    """The state of an integer search. `incumbent` is the best objective found, or infinite."""

    nodes: int
    incumbent: float
    bound: float
    iterations: int = 0


class FileContents(NamedTuple):
    """What HiGHS parsed. `complaints` are the warnings and errors in its log."""

    program: LinearProgram
    row_names: list[str]
    column_names: list[str]
    semi_continuous: Bools
    is_quadratic: bool
    complaints: list[str]


class Solver:
    """A model held in HiGHS. After a change, `solve` starts from the last basis."""

    def __init__(self, program: LinearProgram, **options: object) -> None:
        self._highs = _new_highs(options)
        rows, columns = program.matrix.shape
        starts, indices, entries = _by_rows(program.matrix)
        senses = highspy.ObjSense
        self._sense = senses.kMaximize if program.maximise else senses.kMinimize
        status = self._highs.passModel(
            columns,
            rows,
            len(entries),
            int(highspy.MatrixFormat.kRowwise),
            int(self._sense),
            program.offset,
            *(_vector(part, columns) for part in (program.cost, program.lower, program.upper)),
            *(_vector(part, rows) for part in (program.row_lower, program.row_upper)),
            starts,
            indices,
            entries,
            _vector(program.integer, columns).astype(np.int32),
        )
        _require(status, "the model")

    def set_options(self, **options: object) -> None:
        _set_options(self._highs, options)

    def keep_log(self) -> list[str]:
        """A list to which HiGHS adds the messages of its log from now on."""
        return _keep_log(self._highs)

    def report_progress(self, report: Callable[[Progress], object]) -> None:
        """Have `report` called often during an integer search, and at each better solution."""

        def relay(event: Any) -> None:
            data = event.data_out
            report(Progress(data.mip_node_count, data.mip_primal_bound, data.mip_dual_bound))

        self._highs.cbMipInterrupt.subscribe(relay)
        self._highs.cbMipImprovingSolution.subscribe(relay)

    def final_progress(self) -> Progress:
        """Where the last integer search ended."""
        info = self._highs.getInfo()
        has_point = info.primal_solution_status == _FEASIBLE_POINT
        incumbent = info.objective_function_value if has_point else np.inf * int(self._sense)
        iterations = info.simplex_iteration_count
        return Progress(info.mip_node_count, incumbent, info.mip_dual_bound, iterations)

    def barrier_iterations(self) -> int:
        """The interior-point iterations of the last solve, without those of crossover."""
        return int(self._highs.getInfo().ipm_iteration_count)

    def set_cost(self, cost: ArrayLike) -> None:
        count = self._highs.getNumCol()
        everything = np.arange(count, dtype=np.int32)
        _require(self._highs.changeColsCost(count, everything, _vector(cost, count)), "the costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _require(self._highs.changeColsBounds(*_ranges(columns, lower, upper)), "the bounds")

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _require(self._highs.changeRowsBounds(*_ranges(rows, lower, upper)), "the row bounds")

    def add_rows(self, matrix: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        count = matrix.shape[0]
        starts, indices, entries = _by_rows(matrix)
        bounds = _vector(lower, count), _vector(upper, count)
        status = self._highs.addRows(count, *bounds, len(entries), starts, indices, entries)
        _require(status, "the new rows")

    def add_columns(self, matrix: Any, cost: ArrayLike = 0.0) -> None:
        """Add non-negative columns."""
        count = matrix.shape[1]
        starts, indices, entries = _by_rows(matrix.T)
        parts = (_vector(value, count) for value in (cost, 0, np.inf))
        status = self._highs.addCols(count, *parts, len(entries), starts, indices, entries)
        _require(status, "the new columns")

    def remove_columns(self, columns: ArrayLike) -> None:
        indices = np.asarray(columns, dtype=np.int32)
        _require(self._highs.deleteCols(len(indices), indices), "to remove the columns")

    def basis(self) -> tuple[Bools, Bools] | None:
        """Which columns and then rows are basic, and which are at their upper bound; or None."""
        basis = self._highs.getBasis()
        if not basis.valid:
            return None
        codes = np.array([place.value for place in (*basis.col_status, *basis.row_status)])
        return codes == _PLACE.kBasic.value, codes == _PLACE.kUpper.value

    def set_basis(self, basic: Bools, at_upper: Bools) -> None:
        """Start the next solve from here. The arguments are as `basis` returns them."""
        places = [
            _PLACE.kBasic if is_basic else _PLACE.kUpper if is_upper else _PLACE.kLower
            for is_basic, is_upper in zip(basic, at_upper, strict=True)
        ]
        start, columns = highspy.HighsBasis(), self._highs.getNumCol()
        start.col_status, start.row_status = places[:columns], places[columns:]
        self._highs.setBasis(start)

    def forget_basis(self) -> None:
        """Make the next solve start afresh."""
        self._highs.clearSolver()

    def solve_watched(self) -> Solution:
        """`solve`, which Ctrl-C and `progress.time_limit` can end."""
        highs, caught = self._highs, list[int]()
        hooks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt
        with ExitStack() as stack:
            # HiGHS would take an exception in a callback for a failure of its own.
            if current_thread() is main_thread() and getsignal(SIGINT) is default_int_handler:
                stack.callback(signal, SIGINT, signal(SIGINT, lambda *_: caught.append(1)))
            for hook in hooks:
                hook.subscribe(lambda event: event.interrupt(bool(caught) or seconds_left() < 0))
                stack.callback(hook.clear)
            found = self.solve()
        if caught:
            raise KeyboardInterrupt
        check_time()
        return found

    def solve(self) -> Solution:
        start = perf_counter()
        _on_one_thread(self._highs.run)
        seconds = perf_counter() - start
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        point = self._highs.getSolution()
        counts = (
            info.simplex_iteration_count,
            info.ipm_iteration_count,
            info.crossover_iteration_count,
        )
        return Solution(
            _STATUSES.get(status) or self._highs.modelStatusToString(status).lower(),
            info.objective_function_value,
            np.array(point.col_value),
            np.array(point.row_dual),
            np.array(point.col_dual),
            sum(max(count, 0) for count in counts),
            seconds,
        )

    def dual_ray(self) -> Floats | None:
        """Row multipliers that prove infeasibility, if HiGHS has them."""
        _, found, ray = _on_one_thread(self._highs.getDualRay)
        return np.array(ray) if found else None

    def write(self, path: Path, row_names: Sequence[str], column_names: Sequence[str]) -> bool:
        """Write an MPS or LP file, by the ending of `path`. Returns whether that worked."""
        for index, name in enumerate(row_names):
            self._highs.passRowName(index, name)
        for index, name in enumerate(column_names):
            self._highs.passColName(index, name)
        return bool(self._highs.writeModel(str(path)) != highspy.HighsStatus.kError)


def solve(program: LinearProgram, **options: object) -> Solution:
    """Solve once, with HiGHS options given by their own names."""
    return Solver(program, **options).solve()


def parse_file(path: Path) -> FileContents:
    """Read an MPS or LP file, by the ending of `path`, with its numbers as they are written."""
    from scipy import sparse

    highs = _new_highs(AS_GIVEN)
    log = _keep_log(highs)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        log.append("ERROR: HiGHS cannot read the model")
    lp = highs.getLp()
    kinds = np.array([int(kind) for kind in lp.integrality_] or np.zeros(lp.num_col_))
    entries = lp.a_matrix_
    matrix = sparse.csc_array(
        (np.array(entries.value_), np.array(entries.index_, dtype=np.int32), entries.start_),
        shape=(lp.num_row_, lp.num_col_),
    )
    matrix.sort_indices()
    program = LinearProgram(
        np.array(lp.col_cost_),
        matrix,
        np.array(lp.row_lower_),
        np.array(lp.row_upper_),
        np.array(lp.col_lower_),
        np.array(lp.col_upper_),
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
        integer=kinds == 1,
    )
    complaints = [line.strip() for line in log if line.lstrip().startswith(("WARNING", "ERROR"))]
    is_quadratic = bool(highs.getHessianNumNz())
    return FileContents(program, lp.row_names_, lp.col_names_, kinds > 1, is_quadratic, complaints)


def _new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    _set_options(highs, {"output_flag": False, "threads": 1, **options})
    return highs


def _set_options(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        _require(highs.setOptionValue(name, value), f"the option {name}={value!r}")


def _keep_log(highs: Any) -> list[str]:
    log: list[str] = []
    _set_options(highs, {"log_to_console": False, "output_flag": True})
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    return log


def _on_one_thread(call: Callable[[], Any]) -> Any:
    """Make a call that may solve, so that the caller's own solves can use any number of threads.

    The first solve on a thread gives it a pool of workers, and HiGHS then refuses any solve there
    that asks for another number. So the pool is dropped before and after, which takes a
    microsecond. Inside a callback of the caller's own solve the pool is in use, and must stay:
    the call then goes to a new thread.
    """
    if _is_inside_callback():
        with ThreadPoolExecutor(1) as other:
            return other.submit(_on_one_thread, call).result()
    highspy.Highs.resetGlobalScheduler(True)
    try:
        return call()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _is_inside_callback() -> bool:
    frame: Any = sys._getframe()
    while frame is not None and frame.f_globals is not _HIGHSPY_GLOBALS:
        frame = frame.f_back
    return frame is not None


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
