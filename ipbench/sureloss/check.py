"""`check_sure_loss`: a verdict whose certificate has been verified."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from numpy import ndarray

from ipbench.arrays import Floats
from ipbench.errors import InputError, UndecidedError
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Value
from ipbench.sureloss.auto.dispatch import LARGE, decide
from ipbench.sureloss.auto.stages import STAGES
from ipbench.sureloss.direct import FOUND_AVOIDS, FOUND_LOSS, decide_and_verify
from ipbench.sureloss.storage import DOUBLE, Stored, as_dense, require_finite, store
from ipbench.sureloss.verdicts import AVOIDS
from ipbench.sureloss.verifier import verify

_MOST_THREADS = 256


@dataclass(slots=True, eq=False)
class Verdict:
    """Whether a set avoids sure loss, and the one certificate that shows it.

    `probabilities` has an entry per outcome and `stakes` one per gamble. Either sums to 1, and is an
    array of floats or, from an exact call, a tuple of Fractions. `stage` says which part of the
    method decided.
    """

    avoids: bool
    probabilities: Floats | tuple[Fraction, ...] | None
    stakes: Floats | tuple[Fraction, ...] | None
    iterations: int
    stage: str = ""

    def __bool__(self) -> bool:
        """`if verdict:` means `if verdict.avoids:`, and not merely that there is a verdict."""
        return self.avoids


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
    changed. `method`, `lp` and `options` are as `ipbench list` shows them. With `exact`, entries may
    be Fractions or strings, and the certificate is checked in rationals. `auto` may use up to
    `threads` threads on a large set.

    Raises `InputError` for input that cannot be used, and `UndecidedError` if no certificate passes.
    """
    if exact:
        return _check_exactly(gambles, method, lp, threads, options)
    if (
        type(gambles) is ndarray
        and method == "auto"
        and gambles.dtype is DOUBLE
        and gambles.ndim == 2
        and 0 < gambles.size < LARGE
        and gambles.flags.carray
        and threads == 1
        and not (lp or options)
    ):
        found, weights, iterations, stage = decide_and_verify(gambles)
        if found == FOUND_AVOIDS:
            return Verdict(True, weights, None, iterations, STAGES[stage])
        if found == FOUND_LOSS:
            return Verdict(False, None, weights, iterations, STAGES[stage])
    stored = store(gambles)
    if threads != 1 and not (isinstance(threads, int) and 1 <= threads <= _MOST_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}")
    if method == "auto" and not lp and not options:
        answer = decide(stored, threads)
    else:
        answer = _solve_by_name(stored, str(method).lower(), lp, options, threads)
    if answer.verdict is None:
        raise UndecidedError(f"{method}: {answer.message}")
    flaw = verify(stored, answer.verdict, answer.certificate)
    if flaw:
        raise UndecidedError(f"the certificate from {method} was rejected: {flaw}")
    return verdict_of(answer.verdict == AVOIDS, answer.certificate, answer.iterations, answer.stage)


def verdict_of(avoids: bool, certificate: Any, iterations: int, decider: str) -> Verdict:
    if avoids:
        return Verdict(True, certificate, None, iterations, decider)
    return Verdict(False, None, certificate, iterations, decider)


def _solve_by_name(
    stored: Stored, name: str, lp: str | None, options: dict[str, Value], threads: int
) -> Answer:
    from ipbench.sureloss.methods import choose

    if name == "auto" and not lp:
        if options:
            raise InputError(f"the method auto has no option {next(iter(options))!r}")
        return decide(stored, threads)
    method = choose(name, lp, options)
    if stored.height == 0:
        return decide(stored)
    # Every other method makes several dense copies, so refuse before the first.
    job = f"{name} on {stored.height:,} × {stored.width:,}"
    require_memory(40 * stored.height * stored.width, job, "Use the method auto.")
    require_finite(stored)
    return method.solve(as_dense(stored), **options)


def _check_exactly(
    gambles: Any, method: str, lp: str | None, threads: int, options: dict[str, Value]
) -> Verdict:
    from ipbench.sureloss.exact import decide_exactly

    iterations = 0

    def propose(floats: Floats) -> Verdict:
        nonlocal iterations
        proposal = check_sure_loss(floats, method, lp, False, threads=threads, **options)
        iterations += proposal.iterations
        return proposal

    if hasattr(gambles, "tocsr"):
        require_memory(100 * gambles.shape[0] * gambles.shape[-1], "exact arithmetic on this set")
        gambles = gambles.toarray()
    avoids, certificate = decide_exactly(gambles, propose)
    return verdict_of(avoids, tuple(certificate), iterations, "exact")
