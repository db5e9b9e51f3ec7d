"""Many small sets in one compiled loop, each decided by `auto` and verified."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.assessments.gambles import plain_gambles
from ipbench.errors import InputError, UndecidedError
from ipbench.sureloss.auto.solve_and_verify import solve_each
from ipbench.sureloss.check import check_sure_loss
from ipbench.sureloss.sets.storage import as_dense, store

_UNSOLVED = -1


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Entry or row k of each array belongs to set k.

    A set's row of `probabilities` or of `stakes` is its certificate, and its other row is NaN. Sets
    of different shapes have their certificates padded with NaN.
    """

    avoids: Bools
    probabilities: Floats
    stakes: Floats
    iterations: Ints


def check_sure_loss_batch(sets: Iterable[Any]) -> Verdicts:
    """Decide every set in a 3-D array (set, gamble, outcome), or in a sequence of 2-D ones.

    Sets that label the same outcomes are all put in the order of the first.
    """
    entries, shapes = _packed(sets)
    count, (most_gambles, most_outcomes) = len(shapes), shapes.max(axis=0, initial=0)
    starts = np.r_[0, np.cumsum(shapes.prod(axis=1))]
    found = Verdicts(
        np.zeros(count, bool),
        np.full((count, most_outcomes), np.nan),
        np.full((count, most_gambles), np.nan),
        np.full(count, _UNSOLVED),
    )
    solve_each(entries, shapes, starts, *vars(found).values())
    for k in np.flatnonzero(found.iterations == _UNSOLVED):
        try:
            verdict = check_sure_loss(entries[starts[k] : starts[k + 1]].reshape(shapes[k]))
        except (InputError, UndecidedError) as error:
            raise type(error)(f"set {k}: {error}") from error
        found.avoids[k], found.iterations[k] = verdict.avoids, verdict.iterations
        if verdict.avoids:
            found.probabilities[k, : shapes[k, 1]] = verdict.probabilities
        else:
            found.stakes[k, : shapes[k, 0]] = verdict.stakes
    return found


def _packed(sets: Any) -> tuple[Floats, Ints]:
    """All entries end to end, and the shape of each set."""
    if isinstance(sets, np.ndarray) and sets.ndim == 3:
        count, gambles, outcomes = sets.shape
        stacked = as_dense(store(sets.reshape(count * gambles, outcomes)))
        return stacked.flatten(), np.tile([gambles, outcomes], (count, 1))
    arrays, outcomes = [], None
    for k, one in enumerate(sets.values() if isinstance(sets, Mapping) else sets):
        try:
            if not isinstance(one, np.ndarray):
                found = plain_gambles(one, outcomes)
                one, outcomes = found.values, outcomes or found.columns
            arrays.append(as_dense(store(one)))
        except InputError as error:
            raise InputError(f"set {k}: {error}") from error
    shapes = np.array([array.shape for array in arrays], np.int64).reshape(-1, 2)
    return np.concatenate([np.empty(0), *arrays], axis=None), shapes
