"""One compiled call for each solver, which runs it on a packed formulation.

Each is compiled by itself, so a run compiles only the solvers that it uses. A solver first stops at
its usual tolerance. If that gives no certificate, `attempt` counts up through tighter ones.
"""

from typing import TypeAlias

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel
from ipbench.lp.interior.affine_scaling import affine_scaling, first_phase
from ipbench.lp.interior.primal_dual import primal_dual
from ipbench.lp.interior.steps import Settings
from ipbench.lp.kernels.blas import fill
from ipbench.lp.simplex.classroom import classroom_simplex
from ipbench.lp.simplex.revised import revised_simplex
from ipbench.sureloss.paper.formulations import (
    D4,
    FIRST_SLACK,
    OUTCOMES,
    WHICH,
    candidates_in,
    unpack,
)
from ipbench.sureloss.solvers.candidates import screen

SIMPLEX_TOLERANCES = (1e-11, 1e-15)
INTERIOR_TOLERANCES = (1e-8, 1e-11, 1e-14)

# Why the solver stopped, and its iterations.
Stop: TypeAlias = tuple[int, int]
# `step`, `always_refine`, `early_stop` and `exit` of `Settings`.
Switches: TypeAlias = tuple[float, bool, bool, bool]


@kernel(compact=True)
def read_verdict(gambles: Floats, floats: Floats, ints: Ints) -> tuple[int, Floats]:
    """`screen` the stakes and probabilities that a solver has left in the formulation."""
    return screen(gambles, floats, candidates_in(floats, ints))


@kernel
def _settings(ints: Ints, attempt: int, switches: Switches) -> Settings:
    step, always_refine, early_stop, exit = switches
    gamma = ints[OUTCOMES] - 1 if ints[WHICH] == D4 else -1
    # If the exit gave no certificate, the next attempt must go past it.
    exit &= attempt == 0
    return Settings(INTERIOR_TOLERANCES[attempt], step, always_refine, early_stop, gamma, exit)


@kernel(compact=True)
def run_simplex(dense: Floats, floats: Floats, ints: Ints, attempt: int, rule: int) -> Stop:
    form = unpack(dense, floats, ints)
    return revised_simplex(form.lp, rule, SIMPLEX_TOLERANCES[attempt], form.x, form.z)


@kernel(compact=True)
def run_classroom_simplex(
    dense: Floats,
    floats: Floats,
    ints: Ints,
    attempt: int,
    rule: int,
    afresh: bool,
) -> Stop:
    form, tolerance = unpack(dense, floats, ints), SIMPLEX_TOLERANCES[attempt]
    return classroom_simplex(form.lp, ints[FIRST_SLACK], afresh, rule, tolerance, form.x, form.z)


@kernel(compact=True)
def run_affine_scaling(
    dense: Floats,
    floats: Floats,
    ints: Ints,
    attempt: int,
    switches: Switches,
    by_columns: bool | None,
) -> Stop:
    form, settings = unpack(dense, floats, ints), _settings(ints, attempt, switches)
    return affine_scaling(form.lp, form.x, form.y, form.z, settings, by_columns)


@kernel(compact=True)
def run_primal_dual(
    dense: Floats,
    floats: Floats,
    ints: Ints,
    attempt: int,
    switches: Switches,
    corrector: bool,
    by_columns: bool | None,
) -> Stop:
    form, settings = unpack(dense, floats, ints), _settings(ints, attempt, switches)
    return primal_dual(form.lp, form.x, form.y, form.z, settings, corrector, by_columns)


@kernel(compact=True)
def start_by_first_phase(
    dense: Floats, floats: Floats, ints: Ints, switches: Switches, by_columns: bool | None
) -> int:
    """Replace the closed-form start of affine scaling. Returns the iterations that this took."""
    form = unpack(dense, floats, ints)
    return first_phase(form.lp, form.x, switches[0], switches[1], by_columns)


@kernel(compact=True)
def start_at_ones(dense: Floats, floats: Floats, ints: Ints) -> None:
    """Replace the closed-form start of the primal-dual method by an arbitrary one."""
    form = unpack(dense, floats, ints)
    fill(form.x, 1.0)
    fill(form.y, 0.0)
    fill(form.z, 1.0)
