import numpy as np
import pandas as pd
import pytest

from ipbench import InputError
from ipbench.tables.labels import aligned, in_order, labelled_rows

ROWS = {"x": {"b": 2, "a": 1}, "y": {"a": 3, "b": 4}}


@pytest.mark.parametrize(
    "source",
    [
        ROWS,
        pd.DataFrame(ROWS).T,
        {name: pd.Series(row) for name, row in ROWS.items()},
        [pd.Series(row, name=name) for name, row in ROWS.items()],
        {"x": [1, 2], "y": {"B": 4, "A": 3}},
    ],
)
def test_rows_are_matched_by_label(source):
    found = labelled_rows(source, ("a", "b"))
    assert (np.array(found.values).tolist(), found.rows) == ([[1, 2], [3, 4]], ("x", "y"))


def test_the_first_labelled_row_gives_the_order():
    found = labelled_rows([pd.Series([5, 6]), *ROWS.values()])
    assert (found.values, found.columns) == ([[5, 6], [2, 1], [4, 3]], ("b", "a"))


def test_default_labels_go_by_position():
    found = labelled_rows(pd.DataFrame([[1, 2]]), ("b", "a"))
    assert (found.values.tolist(), found.rows, found.columns) == ([[1, 2]], None, None)
    assert in_order(pd.Series([1, 2]), ("1", "0"), "outcome") == [1, 2]


def test_a_sorted_series_still_meets_its_partner():
    losses, masses = pd.Series([3, 1, 2]), pd.Series([0.5, 0.2, 0.3])
    assert aligned(losses.sort_values(), masses, kind="row") == [[1, 2, 3], [0.2, 0.3, 0.5]]
    assert aligned(losses, masses.sort_values(), kind="row") == [[3, 1, 2], [0.5, 0.2, 0.3]]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"a": 1, "c": 2}, "unknown outcome 'c'"),
        ({"a": 1}, "'b' is missing"),
        (pd.Series([1, 2, 3], ["a", "b", "a"]), "'a' is repeated"),
    ],
)
def test_labels_that_do_not_match_are_an_error(values, words):
    with pytest.raises(InputError, match=words):
        in_order(values, ("a", "b"), "outcome")
