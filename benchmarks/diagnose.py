"""The static checks on a million nonzeros, against HiGHS's reading of the file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from benchmarks.measure import median_seconds
from benchmarks.results import Figure, Result
from ipbench import diagnose_model
from ipbench.diagnose.diagnosis import static_findings
from ipbench.lp.files.modelfile import read_model, write_model
from ipbench.lp.program import LinearProgram


def _read_with_highs(path: Path) -> None:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))


def measure() -> Iterator[Result]:
    rng = np.random.default_rng(1)
    matrix = sparse.random_array((50_000, 200_000), density=1e-4, format="csc", rng=rng)
    matrix.data = (matrix.data + 0.01).round(6)
    program = LinearProgram(
        rng.random(200_000), matrix, 1.0, upper=1.0, integer=rng.random(200_000) < 0.2
    )
    with tempfile.TemporaryDirectory() as folder:
        write_model(path := Path(folder) / "large.mps", program)
        model = read_model(path)
        reading, checks, whole = median_seconds(
            lambda: _read_with_highs(path),
            lambda: static_findings(model),
            lambda: diagnose_model(path, solve=False),
            repeats=3,
        )
    yield Figure(
        "Static checks on a million nonzeros ÷ HiGHS's reading of the file",
        checks / reading,
        at_most=5,
    )
    yield Figure(
        "The same with our own reading, which screens the file", whole / reading, at_most=5
    )
