"""`auto`'s one route for a set of gambles. The first certificate ends it.

1. A sparse set is merged into a model, and goes through `sparse.route`.
2. Any other, and what that leaves, goes through `stages`. They hand a set that proves to be sparse,
   and has a large basis, over to step 1.
3. A small set that is still open is solved in exact arithmetic, and the certificate rounded.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats, read_only
from ipbench.memory import fits_in_memory
from ipbench.protocol import Answer
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.crew import Crew
from ipbench.sureloss.auto.game import COLUMNS_WIN, HANDED_OVER, ROWS_WIN
from ipbench.sureloss.auto.solve_and_verify import solve_small
from ipbench.sureloss.auto.stages import STAGES, Outcome, solve
from ipbench.sureloss.sets.storage import Stored, as_dense, require_finite, store
from ipbench.sureloss.verify.floats import TOLERANCE, verify
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_VERDICTS = {COLUMNS_WIN: AVOIDS, ROWS_WIN: LOSS}
# For a tie, each entry is raised by a share of its size that leaves room for a stage's own
# tolerance, then by just under the verifier's, and by just over it. Exact arithmetic can go closer.
_EASED, _EASED_EXACTLY = (0.49, 0.99, 1.01), (0.9999, 1.0001, 0.9999999, 1.0000001)


def decide(stored: Stored, threads: int = 1, outcome: Outcome | None = None) -> Answer:
    """Decide a set. Entries that are not finite raise `InputError`.

    `outcome` is that of `solve_small`, if the caller has it already.
    """
    size = stored.height * stored.width
    if not (stored.sparse and stored.entries < settings.SPARSE_SHARE * size):
        outcome = outcome or _drive(stored, threads, True)
    else:
        require_finite(stored)
    if outcome is None or outcome[0] == HANDED_OVER:
        if (answer := _as_model(stored, True)) is not None:
            return answer
        outcome = _drive(stored, threads, False)
    winner, certificate, iterations, stage = outcome
    if winner in _VERDICTS:
        return Answer(_VERDICTS[winner], certificate, iterations, None, STAGES[stage])
    require_finite(stored)
    if stored.sparse and (answer := _as_model(stored, False)) is not None:
        return answer
    if size <= settings.MOST_EXACT_ENTRIES:
        return _exactly(as_dense(stored), iterations)
    message = "the set is too close to sure loss for floating point, or for the free memory"
    return Answer(None, iterations=iterations, message=message)


def settle_tie(stored: Stored) -> Answer | None:
    """Probabilities that pass, or clear stakes, for a set on which a method found neither."""
    values = np.asarray(stored.matrix[0] if stored.sparse else stored.matrix)
    is_small = stored.height * stored.width <= settings.MOST_EXACT_TIE_ENTRIES
    for share in (_EASED + _EASED_EXACTLY * is_small) * fits_in_memory(16 * values.size):
        with np.errstate(over="ignore"):
            raised = values + share * TOLERANCE * abs(values.astype(float, copy=False))
        if not np.isfinite(raised).all():
            break
        if stored.sparse:
            eased = stored._replace(matrix=(read_only(raised), *stored.matrix[1:]))
        else:
            eased = store(raised)
        answer = decide(eased) if share in _EASED else _rounded(as_dense(eased))
        if answer.verdict and verify(stored, answer.verdict, answer.certificate, True) is None:
            return answer
    return None


def _drive(stored: Stored, threads: int, may_hand_over: bool) -> Outcome:
    matrix, height, width = stored
    if height * width < settings.LARGE and not stored.sparse:
        return solve_small(matrix, False, may_hand_over)
    with ThreadPoolExecutor(threads) as pool:
        return solve(matrix, (height, width), threads, Crew(stored, pool), False, may_hand_over)


def _as_model(stored: Stored, has_gambles: bool) -> Answer | None:
    from ipbench.sureloss.auto.recovery import merge
    from ipbench.sureloss.auto.sparse.route import proposals

    merged = merge(stored)
    sources = merged.tightest()
    for answer in proposals(merged.model(sources, merged.features), has_gambles):
        if answer.verdict == LOSS:
            with np.errstate(all="ignore"):
                stakes = merged.stakes(sources, answer.certificate)
                answer = replace(answer, certificate=stakes / stakes.sum())
        if verify(stored, answer.verdict, answer.certificate) is None:
            return answer
    return None


def _rounded(gambles: Floats) -> Answer:
    from ipbench.sureloss.auto.exact import decide_exactly

    avoids, exact = decide_exactly(gambles)
    return Answer(AVOIDS if avoids else LOSS, np.array(exact, dtype=float), stage="exact")


def _exactly(gambles: Floats, iterations: int) -> Answer:
    from ipbench.sureloss.solvers.candidates import scale, settle

    found, scaled = _rounded(gambles), scale(gambles)
    avoids = found.verdict == AVOIDS
    stakes = np.zeros(len(gambles)) if avoids else found.certificate / scaled.rows
    probabilities = found.certificate / scaled.columns if avoids else np.zeros(gambles.shape[1])
    verdict, certificate = settle(scaled, stakes, probabilities)
    if verdict is None:
        message = "no certificate survives rounding to floating point; use exact arithmetic"
        return Answer(None, iterations=iterations, message=message)
    return Answer(verdict, certificate, iterations, None, "exact")
