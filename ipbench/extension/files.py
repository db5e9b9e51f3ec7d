"""The problems in a user's file or folder, for `ipbench run --suite extension --input`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ipbench.errors import InputError
from ipbench.extension.problem import ExtensionProblem
from ipbench.sureloss.check import check_sure_loss
from ipbench.sureloss.sets.files import files_in, read_sets
from ipbench.sureloss.sets.storage import as_dense, store
from ipbench.tables.matrix_files import is_matrix_file, read_matrices
from ipbench.tables.options import ReadOptions, note

_PARTS = ("gambles", "queries", "given")


def read_problems(
    path: Path, options: ReadOptions | None
) -> Iterator[tuple[str, ExtensionProblem]]:
    """A .npz or .mat file may hold the arrays `gambles`, `queries` and `given`.

    Of any other set of gambles the question is its coherence.
    """
    if path.is_dir():
        for file in files_in(path):
            for name, problem in read_problems(file, options):
                yield f"{file.name} {name}".strip(), problem
        return
    arrays = list(read_matrices(path, vectors=True)) if is_matrix_file(path) else []
    parts = {name.lower(): matrix for name, matrix in arrays}
    if parts.keys() & {"queries", "given"}:
        yield "", _with_queries(path, {name: as_dense(store(one)) for name, one in parts.items()})
        return
    note("there is no array named queries, so the question is coherence", str(path))
    for name, gambles in read_sets(path, options):
        yield name, ExtensionProblem.of(_avoiding(path, as_dense(store(gambles))))


def _with_queries(path: Path, parts: dict[str, Any]) -> ExtensionProblem:
    for name in _PARTS[:2]:
        if name not in parts:
            raise InputError(f"there is no matrix named {name}, beside {' and '.join(parts)}", path)
    gambles, queries = parts["gambles"], parts["queries"]
    given = parts.get("given", np.ones((1, gambles.shape[1])))
    for name in parts.keys() - set(_PARTS):
        if parts[name].size > 1 and gambles.shape[1] in parts[name].shape:
            cause = f"{name} has an entry for each outcome, and would not be used"
            raise InputError(
                f"{cause}. If it holds conditions, name it given; else remove it", path
            )
    for name, matrix in (("queries", queries), ("given", given)):
        if matrix.shape[1] != gambles.shape[1]:
            cause = f"{name} has {matrix.shape[1]:,} columns, and gambles has {gambles.shape[1]:,}"
            raise InputError(f"{cause}; each needs one for each outcome", path)
    is_event = np.isin(given, (0, 1)).all() and given.any(axis=1).all()
    if not is_event or len(given) not in (1, len(queries)):
        cause = "given needs one row, or one for each query, of zeros and at least one 1"
        raise InputError(cause, path)
    return ExtensionProblem.of(_avoiding(path, gambles), queries, given)


def _avoiding(path: Path, gambles: Any) -> Any:
    if not check_sure_loss(gambles).avoids:
        raise InputError("the gambles incur sure loss, so they give no lower expectations", path)
    return gambles
