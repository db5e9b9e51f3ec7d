"""The floating-point verdict on a model, whose features and bounds are taken as they are."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.model.features import Dense
from ipbench.model.gambles import Gambles
from ipbench.model.statements import SIGNS, Model
from ipbench.sureloss.auto import settings
from ipbench.sureloss.check import check_sure_loss
from ipbench.sureloss.verify.verdicts import LOSS


def check_model(model: Model) -> tuple[bool, Floats]:
    """Whether the model avoids sure loss, with verified probabilities or stakes.

    It is written out as gambles only if those are about as many numbers as its features are, or as
    a last resort.
    """
    if not isinstance(model.features, Dense):
        plain, origins = model.without_conditions(False)
        avoids, weights = _on_features(plain) or _on_gambles(plain)
        if avoids or plain is model:
            return avoids, weights
        stakes = np.zeros(model.bounds.shape)
        np.add.at(stakes, origins, weights)
        return False, stakes
    values, is_large = model.features.values, min(model.features.shape) > settings.MEDIUM_BASIS
    if is_large and np.count_nonzero(values != 0) < settings.SPARSE_SHARE * values.size:
        return check_model(replace(model, features=model.features.sparse()))
    return _on_gambles(model)


def _on_features(model: Model) -> tuple[bool, Floats] | None:
    features = model.features.sparse()
    if features.shape[0] * model.width <= settings.MOST_FILL * len(features.values):
        return None
    if _has_sparse_gambles(model):
        return None
    from ipbench.sureloss.auto.sparse.route import proposals
    from ipbench.sureloss.verify.floats import passes_on_model

    for answer in proposals(model, has_gambles=False):
        loss, weights = answer.verdict == LOSS, answer.certificate
        if passes_on_model(features.matrix, model.bounds, model.width, weights.ravel(), loss):
            return not loss, weights
    return None


def _has_sparse_gambles(model: Model) -> bool:
    """Whether every bound is 0. The first row usually settles that."""
    if isinstance(model.features, Dense) or any(0 < abs(b) < np.inf for b in model.bounds[:1].flat):
        return False
    return not model.bounds[model.stated].any()


def _on_gambles(model: Model) -> tuple[bool, Floats]:
    own = Gambles(model, False)
    gambles: Any
    if _has_sparse_gambles(model):
        rows, sides = own.statements
        gambles = model.features.sparse().take(rows).to_scipy(SIGNS[sides])
    else:
        gambles = own.gambles
    verdict = check_sure_loss(gambles)
    weights = np.asarray(verdict.probabilities if verdict.avoids else verdict.stakes)
    return verdict.avoids, weights if verdict.avoids else own.on_model(weights)
