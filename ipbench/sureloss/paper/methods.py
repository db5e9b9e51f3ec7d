"""The paper's pairs of method and LP, and each method on the unreduced P1."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter

from ipbench.arrays import Floats
from ipbench.lp.interior.affine_scaling import affine_scaling, first_phase
from ipbench.lp.interior.primal_dual import primal_dual
from ipbench.lp.simplex.revised import revised_simplex
from ipbench.lp.standard import OPTIMAL, REASONS
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Method, Option, Value
from ipbench.sureloss.candidates import scale, settle
from ipbench.sureloss.paper.formulations import LPS, REFERENCES, Formulation, formulate

_RULES = ("steepest-edge", "dantzig", "bland")
# A method stops at the usual tolerance, and goes on only if that gives no certificate.
_TOLERANCES = (1e-8, 1e-11, 1e-14)
_SIMPLEX_TOLERANCES = (1e-11, 1e-15)

# Each attempt yields why it stopped and its iterations, and leaves its point in the formulation.
Attempts = Iterator[tuple[int, int]]


def _simplex(form: Formulation, rule: str = _RULES[0]) -> Attempts:
    for tolerance in _SIMPLEX_TOLERANCES:
        yield revised_simplex(form.lp, _RULES.index(rule), tolerance, form.x, form.z)


def _affine(form: Formulation, start: str = "closed-form", early_stop: bool = True) -> Attempts:
    spent = 0
    if start == "plain":
        form.x[:], spent = first_phase(form.lp)
    for tolerance in _TOLERANCES:
        reason, taken = affine_scaling(form.lp, form.x, form.y, form.z, tolerance, early_stop, -1)
        yield reason, spent + taken
        spent = 0


def _newton(form: Formulation, start: str = "closed-form", early_stop: bool = True) -> Attempts:
    if start == "plain":
        form.x[:], form.y[:], form.z[:] = 1.0, 0.0, 1.0
    for tolerance in _TOLERANCES:
        yield primal_dual(form.lp, form.x, form.y, form.z, tolerance, early_stop)


def memory_needed(gambles: int, outcomes: int, lp: str) -> int:
    """Bytes for four arrays the size of the set, and two square ones the size of the LP's basis."""
    rows = outcomes if lp.startswith("P") else gambles + 1
    return 8 * (4 * gambles * outcomes + 2 * rows * rows + 20 * (gambles + outcomes))


def _solve(
    attempts: Callable[..., Attempts],
    lp: str,
    gambles: Floats,
    reference: str = REFERENCES[0],
    slack: str = "one",
    **options: Value,
) -> Answer:
    n, m = gambles.shape
    require_memory(memory_needed(n, m, lp), f"{lp} on {n:,} × {m:,}", "Use the method auto.")
    scaled = scale(gambles)
    form = formulate(scaled.copy, LPS.index(lp), REFERENCES.index(reference), slack == "mean")
    start, iterations = perf_counter(), 0
    stakes_from, probabilities_from = (form.x, form.z) if lp[0] == "P" else (form.z, form.x)
    for reason, taken in attempts(form, **options):
        iterations += taken
        candidates = stakes_from[form.of_gamble], probabilities_from[form.of_outcome]
        verdict, certificate = settle(scaled, *candidates)
        if verdict:
            return Answer(verdict, certificate, iterations, perf_counter() - start)
        if reason != OPTIMAL:
            break
    return Answer(None, iterations=iterations, message=f"no certificate at {REASONS[reason]}")


_REFERENCE = Option(REFERENCES[0], "how the reference outcome is chosen", REFERENCES)
_RULE = Option(_RULES[0], "pricing, with lexicographic ties; or Bland's rule", _RULES)
_START = Option("closed-form", "plain: all ones, then a first phase", ("closed-form", "plain"))
_EARLY_STOP = Option(True, "stop at the first feasible point with a negative objective")
_SLACK = Option("one", "the slacks' start: 1, or each gamble's mean if positive", ("one", "mean"))


def _pair(name: str, attempts: Callable[..., Attempts], lp: str, summary: str) -> Method:
    options = {} if lp == "P1" else {"reference": _REFERENCE}
    solve = partial(_solve, attempts, lp)
    if attempts is _simplex:
        options["rule"] = _RULE
    elif lp == "D4'":
        options |= {"start": _START, "slack": _SLACK}
        solve = partial(solve, early_stop=False)
    else:
        options |= {"start": _START, "early_stop": _EARLY_STOP}
    return Method(name, solve, lp, summary + (", unreduced" if lp == "P1" else ""), options)


METHODS = tuple(
    _pair(name, attempts, lp, summary)
    for name, attempts, lps, summary in (
        ("simplex", _simplex, ("P3", "D3", "P1"), "revised simplex"),
        ("affine-scaling", _affine, ("P3", "D4'", "P1"), "affine scaling with steps of 2/3"),
        ("primal-dual", _newton, ("P3", "D4'", "P1"), "Mehrotra's predictor and corrector"),
    )
    for lp in lps
)
