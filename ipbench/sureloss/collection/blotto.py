"""Colonel Blotto: plans that spread 100 soldiers over castles worth 1 to 10 points."""

from functools import partial
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe, records
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_SOURCE = Source(
    "fivethirtyeight/data",
    "fcf572c4fba05a42f1f34f415bd5e6dc389efd68",
    "plans sent in by FiveThirtyEight's readers",
    "CC BY 4.0",
)
_FIRST, _SECOND, _THIRD = (
    File(_SOURCE, f"riddler-castles/castle-solutions{ending}.csv", sha256)
    for ending, sha256 in (
        ("", "b54bf29a0d4863b46585da6e2582f6791e1fc9a6e14b4c694186e9b7b9f848e2"),
        ("-2", "0c241a3c06b97ab17e028bbdff745c51066cbf606beac770479f5fdc4d81463a"),
        ("-3", "d926f0996f6cb8779c966f65965f7eb30cfabe29d95423477287745b64f475a3"),
    )
)


def _plans(path: Path) -> Floats:
    return np.array([[float(row[f"Castle {c}"]) for c in range(1, 11)] for row in records(path)])


def _battles(rows: Path, columns: Path | None = None, points: bool = False) -> Floats:
    """Entry (i, j) is the points by which plan j beats plan i, or else the sign of that."""
    first, second = _plans(rows), _plans(columns or rows)
    lead = np.zeros((len(first), len(second)))
    for castle in range(10):
        lead += (castle + 1) * np.sign(second[:, castle] - first[:, castle, None])
    return lead if points else np.sign(lead)


RECIPES = (
    Recipe("blotto-round1", (1349, 1349), AVOIDS, (_FIRST,), _battles),
    Recipe("blotto-round2", (902, 902), AVOIDS, (_SECOND,), _battles),
    Recipe("blotto-round3", (1321, 1321), AVOIDS, (_THIRD,), _battles),
    Recipe("blotto-round2-points", (902, 902), AVOIDS, (_SECOND,), partial(_battles, points=True)),
    Recipe("blotto-rows2-cols1", (902, 1349), LOSS, (_SECOND, _FIRST), _battles),
)
