"""Cross-tables of programs that played each other, at rock-paper-scissors and at soccer."""

from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe
from ipbench.sureloss.verify.verdicts import AVOIDS

_SOURCE = Source(
    "google-deepmind/open_spiel",
    "112b77704631fc2ce7ad8e4581f6ca09798ce15a",
    "cross-tables by DeepMind",
    "Apache-2.0",
)
_BOTS = File(
    _SOURCE,
    "open_spiel/data/paper_data/pbe_rrps/bot_table_file.txt",
    "9d51b0096ea2c64d1188c4853a5d40c0ea8af3f947adf041af538cb3e7887a39",
)
_SOCCER = File(
    _SOURCE,
    "open_spiel/data/paper_data/response_graph_ucb/soccer.txt",
    "b8e24989add98f4e494fb383d2e4ffaeac7db5f43324b290497395f7cdf66726",
)


def _scores(path: Path) -> Floats:
    """Entry (i, j) is 1000 times the score of bot j against bot i. A line is ('a', 'b', score)."""
    lines = [line.strip("()").split(", ") for line in path.read_text("utf-8").splitlines()]
    score = {(a.strip("'"), b.strip("'")): float(value) for a, b, value in lines}
    bots = sorted({a for a, _ in score})
    return np.round([[1000 * score[a, b] for a in bots] for b in bots])


def _net_scores(path: Path) -> Floats:
    scores = _scores(path)
    return scores - scores.T


def _soccer(path: Path) -> Floats:
    """Entry (i, j) is how far the chance that agent j beats agent i is above 1/2."""
    return np.round(np.loadtxt(path).T - 0.5, 9)


RECIPES = (
    Recipe("agents-roshambo-raw", (43, 43), AVOIDS, (_BOTS,), _scores),
    Recipe("agents-roshambo-antisym", (43, 43), AVOIDS, (_BOTS,), _net_scores),
    Recipe("agents-soccer", (10, 10), AVOIDS, (_SOCCER,), _soccer),
)
