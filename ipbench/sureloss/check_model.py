"""The verdict on a model, whose features and bounds are taken as they are."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, integer_rows, objects
from ipbench.model.features import Dense, Sparse
from ipbench.model.gambles import Gambles
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model
from ipbench.model.verify import ModelCheck
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.verified import check_floats
from ipbench.sureloss.verify.verdicts import LOSS

# A floating-point certificate is rounded to each of these digits in turn, and then taken as it is.
_DIGITS = (3, 6, 12)
# If that fails, inequalities are tightened by this share, so that the next one has room to spare.
_TIGHTER = 1e-7


def check_model(model: Model) -> tuple[bool, Floats]:
    """Whether the model avoids sure loss, with verified probabilities or stakes.

    It is written out as gambles only if those are about as many numbers as its features are, or as
    a last resort.
    """
    if not isinstance(model.features, Dense):
        if not model.given:
            return _on_features(model) or _on_gambles(model)
        plain, origins = model.without_conditions(False)
        avoids, weights = _on_features(plain) or _on_gambles(plain)
        return avoids, weights if avoids else _gathered(weights, origins, model)
    values, is_large = model.features.values, min(model.features.shape) > settings.MEDIUM_BASIS
    if is_large and np.count_nonzero(values != 0) < settings.SPARSE_SHARE * values.size:
        return check_model(replace(model, features=model.features.sparse()))
    return _on_gambles(model)


def check_model_exactly(model: Model) -> tuple[bool, Array]:
    """The same in integers, for sparse features. The certificate may have any positive sum."""
    plain, origins = model.without_conditions(True)
    check = ModelCheck(plain, True)
    for avoids, weights in _exact_claims(plain):
        if avoids and check.members(weights)[0]:
            return True, weights
        if not avoids and check.loss(weights) is not None:
            return False, _gathered(weights, origins, model)
    raise UndecidedError("the exact certificate failed its check")


def _gathered(stakes: Array, origins: Ints, model: Model) -> Array:
    found = np.zeros(model.bounds.shape, stakes.dtype)
    np.add.at(found, origins, stakes)
    return found


def _exact_claims(model: Model) -> Iterator[tuple[bool, Array]]:
    """Rounded floating-point certificates, which pass if they have room to spare; then a vertex."""
    for near in (model, _tightened(model)):
        with suppress(UndecidedError):
            avoids, weights = check_model(near)
            yield from ((avoids, rounded) for rounded in _in_integers(weights))
    from ipbench.model.by_highs import ByHighs

    point, stakes, _ = ByHighs(model, True).minimise(np.zeros(model.width, dtype=object))
    yield (False, stakes) if point is None else (True, point)


def _in_integers(weights: Floats) -> Iterator[Array]:
    weights = weights / weights.max()
    for digits in _DIGITS:
        yield np.rint(weights * 10.0**digits).astype(np.int64).astype(object)
    exact = objects(map(Fraction, weights.ravel().tolist()))
    yield integer_rows(exact[None]).numerators.astype(object).reshape(weights.shape)


def _tightened(model: Model) -> Model:
    """Move each bound of an inequality inwards. For the bound 0, move the feature instead."""
    features, bounds = model.features.sparse(), model.bounds
    is_wide = bounds[:, UPPER] - bounds[:, LOWER] > 0
    shifts = _TIGHTER * abs(model.numbers(False)[0]) * SIGNS * is_wide[:, None]
    signs = ((bounds == 0) @ SIGNS)[features.rows]
    values = features.values - _TIGHTER * abs(features.values) * signs
    return replace(
        model,
        features=Sparse.of(values, *features.matrix[1:], model.width),
        bounds=bounds + shifts,
        written=None,
    )


def _on_features(model: Model) -> tuple[bool, Floats] | None:
    features = model.features.sparse()
    if features.shape[0] * model.width <= settings.MOST_FILL * len(features.values):
        return None
    if _has_sparse_gambles(model):
        return None
    proposals, passes_on_model = _compiled()
    for answer in proposals(model, has_gambles=False):
        loss, weights = answer.verdict == LOSS, answer.certificate
        if passes_on_model(features.matrix, model.bounds, model.width, weights.ravel(), loss):
            return not loss, weights
    return None


@cache
def _compiled() -> tuple[Any, Any]:
    """Imported only when needed, since a small table does without numba."""
    from ipbench.sureloss.auto.sparse.route import proposals
    from ipbench.sureloss.verify.floats import passes_on_model

    return proposals, passes_on_model


def _has_sparse_gambles(model: Model) -> bool:
    """Whether every bound is 0. The first row usually settles that."""
    if isinstance(model.features, Dense) or any(
        0 < abs(b) < np.inf for b in model.bounds.ravel()[:2].tolist()
    ):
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
    avoids, weights = check_floats(gambles)
    return avoids, weights if avoids else own.on_model(weights)
