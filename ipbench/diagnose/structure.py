"""Checks of a model's pattern alone: its shape, dense columns, big Ms, and what stalls a search."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ipbench.arrays import Bools, Floats, Ints
from ipbench.diagnose.findings import INTEGER_TOLERANCE, NOTE, WARNING, Finding, some
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram
from ipbench.memory import available_bytes

_WIDE, _SIFTING, _TALL = 10, 100, 0.5
_DENSE_MEAN, _DENSE_COLUMN, _FILL = 10, 200, 100
# A model with fewer entries solves at once, whichever way it starts.
_TRIVIAL = 1000
# Klotz and Newman expect a gigabyte for each million rows. The second figure is ours, for the dense or
# wide models of which they only say that they need more: about ten copies of the matrix.
_BYTES_A_ROW, _BYTES_AN_ENTRY = 1000, 120


def check_structure(model: Model) -> Iterator[Finding]:
    program = model.program
    if program.matrix.nnz:
        yield from _shape(program)
        yield from _memory(program)
        yield from _dense_columns(model)
        yield from _big_m(model)
    costs = program.cost * (-1 if program.maximise else 1)
    if program.matrix.nnz >= _TRIVIAL and costs.min() >= 0 and np.isfinite(program.lower).all():
        detail = "no cost favours raising a column from its lower bound"
        advice = "Dual simplex needs no first phase here."
        yield Finding("dual-feasible-start", NOTE, costs.min(), 0, (), advice, detail)


def binaries(program: LinearProgram) -> Bools:
    return program.integer & (program.lower == 0) & (program.upper == 1)


def one_sided(program: LinearProgram) -> tuple[sparse.csr_array, Floats, Ints]:
    """Every finite row bound as a·x ≤ b, and the row that each came from."""
    rows, upper, lower = (
        program.matrix.tocsr(),
        program.row_upper,
        program.row_lower,
    )
    above, below = np.flatnonzero(upper < np.inf), np.flatnonzero(lower > -np.inf)
    stacked = sparse.vstack([rows[above], -rows[below]], format="csr")
    return stacked, np.r_[upper[above], -lower[below]], np.r_[above, below]


def _shape(program: LinearProgram) -> Iterator[Finding]:
    rows, columns = program.matrix.shape
    ratio, detail = columns / rows, f"{columns:,} columns and {rows:,} rows"
    if ratio >= _WIDE:
        advice = "Try primal simplex or interior point."
        advice += " Or sift: add columns only as they price in." * (ratio >= _SIFTING)
        yield Finding("many-columns", NOTE, ratio, _WIDE, (), advice, detail)
    elif ratio <= _TALL:
        advice = "Try solving the dual, as simplex_dualize_strategy=1 does."
        yield Finding("many-rows", NOTE, ratio, _TALL, (), advice, detail)


def _memory(program: LinearProgram) -> Iterator[Finding]:
    rows, columns = program.matrix.shape
    needed = max(_BYTES_A_ROW * rows, _BYTES_AN_ENTRY * (program.matrix.nnz + columns))
    if needed > (free := available_bytes()):
        advice = "Swapping slows every iteration. Free some memory. Simplex needs less than interior point."
        detail = (
            f"a solve may need {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is free"
        )
        yield Finding("memory", WARNING, needed, free, (), advice, detail)


def _dense_columns(model: Model) -> Iterator[Finding]:
    matrix = model.program.matrix
    counts = np.diff(matrix.indptr).astype(float)
    fill = min((counts * (counts - 1)).sum(), matrix.shape[0] ** 2) / 2 / matrix.nnz
    if fill > _FILL:
        severity, value, threshold = WARNING, fill, _FILL
        detail = f"AAᵀ may have {fill:,.0f} times the nonzeros of A"
    elif counts.mean() > _DENSE_MEAN or counts.max() >= _DENSE_COLUMN:
        severity, by_mean = NOTE, counts.mean() > _DENSE_MEAN
        value, threshold = (
            (counts.mean(), _DENSE_MEAN) if by_mean else (counts.max(), _DENSE_COLUMN)
        )
        detail = (
            f"columns have {counts.mean():.3g} nonzeros on average, and up to {counts.max():,.0f}"
        )
    else:
        return
    densest = np.argsort(-counts)[: (counts >= counts.max() / 2).sum()]
    advice = "Interior point suffers. Give it the dual, split these columns, or use simplex."
    where = some(model.column_names[j] for j in densest)
    yield Finding("dense-columns", severity, value, threshold, where, advice, detail)


def _big_m(model: Model) -> Iterator[Finding]:
    """Rows in which one binary switches a limit on other columns."""
    program, is_binary = model.program, binaries(model.program)
    if not is_binary.any():
        return
    matrix, limits, sources = one_sided(program)
    rows, columns = np.repeat(np.arange(len(limits)), np.diff(matrix.indptr)), matrix.indices
    on_binary = is_binary[columns]
    ends = np.where(matrix.data > 0, program.upper[columns], program.lower[columns])
    reach = np.bincount(rows, np.where(on_binary, 0, matrix.data * ends), len(limits))
    scale = np.zeros(len(limits))
    np.maximum.at(scale, rows, abs(matrix.data) * ~on_binary)
    is_switch = (np.bincount(rows, on_binary, len(limits)) == 1) & (scale > 0)
    at = np.flatnonzero(on_binary & is_switch[rows])
    own, sizes = rows[at], abs(matrix.data[at])
    needed = reach[own] + matrix.data[at].clip(0) - limits[own]
    leaks = sizes / scale[own] * INTEGER_TOLERANCE
    faulty = np.flatnonzero((leaks >= 1) | ((needed > 0) & (sizes > needed * (1 + 1e-6))))
    if not faulty.size:
        return
    faulty = faulty[np.argsort(-leaks[faulty])]
    worst, rows_named = faulty[0], model.row_names
    is_known = 0 < needed[worst] < sizes[worst]
    advice = f"Set M to the least valid bound{f', here {needed[worst]:g}' if is_known else ''}."
    if not is_known or needed[worst] / scale[own[worst]] * INTEGER_TOLERANCE >= 1:
        advice += (
            " If no modest M is valid, use an indicator constraint, in a solver that has them."
            " HiGHS has none, and they can weaken the relaxation."
        )
    yield Finding(
        "big-m",
        WARNING,
        sizes[worst],
        needed[worst] if is_known else scale[own[worst]] / INTEGER_TOLERANCE,
        some(
            n
            for k in faulty
            for n in (rows_named[sources[own[k]]], model.column_names[columns[at[k]]])
        ),
        advice,
        f"M = {sizes[worst]:g} lets {leaks[worst]:g} through a binary that passes for 0"
        + (f"; {len(faulty):,} rows in all" if len(faulty) > 1 else ""),
    )


def causes_of_stalls(model: Model, bound_stalled: bool) -> Iterator[Finding]:
    """Patterns that are harmless unless the search stalls."""
    program, matrix = model.program, model.program.matrix
    costs = program.cost * (-1 if program.maximise else 1)
    lone = (np.diff(matrix.indptr) == 1) & (costs > 0) & (program.lower == 0) & ~program.integer
    if bound_stalled and (elastic := np.flatnonzero(lone & (program.upper == np.inf))).size:
        advice = "They block most cuts. Minimise their sum first, hold it there, and then optimise."
        where, detail = (
            some(model.column_names[j] for j in elastic),
            "penalised columns that relax one row",
        )
        yield Finding("elastic-variables", WARNING, len(elastic), 0, where, advice, detail)
    groups: dict[tuple[object, ...], list[str]] = {}
    ends = np.column_stack([costs, program.lower, program.upper])
    for j in np.flatnonzero(program.integer):
        own = slice(*matrix.indptr[j : j + 2])
        key = ends[j].tobytes(), matrix.indices[own].tobytes(), matrix.data[own].tobytes()
        groups.setdefault(key, []).append(model.column_names[j])
    if len(largest := max(groups.values(), key=len, default=[])) > 1:
        advice = "Keep mip_detect_symmetry on, and order or merge these columns."
        detail = "integer columns with the same cost, bounds and entries"
        yield Finding("symmetry", WARNING, len(largest), 1, some(largest), advice, detail)
