"""The feasible moves from a point of a general LP, as directions and blocks of one basis."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ipbench.arrays import Bools, Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import Solver
from ipbench.lp.polytope import crossed_edges
from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.robust.problem import TOLERANCE, Candidate

# An entry below this share of its direction's largest is the rounding error of a zero.
_ROUNDING = 1e-12
_DENSE_UP_TO = 400


def tight_solver(program: LinearProgram) -> Solver:
    """HiGHS at its lowest tolerances. They are absolute, so the numbers must be near 1."""
    tolerances = {f"{side}_feasibility_tolerance": 1e-10 for side in ("primal", "dual")}
    return Solver(
        program, presolve="off", simplex_strategy=0, small_matrix_value=1e-12, **tolerances
    )


def levels_of(program: LinearProgram, point: Floats) -> tuple[Floats, Floats]:
    """The values of the columns and then of the rows, and the size that each is judged against."""
    sizes = 1 + np.r_[abs(point), abs(program.matrix) @ abs(point)]
    return np.r_[point, program.matrix @ point], sizes


@dataclass(frozen=True, eq=False)
class Moves:
    """Under costs c, move k gains `gains[k]·c`. It is feasible if no entry of `blocks[k]` is > 0.

    `tight[k]` marks the starting directions that the move leaves out, and the cuts it lies on.
    """

    gains: Floats
    blocks: Floats
    tight: Bools
    cuts: tuple[int, ...] = ()

    @property
    def feasible(self) -> Bools:
        return self.blocks.max(axis=1, initial=0) <= 0

    def cut(self, block: int, most: int) -> tuple["Moves", Bools]:
        """The extreme moves that also respect one block, and which of the old ones lead them."""
        excess = self.blocks[:, block]
        outside, inside, kept = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0), excess <= 0
        dimension = self.tight.shape[1] - len(self.cuts) - 1
        starts, ends = crossed_edges(self.tight, outside, inside, dimension)
        if kept.sum() + len(starts) > most:
            raise UndecidedError(f"the solution is so degenerate that it has over {most:,} edges")
        share = (excess[starts] / (excess[starts] - excess[ends]))[:, None]
        mixed = []
        for part in (self.gains, self.blocks):
            first, second = (1 - share) * part[starts], share * part[ends]
            cancelled = abs(first + second) <= 100 * _ROUNDING * abs(first)
            mixed.append(np.vstack([part[kept], np.where(cancelled, 0, first + second)]))
        mixed[1][kept.sum() :, block] = 0
        tight = np.vstack([self.tight[kept], self.tight[starts] & self.tight[ends]])
        tight = np.column_stack([tight, mixed[1][:, block] == 0])
        return Moves(mixed[0], mixed[1], tight, (*self.cuts, block)), kept


def moves_from(program: LinearProgram, candidate: Candidate) -> Moves:
    (rows, columns), basic = program.matrix.shape, candidate.basic
    (lower, upper), (levels, sizes) = program.bounds(), levels_of(program, candidate.point)
    rises, falls = upper - levels > TOLERANCE * sizes, levels - lower > TOLERANCE * sizes
    movers = np.r_[np.flatnonzero(~basic & rises), np.flatnonzero(~basic & falls)]
    signs = np.where(np.arange(len(movers)) < (~basic & rises).sum(), 1.0, -1.0)
    require_memory(40 * len(movers) * len(basic), "the reduced costs of this model")
    steps = np.zeros((len(movers), len(basic)))
    steps[np.arange(len(movers)), movers] = 1.0
    if isinstance(program.matrix, np.ndarray) and rows <= _DENSE_UP_TO:
        whole = np.hstack([program.matrix, -np.eye(rows)])
        steps[:, basic] = -np.linalg.solve(whole[:, basic], whole[:, movers]).T
    elif rows:
        stacked = sparse.hstack([program.matrix, -sparse.eye_array(rows)], format="csc")
        steps[:, basic] = -splu(stacked[:, basic]).solve(stacked[:, movers].toarray()).T
    steps *= signs[:, None] / abs(steps).max(axis=1, keepdims=True, initial=0)
    steps[abs(steps) < _ROUNDING] = 0
    blocks = np.hstack([-steps[:, basic & ~falls], steps[:, basic & ~rises]])
    sense = 1 if program.maximise else -1
    return Moves(sense * steps[:, :columns], blocks, ~np.eye(len(movers), dtype=bool))
