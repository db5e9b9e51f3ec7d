"""`auto`: which attempt a set gets next. The first certificate ends the list.

1. Scale the rows and make an attempt (`stages`).
2. If the columns proved uneven, or that failed, scale the columns too and make another.
3. Solve in exact arithmetic, if the set is small enough, and round the certificate.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.kernels.scaling import column_scales
from ipbench.protocol import Answer
from ipbench.sureloss.auto.game import COLUMNS_WIN, ROWS_WIN
from ipbench.sureloss.auto.large import attempt_large
from ipbench.sureloss.auto.one_call import FOUND_AVOIDS, FOUND_LOSS, LEFT_OVER, decide_dense
from ipbench.sureloss.auto.stages import STAGES
from ipbench.sureloss.sets.storage import Stored, as_dense, require_finite
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_NO_SCALES = np.empty(0)
_VERDICTS = {LEFT_OVER: None, FOUND_AVOIDS: AVOIDS, FOUND_LOSS: LOSS}
# From this many entries a pass takes a millisecond, beside which Python's overhead is nothing.
LARGE = 1 << 22
_MOST_EXACT_ENTRIES = 1 << 17


def decide(stored: Stored, threads: int = 1) -> Answer:
    """Decide a set. Entries that are not finite raise `InputError`."""
    matrix, height, width, transposed = stored
    if height * width < LARGE and not stored.sparse:
        found, certificate, iterations, stage = decide_dense(matrix, False)
        verdict = _VERDICTS[found]
        if not verdict:
            require_finite(stored)
    else:
        winner, certificate, iterations, stage = attempt_large(stored, _NO_SCALES, threads)
        if winner not in (COLUMNS_WIN, ROWS_WIN):
            require_finite(stored)
            scales = column_scales(matrix, height, width, False)
            winner, certificate, taken, stage = attempt_large(stored, scales, threads)
            iterations += taken
        won = {ROWS_WIN: LOSS, COLUMNS_WIN: AVOIDS}, {ROWS_WIN: AVOIDS, COLUMNS_WIN: LOSS}
        verdict = won[transposed].get(winner)
    if verdict:
        return Answer(verdict, certificate, iterations, None, STAGES[stage])
    if height * width <= _MOST_EXACT_ENTRIES:
        return _exactly(as_dense(stored), iterations)
    message = "the set is too close to sure loss for floating point, or for the free memory"
    return Answer(None, iterations=iterations, message=message)


def _exactly(gambles: Floats, iterations: int) -> Answer:
    from ipbench.sureloss.auto.exact import decide_exactly
    from ipbench.sureloss.solvers.candidates import scale, settle

    avoids, exact = decide_exactly(gambles)
    scaled, weights = scale(gambles), np.array([float(weight) for weight in exact])
    stakes = np.zeros(len(gambles)) if avoids else weights / scaled.rows
    probabilities = weights / scaled.columns if avoids else np.zeros(gambles.shape[1])
    verdict, certificate = settle(scaled, stakes, probabilities)
    if verdict is None:
        message = "no certificate survives rounding to floating point; use exact arithmetic"
        return Answer(None, iterations=iterations, message=message)
    return Answer(verdict, certificate, iterations, None, "exact")
