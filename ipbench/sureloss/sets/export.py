"""Write a set to a file: as a table, as an array, or as one of the paper's LPs."""

from pathlib import Path
from typing import Any

from ipbench.errors import InputError, unknown_name
from ipbench.sureloss.sets.storage import as_dense, store
from ipbench.tables import replacing, write_npy, write_table


def write_set(path: str | Path, gambles: Any) -> None:
    """Write .npy, a sparse .npz or .mtx, or a table with every digit kept. `-` is standard output."""
    if (ending := Path(path).suffix.lower()) in (".npz", ".mtx"):
        from scipy import io, sparse

        with replacing(path) as scratch, scratch.open("wb") as out:
            if ending == ".npz":
                sparse.save_npz(out, sparse.csr_array(gambles))
            else:
                io.mmwrite(out, sparse.coo_array(gambles), symmetry="general")
        return
    gambles = as_dense(store(gambles))
    if ending == ".npy":
        write_npy(path, gambles)
    else:
        outcomes = [f"w{j + 1}" for j in range(gambles.shape[1])]
        write_table(path, outcomes, (row.tolist() for row in gambles))


def write_lp(path: str | Path, gambles: Any, lp: str) -> None:
    """Write the LP in standard form, unscaled, with the reference outcome chosen as in the paper."""
    from ipbench.lp.files.modelfile import write_model
    from ipbench.lp.program import LinearProgram
    from ipbench.lp.standard import sparse_matrix
    from ipbench.sureloss.methods import LP_ALIASES
    from ipbench.sureloss.paper.formulations import LPS, MOST_NONNEGATIVE, formulate, unpack
    from ipbench.sureloss.solvers.candidates import as_kernel_input

    name = LP_ALIASES.get(lp.lower(), lp.upper())
    if name not in LPS:
        raise InputError(unknown_name("LP", lp, LPS))
    gambles = as_kernel_input(as_dense(store(gambles)))
    form = unpack(*formulate(gambles, LPS.index(name), MOST_NONNEGATIVE, False))
    on_stakes = name.startswith("P")
    others = {"P1": "alpha", "D3": "artificial", "D4'": "gamma"}.get(name, "")
    columns = [f"{others}{k + 1}" for k in range(len(form.x))]
    for i, variable in enumerate(form.variables[: len(gambles)]):
        columns[variable] = f"{'stake' if on_stakes else 'slack'}_g{i + 1}"
    for j, variable in enumerate(form.variables[len(gambles) :]):
        columns[variable] = f"{'slack' if on_stakes else 'p'}_w{j + 1}"
    if name == "P3":
        columns[len(gambles)] = "alpha"
    program = LinearProgram(form.lp.cost, sparse_matrix(form.lp), form.lp.rhs, form.lp.rhs)
    write_model(path, program, column_names=columns)
