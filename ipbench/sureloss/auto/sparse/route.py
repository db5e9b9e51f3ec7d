"""The order of the stages for a sparse model. Each proposes a certificate, which the caller tests."""

from collections.abc import Iterator

import numpy as np

from ipbench.model.features import Sparse
from ipbench.model.statements import Model
from ipbench.protocol import Answer
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import COLUMNS_WIN, ROWS_WIN
from ipbench.sureloss.auto.sparse.blocks import blocks
from ipbench.sureloss.auto.sparse.fitting import fitting
from ipbench.sureloss.auto.sparse.opening import intervals, presolve
from ipbench.sureloss.auto.sparse.ratios import ratios
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

STAGES = {
    "intervals": intervals,
    "presolve": presolve,
    "ratios": ratios,
    "blocks": blocks,
    "fitting": fitting,
}


def proposals(model: Model, has_gambles: bool) -> Iterator[Answer]:
    """The model has no conditions. Stakes have the shape of its bounds.

    If the caller `has_gambles`, the proposals end where a dense tableau would do better.
    """
    features = model.features.sparse()
    is_small = has_gambles and min(features.shape) <= settings.MEDIUM_BASIS
    for name, stage in STAGES.items():
        if is_small and stage is fitting:
            return
        mass, stakes = np.zeros(features.width), np.zeros(model.bounds.shape)
        winner, iterations = stage(features.matrix, model.bounds, mass, stakes)
        if winner == COLUMNS_WIN:
            yield Answer(AVOIDS, mass / np.add.reduce(mass), iterations, None, name)
        elif winner == ROWS_WIN:
            yield Answer(LOSS, stakes, iterations, None, name)
    if not (has_gambles and _is_scattered(features)):
        from ipbench.sureloss.auto.sparse.highs import by_highs

        yield from by_highs(model)


def _is_scattered(features: Sparse) -> bool:
    """Whether rows overlap as little as random ones, so that a sparse factorisation would fill up."""
    if np.median(features.sizes) < settings.SCATTERED_LENGTH:
        return False
    overlaps = []
    for row in np.linspace(0, len(features.sizes) - 1, settings.SAMPLE_ROWS).astype(int):
        is_own = np.zeros(features.width, dtype=bool)
        is_own[features.columns[features.starts[row] : features.starts[row + 1]]] = True
        shared = np.bincount(features.rows[is_own[features.columns]], minlength=len(features.sizes))
        # The two largest are the row itself, and perhaps the other side of its interval.
        overlaps.append(np.partition(shared, -3)[-3] / max(features.sizes[row], 1))
    return bool(np.median(overlaps) < settings.SCATTERED_OVERLAP)
