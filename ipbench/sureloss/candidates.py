"""From a solver's approximate stakes and probabilities to a certificate, or to nothing.

This is the methods' own test of their work. The verifier judges the result again, independently.
"""

from dataclasses import dataclass

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.scaling import equilibrated
from ipbench.sureloss.game import (
    COLUMNS_WIN,
    MIX,
    NOBODY,
    ROWS_WIN,
    SCALE,
    certificate,
    columns_win,
    new_game,
    rows_win,
)
from ipbench.sureloss.storage import read_only
from ipbench.sureloss.verdicts import AVOIDS, LOSS

# Sizes below which a probability or an expectation is, in turn, supposed to be truly zero.
_ZERO_LEVELS = (1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


@dataclass(frozen=True, slots=True)
class Scaled:
    """A set, its equilibrated copy, and the factors of the rows and columns between them."""

    gambles: Floats
    copy: Floats
    rows: Floats
    columns: Floats


def scale(gambles: Floats) -> Scaled:
    gambles = read_only(np.ascontiguousarray(gambles, dtype=float))
    return Scaled(gambles, *equilibrated(gambles))


def equilibrate(gambles: Floats) -> tuple[Floats, Floats, Floats]:
    """A copy with entries of like size, and the factors by which rows and columns were multiplied.

    Stakes on the copy times the row factors are stakes on the set; likewise for probabilities.
    """
    scaled = scale(gambles)
    return scaled.copy, scaled.rows, scaled.columns


def certify(scaled: Scaled, stakes: Floats, probabilities: Floats) -> tuple[str | None, Floats]:
    """The verdict that one of two candidates for the scaled copy proves, and its certificate."""
    winner, proof = _screen(scaled.gambles, scaled.rows, scaled.columns, stakes, probabilities)
    return {ROWS_WIN: LOSS, COLUMNS_WIN: AVOIDS}.get(winner), proof


def settle(scaled: Scaled, stakes: Floats, probabilities: Floats) -> tuple[str | None, Floats]:
    """`certify`, and failing that the same after projecting onto the face that seems to be meant.

    At margin 0 no strict certificate exists, and an iterate never quite reaches the boundary.
    """
    verdict, proof = certify(scaled, stakes, probabilities)
    if verdict or not 0 < probabilities.clip(0).sum() < np.inf:
        return verdict, proof
    mass = probabilities.clip(0) / probabilities.clip(0).sum()
    expectations, tried = scaled.copy @ mass, None
    for level in _ZERO_LEVELS:
        support, tight = mass > level, expectations < level
        if tried != (tried := (support.sum(), tight.sum())) and support.any():
            face = np.vstack([scaled.copy[np.ix_(tight, support)], np.ones(support.sum())])
            miss = np.r_[np.zeros(tight.sum()), 1.0] - face @ mass[support]
            projected = np.zeros_like(mass)
            projected[support] = mass[support] + np.linalg.lstsq(face, miss, rcond=1e-13)[0]
            projected[projected < 1e-15] = 0.0
            verdict, proof = certify(scaled, stakes, projected)
            if verdict:
                break
    return verdict, proof


@subkernel
def _adopt(player: Floats, scales: Floats, weights: Floats) -> bool:
    """Take the positive part of the weights as the player's mix, if there is one."""
    whole = 0.0
    for weight in weights:
        whole += max(weight, 0.0)
    for i, weight in enumerate(weights):
        player[SCALE, i], player[MIX, i] = scales[i], max(weight, 0.0) / whole
    return 0 < whole < np.inf


@kernel
def _screen(
    gambles: Floats, rows: Floats, columns: Floats, stakes: Floats, probabilities: Floats
) -> tuple[int, Floats]:
    game, winner = new_game(len(rows), len(columns), False, 1), NOBODY
    has_stakes = _adopt(game.rows, rows, stakes)
    has_probabilities = _adopt(game.columns, columns, probabilities)
    if has_stakes and rows_win(gambles, game):
        winner = ROWS_WIN
    elif has_probabilities and columns_win(gambles, game):
        winner = COLUMNS_WIN
    return winner, certificate(game, winner)
