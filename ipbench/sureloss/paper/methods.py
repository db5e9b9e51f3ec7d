"""The pairs of method and LP in the paper's Table 1, and each method on the unreduced P1."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.lp.interior.affine_scaling import SAFE_STEP
from ipbench.lp.interior.primal_dual import USUAL_STEP
from ipbench.lp.standard import OPTIMAL, REASONS
from ipbench.memory import require_memory
from ipbench.protocol import Answer, KernelCall, Method, Option, Value
from ipbench.sureloss.paper import solvers
from ipbench.sureloss.paper.formulations import (
    D4,
    LPS,
    P3,
    REFERENCES,
    Packed,
    build,
    formulate,
    with_slack_columns,
)
from ipbench.sureloss.solvers.candidates import VERDICTS, Scaled, as_kernel_input, settle

_RULES = ("steepest-edge", "dantzig", "bland")
# Below this many gambles and outcomes together, every LP fits in 128 MB.
_SURELY_FITS = 2000


def memory_needed(n: int, m: int, which: int, shorter: bool, explicit: bool) -> int:
    """Bytes for four arrays the size of the LP's matrix, and two square ones to factor."""
    rows, width = (m, n) if which <= P3 else (n + 1, m)
    width += 2 * rows * explicit
    size = min(rows, width) if shorter else rows
    return 8 * (4 * rows * width + 2 * size * size + 30 * (n + m))


def _formulate(
    gambles: Floats,
    which: int,
    reference: str,
    scaling: bool,
    explicit: bool,
    shorter: bool = False,
    slack_at_mean: bool = False,
) -> Packed:
    n, m = gambles.shape
    if n + m > _SURELY_FITS:
        needed = memory_needed(n, m, which, shorter, explicit)
        require_memory(needed, f"{LPS[which]} on {n:,} × {m:,}", "Use the method auto.")
    packed = formulate(gambles, which, REFERENCES.index(reference), scaling, slack_at_mean)
    return (with_slack_columns(*packed), packed[1], packed[2]) if explicit else packed


def _answer(
    run: Callable[..., solvers.Stop],
    attempts: int,
    gambles: Floats,
    packed: Packed,
    settings: tuple[Any, ...],
    start: float,
    iterations: int = 0,
) -> Answer:
    """Run a solver at ever tighter tolerances, until it gives a certificate."""
    dense, floats, ints = packed
    for attempt in range(attempts):
        reason, taken = run(dense, floats, ints, attempt, *settings)
        found, weights = solvers.read_verdict(gambles, floats, ints)
        iterations, verdict = iterations + taken, VERDICTS[found]
        if not found:
            n, m = gambles.shape
            rows, columns = floats[:n], floats[n : n + m]
            scaled = Scaled(gambles, gambles * columns * rows[:, None], rows, columns)
            verdict, weights = settle(scaled, weights[:n], weights[n:])
        if verdict:
            return Answer(verdict, weights, iterations, perf_counter() - start)
        if reason != OPTIMAL:
            break
    return Answer(None, iterations=iterations, message=f"no certificate at {REASONS[reason]}")


def _simplex(
    which: int,
    gambles: Floats,
    reference: str = REFERENCES[0],
    rule: str = _RULES[0],
    basis: str = "compact",
    scaling: bool = True,
) -> Answer:
    gambles = as_kernel_input(gambles)
    packed = _formulate(gambles, which, reference, scaling, basis != "compact")
    run, settings = _simplex_call(rule, basis)
    return _answer(run, len(solvers.SIMPLEX_TOLERANCES), gambles, packed, settings, perf_counter())


def _simplex_call(rule: str, basis: str) -> KernelCall:
    if basis == "compact":
        return solvers.run_simplex, (_RULES.index(rule),)
    return solvers.run_classroom_simplex, (_RULES.index(rule), basis == "afresh")


def _interior(
    is_affine: bool,
    which: int,
    gambles: Floats,
    reference: str = REFERENCES[0],
    start: str = "closed-form",
    early_stop: bool = True,
    slack: str = "one",
    exit: bool = False,
    step: float | None = None,
    corrector: bool = True,
    side: str = "rows",
    refine: str = "always",
    slack_columns: bool = False,
    scaling: bool = True,
) -> Answer:
    step = (SAFE_STEP if is_affine else USUAL_STEP) if step is None else float(step)
    if not 0 < step < 1:
        raise InputError(f"step must be above 0 and below 1, not {step:g}")
    gambles, shorter = as_kernel_input(gambles), side == "shorter"
    packed = _formulate(gambles, which, reference, scaling, slack_columns, shorter, slack == "mean")
    began, spent, (rows, width) = perf_counter(), 0, packed[0].shape
    by_columns = True if shorter and width < rows else None
    switches = step, refine == "always", early_stop and which != D4, exit
    if start == "plain" and is_affine:
        spent = solvers.start_by_first_phase(*packed, switches, by_columns)
    elif start == "plain":
        solvers.start_at_ones(*packed)
    run, settings = _interior_call(is_affine, switches, corrector, by_columns)
    return _answer(run, len(solvers.INTERIOR_TOLERANCES), gambles, packed, settings, began, spent)


