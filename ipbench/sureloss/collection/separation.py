"""Classification data. A set incurs sure loss exactly if a plane separates the two classes."""

from functools import partial
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.downloads import File, Source
from ipbench.sureloss.collection.recipe import Recipe
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

_SOURCE = Source(
    "EpistasisLab/pmlb",
    "16cf58a7434e6c16cc1d4d81bdef51bebafaa1af",
    "data from the UCI repository, labelled by its donors",
    "MIT for the repository; the data's own terms were not checked",
)
_CHECKSUMS = {
    "clean1": "37eec08d56c72e461d083931b57efbcb8f07efd54ca011ce425f27d31496a78e",
    "dna": "ccc2bb33ae6a574300c2e73524990630fe692601a50ed07018bf03092babcfbc",
    "ionosphere": "162ce4585d68296879bea576e8d3c946d9df6b592c0e86fcdc55f5e0f3bcea04",
    "kr-vs-kp": "551c65a73666b4b49b89aab4cabca7de2ccd2f011ce9f619a62862b7554d7bde",
    "mfeat-pixel": "fe7201cc6a607400a3c549de5b8e92a3d24cc1e7d012ddbd90be5db28f360cc0",
    "mushroom": "1c98e28e1c485accd5556d236e5ed6cc5cef9ede3cec81e1e2af2fbbdc2bd075",
    "sonar": "2e0ebdc77d60b22909bd1c43669340366f3dc738ebaaee56827be27460819575",
    "spambase": "320a292acbc8f01a89c2d3437d0e0afea90b8e7458477de3874f9a8be63401c9",
}


def _gambles(path: Path, name: str) -> Floats:
    """The rows Z and −Z, where the column of Z for a sample x of class y = ±1 is y·(x, 1)."""
    # Rounding restores the measured values: the files print 0.85243 as 0.8524299999999999.
    table = np.loadtxt(path, delimiter="\t", skiprows=1).round(9)
    features, classes = table[:, :-1].T, table[:, -1]
    if name == "clean1":
        features = features[2:]  # The first two are the names of the molecule and of its shape.
    if name == "mushroom":
        features = np.array([row == value for row in features for value in np.unique(row)])
    positive = classes % 2 == 0 if name == "mfeat-pixel" else classes == classes.max()
    signed = np.vstack([features, np.ones(len(classes))]) * np.where(positive, 1, -1)
    return np.vstack([signed, -signed])


RECIPES = tuple(
    Recipe(
        f"separation-{name}",
        shape,
        truth,
        (File(_SOURCE, f"datasets/{name}/{name}.csv.gz", _CHECKSUMS[name]),),
        partial(_gambles, name=name),
    )
    for name, shape, truth in (
        ("clean1", (334, 476), LOSS),
        ("dna", (362, 3186), AVOIDS),
        ("ionosphere", (70, 351), AVOIDS),
        ("kr-vs-kp", (74, 3196), AVOIDS),
        ("mfeat-pixel", (482, 2000), LOSS),
        ("mushroom", (236, 8124), LOSS),
        ("sonar", (122, 208), LOSS),
        ("spambase", (116, 4601), AVOIDS),
    )
)
