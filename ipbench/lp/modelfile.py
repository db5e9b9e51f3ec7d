"""MPS and LP files, to and from `LinearProgram` with names. HiGHS does the parsing."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy import sparse

from ipbench.errors import InputError
from ipbench.lp.highs import LinearProgram, Solver, new_highs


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
    """Read an MPS or LP file."""
    Path(path).open("rb").close()
    highs = new_highs(output_flag=True, log_to_console=False, small_matrix_value=1e-12)
    log: list[str] = []
    highs.cbLogging.subscribe(lambda event: log.append(event.message.strip()))
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise InputError("not a complete MPS or LP file", path)
    lp = highs.getLp()
    entries = lp.a_matrix_
    program = LinearProgram(
        np.array(lp.col_cost_),
        sparse.csc_array(
            (entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_)
        ),
        np.array(lp.row_lower_),
        np.array(lp.row_upper_),
        np.array(lp.col_lower_),
        np.array(lp.col_upper_),
        lp.sense_ == highspy.ObjSense.kMaximize,
        lp.offset_,
        np.array([int(kind) == 1 for kind in lp.integrality_] or [False] * lp.num_col_),
    )
    warnings = tuple(line for line in log if line.startswith("WARNING"))
    return Model(program, tuple(lp.row_names_), tuple(lp.col_names_), warnings)


def write_model(
    path: str | os.PathLike[str],
    program: LinearProgram,
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
) -> None:
    """Write an MPS or LP file, by the ending of `path`, whole or not at all."""
    target = Path(path)
    if target.suffix.lower() not in (".mps", ".lp"):
        raise InputError("a model's file name must end in .mps or .lp", path)
    highs = Solver(program, small_matrix_value=1e-12).highs
    for row, name in enumerate(row_names or ()):
        highs.passRowName(row, name)
    for column, name in enumerate(column_names or ()):
        highs.passColName(column, name)
    with TemporaryDirectory(dir=target.parent) as folder:
        draft = Path(folder) / f"model{target.suffix.lower()}"
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError("HiGHS could not write the model", path)
        draft.replace(target)
