"""`check_sure_loss`: a verdict whose certificate has been verified."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy import ndarray

from ipbench.arrays import Floats
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Value
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.verified import by_auto, verified, without_compiling
from ipbench.sureloss.sets.storage import DOUBLE, Stored, as_dense, as_scipy, require_finite, store
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_MOST_THREADS = 256
# `auto` and its verifier for a plain array, or None until `use_compiled_code` has loaded them.
_directly: Callable[[Floats], "Verdict | None"] | None = None


@dataclass(slots=True, eq=False, repr=False)
class Verdict(Tabular):
    """Whether a set avoids sure loss, and the one certificate that shows it.

    `probabilities` has an entry per outcome and `stakes` one per gamble. Either sums to 1, and is an
    array of floats or, from an exact call, a tuple of Fractions. `stage` says which part of the
    method decided. `names` and `outcomes` are the labels of the gambles' rows and columns, if they
    had any, and index `to_frame()`.
    """

    avoids: bool
    probabilities: Floats | tuple[Fraction, ...] | None
    stakes: Floats | tuple[Fraction, ...] | None
    iterations: int
    stage: str = ""
    names: tuple[str, ...] | None = None
    outcomes: tuple[str, ...] | None = None

    def __bool__(self) -> bool:
        """`if verdict:` means `if verdict.avoids:`, and not merely that there is a verdict."""
        return self.avoids

    def _headline(self) -> str:
        return "Avoids sure loss." if self.avoids else "Incurs sure loss."

    def _cells(self) -> Cells:
        header = ("outcome", "probability") if self.avoids else ("gamble", "stake")
        weights = self.probabilities if self.avoids else self.stakes
        weights = () if weights is None else weights
        labels = (self.outcomes if self.avoids else self.names) or range(len(weights))
        return header, list(zip(labels, weights, strict=True))


def check_sure_loss(
    gambles: Any,
    method: str = "auto",
    lp: str | None = None,
    exact: bool = False,
    *,
    threads: int = 1,
    **options: Value,
) -> Verdict:
    """Decide whether a set of desirable gambles, one per row, avoids sure loss.

    `gambles` is any 2-D array-like, memory-mapped array or scipy.sparse matrix, and is never
    changed. Rows that are Series or dicts are matched by label. `method`, `lp` and `options` are as
    `ipbench list` shows them, and may name a plugin's method. With `exact`, entries may be Fractions
    or strings, and the certificate is checked in rationals. `auto` may use up to `threads` threads
    on a large set.

    In floating point a tie avoids sure loss: the verdict is a loss only if it stays one when each
    entry is raised by 1e-9 of its size.

    Raises `InputError` for input that cannot be used, and `UndecidedError` if no certificate passes.
    """
    if type(gambles) is ndarray:
        if (
            _directly is not None
            and method == "auto"
            and threads == 1
            and not (exact or lp or options)
            and (verdict := _directly(gambles)) is not None
        ):
            return verdict
        return _check(gambles, method, lp, exact, threads, options)
    from ipbench.assessments.gambles import plain_gambles

    table = plain_gambles(gambles)
    verdict = _check(table.values, method, lp, exact, threads, options)
    if table.rows or table.columns:
        return replace(verdict, names=table.rows, outcomes=table.columns)
    return verdict


def use_compiled_code() -> Callable[[Floats], Verdict | None]:
    """Send every later call to the compiled `auto`, however small its set."""
    global _directly
    from ipbench.sureloss.auto.game import COLUMNS_WIN, HANDED_OVER, ROWS_WIN
    from ipbench.sureloss.auto.solve_and_verify import solve_small
    from ipbench.sureloss.auto.stages import STAGES

    large = settings.LARGE

    def directly(gambles: Floats) -> Verdict | None:
        if (
            gambles.dtype is DOUBLE
            and gambles.ndim == 2
            and 0 < gambles.size < large
            and gambles.flags.carray
        ):
            winner, weights, iterations, stage = outcome = solve_small(gambles, True, True)
            if winner == COLUMNS_WIN:
                return Verdict(True, weights, None, iterations, STAGES[stage])
            if winner == ROWS_WIN:
                return Verdict(False, None, weights, iterations, STAGES[stage])
            if winner == HANDED_OVER:
                return _as_verdict(by_auto(store(gambles), 1, outcome))
        return None

    _directly = directly
    return directly


def verdict_of(avoids: bool, certificate: Any, iterations: int, decider: str) -> Verdict:
    if avoids:
        return Verdict(True, certificate, None, iterations, decider)
    return Verdict(False, None, certificate, iterations, decider)


def _check(
    gambles: Any, method: str, lp: str | None, exact: bool, threads: int, options: dict[str, Value]
) -> Verdict:
    if threads != 1 and not (isinstance(threads, int) and 1 <= threads <= _MOST_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}")
    if exact:
        return _check_exactly(gambles, method, lp, threads, options)
    stored = store(gambles)
    if (method != "auto" and str(method).lower() != "auto") or lp:
        return _as_verdict(
            verified(stored, method, _solve_by_name(stored, str(method), lp, options))
        )
    if options:
        raise InputError(f"the method auto has no option {next(iter(options))!r}")
    if _directly is None:
        if (answer := without_compiling(stored)) is not None:
            return _as_verdict(answer)
        use_compiled_code()
        return check_sure_loss(gambles, threads=threads)
    return _as_verdict(by_auto(stored, threads))


def _as_verdict(answer: Answer) -> Verdict:
    return verdict_of(answer.verdict == AVOIDS, answer.certificate, answer.iterations, answer.stage)


def _solve_by_name(stored: Stored, name: str, lp: str | None, options: dict[str, Value]) -> Answer:
    from ipbench.registry.suites import choose_method
    from ipbench.sureloss.methods import first_method_on

    # `auto` has no LPs, so an LP alone picks the first method that works on it.
    name = first_method_on(lp) if lp and name.lower() == "auto" else name
    method, values = choose_method("sure-loss", name, lp, options)
    if stored.height == 0:
        return Answer(AVOIDS, np.full(stored.width, 1 / stored.width), stage="uniform")
    # As in a benchmark, the method gets a copy that it may change, and any positive stakes will do.
    if stored.sparse and method.sparse:
        require_finite(stored)
        own = as_scipy(stored)
    else:
        # Such a method makes several dense copies, so refuse before the first.
        job = f"{name} on {stored.height:,} × {stored.width:,}"
        require_memory(48 * stored.height * stored.width, job, "Use the method auto.")
        require_finite(stored)
        own = np.array(as_dense(stored))
    answer = method.solve(own, **values)
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        weights = np.array(answer.certificate, dtype=float)
        needs_scaling = answer.verdict == LOSS and abs(weights.sum() - 1) > 1e-12
        answer.certificate = weights / abs(weights.sum()) if needs_scaling else weights
    return answer


def _check_exactly(
    gambles: Any, method: str, lp: str | None, threads: int, options: dict[str, Value]
) -> Verdict:
    from ipbench.sureloss.auto.exact import decide_exactly

    iterations = 0

    def propose(floats: Floats) -> Verdict:
        nonlocal iterations
        proposal = check_sure_loss(floats, method, lp, False, threads=threads, **options)
        iterations += proposal.iterations
        return proposal

    if hasattr(gambles, "tocsr"):
        is_large = gambles.shape[0] * gambles.shape[-1] > settings.MOST_UNCOMPILED_ENTRIES
        if is_large and method == "auto" and not (lp or options):
            return _check_sparse_exactly(gambles)
        require_memory(100 * gambles.shape[0] * gambles.shape[-1], "exact arithmetic on this set")
        gambles = gambles.toarray()
    avoids, certificate = decide_exactly(gambles, propose)
    return verdict_of(avoids, tuple(certificate), iterations, "exact")


def _check_sparse_exactly(gambles: Any) -> Verdict:
    from ipbench.assessments.from_arrays import make_assessments
    from ipbench.sureloss.check_model import check_model_exactly

    avoids, weights = check_model_exactly(make_assessments(gambles).model)
    weights = weights if avoids else weights[:, 0]
    total = weights.sum()
    return verdict_of(avoids, tuple(Fraction(weight, total) for weight in weights), 0, "exact")
