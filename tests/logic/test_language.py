"""Definitions, rules, counts and sums, with values worked out by hand, and what is refused."""

from fractions import Fraction

import pytest

from ipbench import CredalSet, InputError, TooLargeError, read_assessments
from ipbench.assessments.forms import words
from tests.logic.tables import frame

TWO = [["a", "", "0.2", "0.3"], ["b", "", "0.6", "0.9"]]


@pytest.fixture(params=["listed", "searched"])
def either_way(request, search):
    if request.param == "searched":
        search()


def bounds(rows, query, **asked):
    found = CredalSet.read(frame(*rows)).bounds(query, **asked)
    return found.lower, found.upper


def test_the_worked_example(either_way, examples):
    found = CredalSet.read(examples / "pumps.csv").bounds("cooling lost")
    assert (found.lower, found.upper) == (Fraction("0.001"), Fraction("0.052"))


@pytest.mark.parametrize(
    ("more", "query", "lower", "upper"),
    [
        ([], "a implies b", "0.7", "1"),
        ([], "a -> b and not b", "0.7", "0.8"),
        ([], "a xor b", "0.3", "1"),
        ([], "a <-> b", "0", "0.7"),
        ([], "AT LEAST 2 OF (a, b)", "0", "0.3"),
        ([], "3*a + 2*b >= 3", "0.2", "0.3"),
        ([["s", "10*a - b"]], "s", "1.1", "2.4"),
        ([["s", "a + b", "", "0.8"]], "b", "0.6", "0.6"),
        ([["c", "d or a"], ["d", "not b"]], "c", "0.2", "0.7"),
        ([["a and b", "", "never"]], "a or b", "0.8", "1"),
        ([["b", "", "always", "", "a"]], "a and b", "0.2", "0.3"),
        ([["either = x", "", "0.5", "0.5"], ["either = y"]], "either = x and b", "0.1", "0.5"),
    ],
)
def test_meanings(either_way, more, query, lower, upper):
    assert bounds(TWO + more, query) == (Fraction(lower), Fraction(upper))


def test_a_repair_changes_no_rule_and_no_definition(either_way, cli, tmp_path):
    rows = [*TWO, ["c", "b and not a"], ["c", "", "never"]]
    frame(*rows).to_csv("t.csv", index=False)
    assert cli("check", "t.csv", "-o", "fixed.csv").exit_code == 1
    assert (tmp_path / "fixed.csv").read_text().splitlines()[3:] == [
        "c,b and not a,,,",
        "c,,never,never,",
    ]
    assert CredalSet.read("fixed.csv").check().coherent


@pytest.mark.parametrize(
    ("more", "line", "cause"),
    [
        ([["c", "d or a"], ["d", "c and b"]], "[45]", "go round in a circle: [cd] → [cd] → [cd]"),
        ([["c", "c or a"]], "4", "circle"),
        ([["c", "a"], ["c", "b"]], "5", "another definition, on line 4"),
        ([["a or b", "b"]], "4", "only a plain name"),
        ([["a -> b xor a", "", "0.1"]], "4", "brackets"),
        ([["a", "", "always", "0.5"]], "4", "in place of both bounds"),
        ([["a", "", "always"], ["a or b", "", "never"]], "5", "no outcome"),
        ([["s", "a + b"], ["s and a", "", "0.1"]], "5", "compare"),
        ([["at least 2 of (a, b", "", "0.1"]], "4", "bracket"),
        ([["temperature > 30", "", "0.1"]], "4", "name the ranges"),
    ],
)
def test_a_refusal_has_its_line_and_cause(either_way, tmp_path, more, line, cause):
    frame(*TWO, *more).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match=rf"t\.csv, line {line}\b.*{cause}"):
        CredalSet.read(tmp_path / "t.csv").check()


@pytest.mark.parametrize("limit", ["MOST_VARIABLES", "MOST_ROWS", "MOST_VALUES"])
def test_a_table_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(words, limit, 5)
    rows = [[f"x{k} = {value}", "", "0.1"] for k in range(6) for value in "pqrstu"]
    with pytest.raises(TooLargeError, match=r"(limit of|at most) 5\b"):
        read_assessments(frame(*rows))


def test_a_long_chain_of_definitions_needs_no_recursion(either_way):
    rows = [[f"g{k}", f"g{k + 1} {'and b' if k % 2 else 'or a'}"] for k in range(1500)]
    assert bounds([*TWO, *rows, ["g1500", "a"]], "g0") == (Fraction("0.2"), Fraction("0.3"))


def test_tiny_probabilities_stay_exact():
    rows = [[f"e{k}", "", *[f"1e-{9 + k}"] * 2] for k in range(20)]
    query = f"at least 2 of ({', '.join(name for name, *_ in rows)})"
    # Each event but the likeliest can happen together with that one.
    assert bounds(rows, query) == (0, sum(Fraction(row[2]) for row in rows[1:]))
