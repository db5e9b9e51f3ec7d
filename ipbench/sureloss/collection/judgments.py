"""People's percentages for weather events, such as "windy given not cloudy".

The people gave single numbers. The intervals are ours: quantiles of the answers to each question.
"""

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe
from ipbench.sureloss.verify.verdicts import LOSS

_SOURCE = Source(
    "lucas-castillo/samplrData",
    "b88e88a3838348eb6e0d87d5605d7943982cae7b",
    "experiments by Zhu, Sanborn and Chater (2020)",
    "CC BY 4.0",
)
_FIRST, _SECOND = (
    File(_SOURCE, f"data/zhu2020.bayesiansampler.{experiment}.rda", sha256)
    for experiment, sha256 in (
        ("e1", "c71ecd7f3e70914210e9bcd598eac6928596d7c3fc0f71cda125db9452732a6b"),
        ("e2", "7734150d59267897b22783e115154f3b3ae48faef4da6eab769e4cfd50e7bf25"),
    )
)


def _event(phrase: str, words: dict[str, Bools]) -> Bools:
    """The outcomes in which a phrase such as "icy or not frosty" is true."""
    for joiner, combine in ((" or ", np.logical_or), (" and ", np.logical_and)):
        if joiner in phrase:
            return combine(*(_event(part, words) for part in phrase.split(joiner)))
    return ~words[phrase[4:]] if phrase.startswith("not ") else words[phrase]


def _gambles(path: Path, quantiles: tuple[float, float] | None) -> Floats:
    """Two rows for each question, or without `quantiles` for each answer.

    Bounds l and u on A given B are the gambles 1_B·(100·1_A − l) and 1_B·(u − 100·1_A).
    """
    import rdata

    (table,) = rdata.read_rda(path).values()
    answers = {
        question: group.to_numpy() for question, group in table.groupby("querydetail")["estimate"]
    }
    names = sorted(question for question in answers if " " not in question)
    outcomes = np.array(list(product((False, True), repeat=len(names))))
    words, rows = dict(zip(names, outcomes.T, strict=True)), []
    for question, estimates in answers.items():
        event, _, condition = question.partition(" given ")
        percent, given = 100 * _event(event, words), _event(condition, words) if condition else 1
        if quantiles:
            intervals = np.quantile(estimates, [quantiles], method="lower")
        else:
            intervals = np.column_stack([estimates, estimates])
        for lower, upper in intervals:
            rows += [given * (percent - lower), given * (upper - percent)]
    return np.array(rows)


RECIPES = tuple(
    Recipe(f"judgments-{name}", shape, LOSS, (file,), partial(_gambles, quantiles=quantiles))
    for name, shape, file, quantiles in (
        ("e1-median", (80, 16), _FIRST, (0.5, 0.5)),
        ("e1-quartiles", (80, 16), _FIRST, (0.25, 0.75)),
        ("e2-median", (120, 64), _SECOND, (0.5, 0.5)),
        ("e2-quartiles", (120, 64), _SECOND, (0.25, 0.75)),
        ("e1-all-answers", (14160, 16), _FIRST, None),
    )
)
