"""MPS and LP files, to and from `LinearProgram` with names.

HiGHS does the parsing. Where it would drop part of a file, reading stops with the line and the
cause; where a file is legal but may not mean what its author thinks, the model carries a warning.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ipbench.errors import InputError
from ipbench.lp.files import lpformat, mps
from ipbench.lp.files.modeltext import ModelText, read_text, restored
from ipbench.lp.files.mpsfaults import first_fault
from ipbench.lp.highs import Solver, new_highs
from ipbench.lp.program import LinearProgram
from ipbench.tables import replacing

# HiGHS takes a coefficient of at most the first size for zero. It can be told the second at least.
IGNORED_BY_DEFAULT = 1e-9
SMALLEST_COEFFICIENT = 1e-12


@dataclass(frozen=True)
class Model:
    """A model as read from a file. Every vector of `program` is a full numpy array.

    The matrix is a `scipy.sparse.csc_array`. `warnings` say where the model may differ from what
    the file's author meant; a command should show them.
    """

    program: LinearProgram
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def read_model(path: str | os.PathLike[str]) -> Model:
    """Read an MPS or LP file, told apart by its content. It may be compressed, or `-`."""
    source = read_text(path)
    if not lpformat.starts_as_lp(source) and mps.is_mps(source):
        model = _read_mps(source)
    elif lpformat.starts_as_lp(source) or lpformat.has_objective(source):
        model = _read_lp(source)
    else:
        raise InputError(
            "not an MPS file (it has no ROWS line), nor an LP file in CPLEX's format "
            "(it has no Minimize or Maximize line)",
            source.file,
        )
    if not model.column_names:
        raise InputError("the model has no columns", source.file)
    infinite = np.flatnonzero(np.isinf(model.program.cost))
    if infinite.size:
        cause = f"the cost of {model.column_names[infinite[0]]!r} is too large for HiGHS"
        raise InputError(f"{cause}; change the units", source.file)
    return replace(model, warnings=(*model.warnings, *_data_warnings(model)))


def write_model(
    path: str | os.PathLike[str],
    program: LinearProgram,
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
) -> None:
    """Write an MPS or LP file, by the ending of `path`, whole or not at all.

    Numbers keep all their digits. HiGHS replaces names that the format forbids, and in an LP file
    it writes a row with two different bounds as two rows.
    """
    if Path(path).suffix.lower() not in (".mps", ".lp"):
        raise InputError("a model's file name must end in .mps or .lp", path)
    highs = Solver(program, small_matrix_value=SMALLEST_COEFFICIENT).highs
    namings = (row_names, highs.passRowName), (column_names, highs.passColName)
    for (names, pass_name), count in zip(namings, program.matrix.shape, strict=True):
        if names is not None and not len(names) == len(set(names)) == count:
            raise ValueError("each row and each column needs a name of its own")
        for index, name in enumerate(() if names is None else names):
            pass_name(index, name)
    with replacing(path) as draft:
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError("HiGHS could not write the model", path)


def _read_mps(source: ModelText) -> Model:
    source, maximise = mps.prepare(source)
    highs, complaints = _parse(source, "mps")
    if complaints and (fault := first_fault(source)):
        raise fault
    model = _model(highs, complaints, source)
    binary = np.flatnonzero(np.asarray(model.program.integer) & (model.program.upper == 1))
    bounded = mps.bounded(source) if binary.size else set()
    assumed = [model.column_names[j] for j in binary if model.column_names[j] not in bounded]
    warnings = _listed("integer columns with no bounds were read as binary", assumed)
    program = replace(model.program, maximise=maximise)
    return replace(model, program=program, warnings=(*model.warnings, *warnings))


def _read_lp(source: ModelText) -> Model:
    source = lpformat.prepare(source)
    highs, complaints = _parse(source, "lp")
    warnings = lpformat.judge_log(source, complaints)
    model = _model(highs, complaints, source)
    lpformat.check_names(source, model.row_names, model.column_names)
    # HiGHS lets a column of the Binary section keep a negative lower bound.
    lower = np.array(model.program.lower)
    if negative := np.flatnonzero(np.asarray(model.program.integer) & (lower < 0)).tolist():
        binaries = lpformat.binaries(source)
        lower[[j for j in negative if model.column_names[j] in binaries]] = 0
    program = replace(model.program, lower=lower)
    return replace(model, program=program, warnings=(*model.warnings, *warnings))


def _parse(source: ModelText, ending: str) -> tuple[Any, list[str]]:
    """HiGHS with the model in it, and the warnings and errors of its log."""
    highs = new_highs(
        output_flag=True, log_to_console=False, small_matrix_value=SMALLEST_COEFFICIENT
    )
    log: list[str] = []
    highs.cbLogging.subscribe(lambda event: log.append(event.message.strip()))
    with TemporaryDirectory() as folder:
        copy = Path(folder) / f"model.{ending}"
        copy.write_bytes(source.text[1:].encode())
        if highs.readModel(str(copy)) == highspy.HighsStatus.kError:
            log.append("ERROR: HiGHS cannot read the model")
    return highs, [line for line in log if line.startswith(("WARNING", "ERROR"))]


def _model(highs: Any, complaints: list[str], source: ModelText) -> Model:
    for complaint in complaints:
        if "at/above tolerance" in complaint:
            cause = "a coefficient of 1e15 or more is too large for HiGHS; change the units"
            raise InputError(cause, source.file)
        if complaint.startswith("ERROR") or "fixed format" in complaint:
            raise InputError(" ".join(complaint.split()[1:]), source.file)
    lp = highs.getLp()
    kinds = np.array([int(kind) for kind in lp.integrality_] or np.zeros(lp.num_col_))
    if highs.getHessianNumNz():
        raise InputError("the objective is quadratic; only linear models can be read", source.file)
    if (kinds > 1).any():
        cause = f"column {lp.col_names_[np.argmax(kinds > 1)]!r} is semi-continuous"
        raise InputError(f"{cause}; model that with a binary column", source.file)
    entries = lp.a_matrix_
    program = LinearProgram(
        np.array(lp.col_cost_),
        sparse.csc_array(
            (np.array(entries.value_), np.array(entries.index_, dtype=np.int32), entries.start_),
            shape=(lp.num_row_, lp.num_col_),
        ),
        np.array(lp.row_lower_),
        np.array(lp.row_upper_),
        np.array(lp.col_lower_),
        np.array(lp.col_upper_),
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
        integer=kinds == 1,
    )
    program.matrix.sort_indices()
    lost = [
        f"coefficients of at most {SMALLEST_COEFFICIENT:g} were read as 0: {count[1]} of them"
        for complaint in complaints
        if (count := re.search(r"(\d+) \|values?\|.* at/below", complaint))
    ]
    rows, columns = (tuple(map(restored, names)) for names in (lp.row_names_, lp.col_names_))
    return Model(program, rows, columns, (*source.warnings, *lost))


def _data_warnings(model: Model) -> list[str]:
    program, names = model.program, np.array(model.column_names, dtype=object)
    unused = (np.diff(program.matrix.indptr) == 0) & (program.cost == 0)
    tiny = np.flatnonzero(np.abs(program.matrix.data) <= IGNORED_BY_DEFAULT)
    with_tiny = np.unique(np.searchsorted(program.matrix.indptr, tiny, side="right") - 1)
    upside_down = (np.asarray(program.upper) < 0) & (program.lower == 0)
    cases = {
        "columns stand in no row and not in the objective, and may be misspelt": unused,
        f"columns have coefficients of at most {IGNORED_BY_DEFAULT:g}, which HiGHS takes for 0 "
        "by default": with_tiny,
        "columns have a negative upper bound, and the lower bound stays 0": upside_down,
    }
    return [line for text, which in cases.items() for line in _listed(text, list(names[which]))]


def _listed(text: str, names: Sequence[str]) -> list[str]:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return [f"{text}: {', '.join(names[:3])}{more}"] if names else []
