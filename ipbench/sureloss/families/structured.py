"""Random sets with one awkward property each, such as ties or low rank, and a known verdict."""

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.sureloss.families.generators import mass_function, overpriced, planted

# How far the last statement of a losing set overshoots what the others allow.
_OVERSHOOT = 0.01
_SCALED_MARGIN = 1e-3


def events(rng: Generator, gambles: int, outcomes: int, loss: bool) -> Floats:
    """Random events, each with its true probability rounded down and up to whole percents."""
    indicators = rng.integers(0, 2, (gambles // 2 + 1, outcomes)).astype(float)
    percents = np.minimum(100 * indicators @ mass_function(rng, outcomes), 100)[:, None]
    bounds = _interleave(
        indicators - np.floor(percents) / 100, np.ceil(percents) / 100 - indicators
    )
    if not loss:
        return bounds[:gambles]
    return overpriced(bounds[: gambles - 1], rng.integers(0, 2, outcomes).astype(float), _OVERSHOOT)


def pairs(rng: Generator, gambles: int, outcomes: int, loss: bool) -> Floats:
    """Precise expectations, each as the two gambles g and −g, so that the margin is 0."""
    drawn = rng.random((gambles // 2 + 1, outcomes))
    drawn -= (drawn @ mass_function(rng, outcomes))[:, None]
    both = _interleave(drawn, -drawn)
    if not loss:
        return both[:gambles]
    return overpriced(both[: gambles - 1], rng.random(outcomes), _OVERSHOOT)


def low_rank(rng: Generator, gambles: int, outcomes: int, loss: bool, rank: int) -> Floats:
    """Combinations of a few underlying gambles."""
    drawn = rng.standard_normal((gambles, rank)) @ rng.standard_normal((rank, outcomes))
    return _signed_to_fit(drawn, mass_function(rng, gambles if loss else outcomes), loss)


def integers(rng: Generator, gambles: int, outcomes: int, loss: bool) -> Floats:
    """Entries from −2 to 2, and a certificate of small whole weights, which makes many ties."""
    drawn = rng.integers(-2, 3, (gambles, outcomes)).astype(float)
    weights = rng.integers(0, 3, gambles if loss else outcomes).astype(float)
    weights[0] = 1
    if loss:
        tied = weights @ drawn == 0
        drawn[0, tied] += np.where(drawn[0, tied] > 0, -1, 1)
    return _signed_to_fit(drawn, weights, loss)


def scaled(rng: Generator, gambles: int, outcomes: int, loss: bool, columns: bool) -> Floats:
    """A planted margin, with each row (and column, if asked) in units from 1e-9 to 1e9."""
    drawn = planted(rng, gambles, outcomes, -_SCALED_MARGIN if loss else _SCALED_MARGIN)
    drawn *= 10 ** rng.uniform(-9, 9, (gambles, 1))
    if columns:
        drawn *= 10 ** rng.uniform(-9, 9, outcomes)
    return drawn


def _interleave(first: Floats, second: Floats) -> Floats:
    return np.stack([first, second], axis=1).reshape(-1, first.shape[1])


def _signed_to_fit(drawn: Floats, weights: Floats, loss: bool) -> Floats:
    """Make `weights` a certificate, by negating each column or row on which it would fail."""
    if loss:
        return drawn * np.where(weights @ drawn > 0, -1, 1) + 0.0
    return drawn * np.where(drawn @ weights < 0, -1, 1)[:, None] + 0.0
