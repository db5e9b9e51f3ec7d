"""From a method's answer to one that a user may have: verified, and with one rule for ties."""

from functools import cache
from itertools import count
from typing import Any

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.protocol import Answer
from ipbench.sureloss.auto import settings
from ipbench.sureloss.sets.storage import Stored, as_dense, require_finite, store
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_small_calls = count()


def check_floats(gambles: Any) -> tuple[bool, Floats]:
    """Whether gambles avoid sure loss, and the certificate."""
    answer = without_compiling(stored := store(gambles)) or by_auto(stored, 1)
    return answer.verdict == AVOIDS, answer.certificate


def by_auto(stored: Stored, threads: int, outcome: Any = None) -> Answer:
    from ipbench.sureloss.auto.dispatch import decide

    return verified(stored, "auto", decide(stored, threads, outcome))


def without_compiling(stored: Stored) -> Answer | None:
    """A verified answer for one of a program's first small sets, or None."""
    from ipbench.workers.child import is_worker

    # A benchmark's worker must time the compiled code from its first call.
    if stored.height * stored.width > settings.MOST_UNCOMPILED_ENTRIES or is_worker():
        return None
    calls = next(_small_calls)
    if calls >= settings.MOST_UNCOMPILED_CALLS or (calls and _is_compiled()):
        return None
    from ipbench.sureloss.auto.uncompiled import decide_uncompiled

    require_finite(stored)
    found = decide_uncompiled(as_dense(stored))
    return Answer(AVOIDS if found[0] else LOSS, found[1], stage="uncompiled") if found else None


@cache
def _is_compiled() -> bool:
    from ipbench.jit import not_yet_cached
    from ipbench.sureloss.auto.solve_and_verify import auto_kernels

    return not not_yet_cached(auto_kernels()[:1])


def verified(stored: Stored, method: str, answer: Answer) -> Answer:
    """The answer if it passes, with a tie settled. Otherwise this raises `UndecidedError`."""
    from ipbench.sureloss.verify.floats import verify

    if flaw := verify(stored, answer.verdict, answer.certificate, clear=True):
        from ipbench.sureloss.auto.dispatch import settle_tie

        # Stakes may lose, but by so little that probabilities pass too.
        flaw = verify(stored, answer.verdict, answer.certificate)
        if (method == "auto" or not flaw) and (settled := settle_tie(stored)):
            answer = settled
        elif answer.verdict is None:
            raise UndecidedError(f"{method}: {answer.message}")
        elif flaw:
            raise UndecidedError(f"the certificate from {method} was rejected: {flaw}")
    return answer