def _interior_call(
    is_affine: bool, switches: solvers.Switches, corrector: bool, by_columns: bool | None
) -> KernelCall:
    if is_affine:
        return solvers.run_affine_scaling, (switches, by_columns)
    return solvers.run_primal_dual, (switches, corrector, by_columns)


def _kernels(name: str, **options: Value) -> Iterator[KernelCall]:
    """The compiled calls that a method makes with these options."""
    gambles = as_kernel_input([[0.0]])
    packed, switches = (
        (np.zeros((1, 1)), np.zeros(1), np.zeros(1, np.int64)),
        (0.5, True, True, True),
    )
    basis = str(options.get("basis", "compact"))
    for by_columns in (None, True) if options.get("side") == "shorter" else (None,):
        if name == "simplex":
            run, settings = _simplex_call(_RULES[0], basis)
        else:
            run, settings = _interior_call(name == "affine-scaling", switches, True, by_columns)
        yield run, (*packed, 0, *settings)
        if options.get("start") == "plain" and name == "affine-scaling":
            yield solvers.start_by_first_phase, (*packed, switches, by_columns)
        elif options.get("start") == "plain":
            yield solvers.start_at_ones, packed
    yield build, (gambles, 0, 0, False, False)
    yield solvers.read_verdict, (gambles, *packed[1:])
    if basis != "compact" or options.get("slack_columns"):
        yield with_slack_columns, packed


_STEP_HELP = "the share of the way to the boundary that a step goes"
_INTERIOR = ("affine-scaling", "primal-dual")
_EVERY = ("simplex", *_INTERIOR)
# Each option, with the methods and the LPs that have it.
_OPTIONS: tuple[tuple[str, tuple[str, ...], tuple[str, ...], Option], ...] = (
    ("reference", _EVERY, LPS[1:], Option(REFERENCES[0], "how ω₀ is chosen", REFERENCES)),
    ("rule", ("simplex",), LPS, Option(_RULES[0], "which variable enters the basis", _RULES)),
    (
        "basis",
        ("simplex",),
        LPS,
        Option(
            "compact",
            "the classroom kinds store all slack columns, and update a full inverse or factor afresh",
            ("compact", "inverse", "afresh"),
        ),
    ),
    (
        "start",
        _INTERIOR,
        LPS,
        Option(
            "closed-form", "plain: all ones, and a first phase if needed", ("closed-form", "plain")
        ),
    ),
    ("early_stop", _INTERIOR, ("P1", "P3"), Option(True, "stop at a negative objective (Lemma 1)")),
    (
        "slack",
        _INTERIOR,
        ("D4'",),
        Option("one", "the slacks' start: 1, or each gamble's mean if positive", ("one", "mean")),
    ),
    (
        "exit",
        _INTERIOR,
        LPS[1:],
        Option(False, "stop once γ can reach 0, or a feasible dual point gives the verdict"),
    ),
    ("step", ("affine-scaling",), LPS, Option(SAFE_STEP, _STEP_HELP)),
    ("step", ("primal-dual",), LPS, Option(USUAL_STEP, _STEP_HELP)),
    ("corrector", ("primal-dual",), LPS, Option(True, "Mehrotra's corrector; false: σ = 0.1")),
    # The two opposite columns of P1's free variable would make the shorter side nearly singular.
    (
        "side",
        _INTERIOR,
        LPS[1:],
        Option("rows", "the side of the matrix to factor", ("rows", "shorter")),
    ),
    (
        "refine",
        _INTERIOR,
        LPS,
        Option("always", "when a linear solve is refined", ("always", "as-needed")),
    ),
    ("slack_columns", _INTERIOR, LPS, Option(False, "store the slack columns, as a textbook does")),
    ("scaling", _EVERY, LPS, Option(True, "equilibrate the set first")),
)


def _pair(name: str, lp: str, solve: Callable[..., Answer], summary: str) -> Method:
    options = {key: option for key, names, lps, option in _OPTIONS if name in names and lp in lps}
    summary += ", unreduced" if lp == "P1" else ""
    solve = partial(solve, LPS.index(lp))
    return Method(name, solve, lp, summary, options, kernels=partial(_kernels, name))


METHODS = tuple(
    _pair(name, lp, solve, summary)
    for name, dual, solve, summary in (
        ("simplex", "D3", _simplex, "revised simplex"),
        ("affine-scaling", "D4'", partial(_interior, True), "affine scaling"),
        ("primal-dual", "D4'", partial(_interior, False), "Mehrotra's predictor and corrector"),
    )
    for lp in ("P3", dual, "P1")
)
