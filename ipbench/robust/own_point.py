"""A user's own solution, which was probably rounded when it was printed."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ipbench.arrays import Bools, Floats
from ipbench.errors import InputError
from ipbench.lp.files.modelfile import Model
from ipbench.lp.units import Units
from ipbench.robust.geometry import levels_of
from ipbench.robust.problem import TOLERANCE

# A solution printed to six digits is this far from the bounds that it is meant to lie on.
_PRINTED = 2e-6


def snapped(model: Model, units: Units, point: Floats, file: object) -> Floats:
    """The point in `units`, moved onto the bounds that it nearly meets. It must be feasible."""
    program, point, count = units.rescaled(model.program), point / units.columns, len(point)
    (lower, upper), (levels, sizes) = program.bounds(), levels_of(program, point)
    is_lower: Bools = abs(levels - lower) < abs(levels - upper)
    nearest = np.where(is_lower, np.asarray(lower), np.asarray(upper))
    on: Bools = abs(levels - nearest) <= _PRINTED * sizes
    moved: Floats = np.where(on[:count], nearest[:count], point)
    free = ~on[:count]
    rows = sparse.csr_array(program.matrix)[on[count:]]
    for _ in range(2 * bool(free.any() and rows.shape[0])):
        miss = nearest[count:][on[count:]] - rows @ moved
        moved[free] += lsqr(rows[:, free], miss, atol=0, btol=0, conlim=0, iter_lim=50 * count)[0]
    for trial in (moved, point):
        levels, sizes = levels_of(program, trial)
        breaches = np.maximum(lower - levels, levels - upper)
        if (breaches <= TOLERANCE * sizes).all() and np.allclose(trial, point, 1e-4, 1e-4):
            return trial
    worst = int(np.nan_to_num(breaches / sizes, nan=np.inf).argmax())
    kind, name = (
        "column" if worst < count else "row",
        (*model.column_names, *model.row_names)[worst],
    )
    breach = breaches[worst] * np.r_[units.columns, units.rows][worst]
    raise InputError(
        f"the solution is infeasible: the {kind} {name!r} is off by {breach:.6g}", file
    )
