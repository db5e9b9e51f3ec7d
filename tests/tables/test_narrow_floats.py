"""A float32 or float16 stands for its own shortest decimal, however it comes."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import ipbench
from ipbench.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")

P, NAMES = [0.1, 0.2, 0.7], ["a", "b", "c"]
EXACT = tuple(Fraction(str(p)) for p in P)


def arrow(values):
    return pd.Series(values, dtype=pd.ArrowDtype(pytest.importorskip("pyarrow").float32()))


def polars(values):
    library = pytest.importorskip("polars")
    return library.Series(values, dtype=library.Float32)


SERIES = {
    **{
        kind: lambda values, kind=kind: pd.Series(values, dtype=kind)
        for kind in ("float32", "float16", "Float32", "Sparse[float32]")
    },
    "sparse about 0": lambda values: pd.Series(values, dtype=pd.SparseDtype("float32", 0.0)),
    "category": lambda values: pd.Series(values, dtype="float32").astype("category"),
    "masked category": lambda values: pd.Series(values, dtype="Float32").astype("category"),
    "objects": lambda values: pd.Series(list(np.array(values, np.float32)), dtype=object),
    "arrow": arrow,
}
VECTORS = {
    **SERIES,
    "array": lambda values: np.array(values, np.float16),
    "scalars": lambda values: list(np.array(values, np.float32)),
    "index": lambda values: pd.Index(values, dtype="float32"),
    "masked": lambda values: pd.array(values, dtype="Float32"),
    "polars": polars,
}


def only_point(model):
    (point,) = ipbench.credal_vertices(model).vertices
    return point


@pytest.mark.parametrize("kind", VECTORS)
def test_columns_of_a_table(kind):
    assert only_point({"outcome": NAMES, "probability": VECTORS[kind](P)}) == EXACT
    table = read_table({"outcome": NAMES, "lower": VECTORS[kind]([0.1, None, 0.7])})
    assert table.texts(1) == ["0.1", "", "0.7"]


@pytest.mark.parametrize("kind", VECTORS)
def test_bounds_gambles_and_points(kind):
    vector = VECTORS[kind](P)
    model = ipbench.CredalSet(np.eye(3), vector, vector, outcomes=NAMES)
    assert only_point(model) == EXACT
    assert model.contains(vector)
    for gambles in (vector, [vector, vector], {"f": vector}):
        assert model.extend(gambles)[0].lower == Fraction(54, 100)
    assert only_point(ipbench.CredalSet([vector], ["0.7"])) == (0, 0, 1)


@pytest.mark.parametrize("kind", SERIES)
def test_frames(kind):
    column = SERIES[kind](P)
    assert only_point(pd.DataFrame({"outcome": NAMES, "probability": column})) == EXACT
    for other in ([0, 0, 0], SERIES[kind]([0, 0, 0])):
        gambles = pd.DataFrame({"a": column, "b": other})
        assert only_point(ipbench.CredalSet(gambles, P)) == (1, 0)


@pytest.mark.parametrize("kind", ["float32", "Float32"])
def test_labels(kind):
    labels = pd.Index(P, dtype=kind, name="outcome")
    model = ipbench.CredalSet.read(pd.DataFrame({"probability": P}, labels))
    assert model.outcomes == ("0.1", "0.2", "0.7")
    assert model.bounds(pd.Series([1, 0, 0], labels[::-1])).lower == EXACT[2]
    assert ipbench.CredalSet(pd.DataFrame([P], columns=labels)).outcomes == model.outcomes


def test_a_polars_frame():
    column = polars(P)
    make = pytest.importorskip("polars").DataFrame
    assert only_point(make({"outcome": NAMES, "probability": column})) == EXACT
    assert only_point(ipbench.CredalSet(make({"a": column, "b": [0, 0, 0]}), P)) == (1, 0)


def test_a_npy_file(tmp_path):
    np.save(tmp_path / "a.npy", (np.eye(3) - np.array(P)[:, None]).astype(np.float32))
    assert only_point(tmp_path / "a.npy") == EXACT


def test_the_probabilities_of_scenarios():
    assert ipbench.quadrangle(alpha=0.3)([1, 2, 3], np.array(P, np.float16)).statistic == (2, 3)
    long = pd.DataFrame({"probability": np.full(2000, 0.0005, np.float16), "x": range(2000)})
    assert ipbench.assess_risk(long)[0].mean == pytest.approx(999.5)
