"""The floating-point verdict on a model, whose features and bounds are taken as they are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.memory import require_memory
from ipbench.model.features import Dense
from ipbench.model.statements import SIGNS, Model
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.sparse.route import proposals
from ipbench.sureloss.verify.floats import passes_on_model
from ipbench.sureloss.verify.verdicts import LOSS


def decide_model(model: Model, check: Callable[[Any], Any]) -> tuple[bool, Floats]:
    """Whether the model avoids sure loss, with verified probabilities or stakes. It has no conditions.

    `check` is `check_sure_loss`. It gets the gambles if they are about as many numbers as the
    features are, and as a last resort.
    """
    if not isinstance(model.features, Dense):
        features = model.features.sparse()
        is_full = model.bounds.size * model.width <= 2 * settings.MOST_FILL * len(features.values)
        for answer in () if is_full else proposals(model, has_gambles=False):
            loss, weights = answer.verdict == LOSS, answer.certificate
            if passes_on_model(features.matrix, model.bounds, model.width, weights.ravel(), loss):
                return not loss, weights
    verdict, stakes = check(_gambles(model)), np.zeros(model.bounds.shape)
    if verdict.avoids:
        return True, verdict.probabilities
    stakes[model.stated] = verdict.stakes
    return False, stakes


def _gambles(model: Model) -> Any:
    rows, sides = np.nonzero(model.stated)
    bounds, signs = model.bounds[rows, sides], SIGNS[sides]
    if isinstance(model.features, Dense) or bounds.any():
        require_memory(16 * len(rows) * model.width, "writing these statements out as gambles")
        gambles = model.features.dense().values[rows]
        gambles -= bounds[:, None]
        gambles *= signs[:, None]
        return gambles
    from scipy.sparse import csr_array

    own = model.features.sparse().take(rows)
    places = own.columns.view(np.int32), own.starts.view(np.int32)
    return csr_array((own.values * signs[own.rows], *places), own.shape)
