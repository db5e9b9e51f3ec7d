"""A row that could mean something else stops the reader, and events may be written in many ways."""

from fractions import Fraction

import pandas as pd
import pytest

import ipbench

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")


@pytest.mark.parametrize(
    "name",
    [
        "rain + wind",
        "rain/snow",
        "A'",
        "rain^c",
        "non-rain",
        "not_rain",
        "rain with wind",
        "AB",
        "sky is blue",
    ],
)
def test_an_event_in_unknown_notation_is_no_new_variable(cli, name):
    table = f"event,lower\nrain or wind,0.2\nA and B,0.1\nsky = grey,0.1\n{name},0.3\n"
    stopped = cli("check", "-", stdin=table)
    assert stopped.exit_code == 2
    assert f"line 5, column 1 ('event'): is {name!r} a variable" in stopped.stderr
    assert cli("check", "-", "--literal-names", stdin=table).exit_code == 0


def test_a_variable_may_contain_the_name_of_another():
    names = ["rain", "heavy rain", "very heavy rain", "x-ray"]
    model = ipbench.read_assessments({"event": names, "lower": [0.1] * 4})
    assert len(model.outcomes) == 16


def test_the_signs_for_sets_are_and_and_or():
    table = {"event": ["A", "B", "A∩B"], "probability": [0.5, 0.4, 0.1]}
    (found,) = ipbench.event_bounds(table, "A ∪ B")
    assert found.lower == found.upper == Fraction(4, 5)


@pytest.mark.parametrize(
    ("table", "line"),
    [
        (",a,b\nlower,0.6,0.6\nupper,0.7,0.7\n", 2),
        ("name,a,b\nf,1,-2\nProbability,0.1,0.9\n", 3),
        ("state,lower,payoff\na,0.2,10\nb,0.3,20\n", 1),
        ("outcome,count\na,12\nb,5\nAll,17\n", 4),
        ("outcome,lower\na,0.4\nb,0.3\nc,0\na+b,0.8\n", 5),
        ("outcome,lower\na,0.4\nb,0.3\nnot a,0.5\n", 4),
    ],
)
def test_a_row_that_may_be_no_gamble_or_outcome_stops(cli, table, line):
    stopped = cli("check", "-", stdin=table)
    assert (stopped.exit_code, f", line {line}," in stopped.stderr) == (2, True)
    assert cli("check", "-", "--literal-names", stdin=table).exit_code in (0, 1)


def test_a_fraction_among_whole_numbers_is_an_outcome():
    model = ipbench.read_assessments({"outcome": ["1", "2", "1/2"], "lower": [0.1] * 3})
    assert model.outcomes == ("1", "2", "1/2")


def test_the_probabilities_under_a_payoff_table_are_no_act(cli, examples):
    acts = "act,low,medium,high\nsmall,1,2,3\nprobability,0.2,0.3,0.5\n"
    assert "line 3" in cli("decide", examples / "demand.csv", "-", stdin=acts).stderr
    assert cli("extend", examples / "demand.csv", "-", stdin=acts).exit_code == 0


@pytest.mark.parametrize(
    ("event", "lower", "upper"),
    [
        ("<= 20", "0.4", "0.8"),
        ("value<20", "0.1", "0.5"),
        ("X ≥ 15", "0.5", "0.9"),
        (">100", "0", "0"),
    ],
)
def test_outcomes_that_are_numbers_can_be_compared(examples, event, lower, upper):
    (found,) = ipbench.event_bounds(examples / "damage.csv", event)
    assert (found.lower, found.upper) == (Fraction(lower), Fraction(upper))


@pytest.mark.parametrize(
    "event",
    [
        {"low", "high"},
        {"high": True, "medium": False, "low": True},
        pd.Series({"medium": 0, "high": 1, "low": 1}),
        pd.Series([True, False, True]),
    ],
)
def test_an_event_can_be_a_set_or_an_indicator(examples, event):
    model = ipbench.read_assessments(examples / "demand.csv")
    (found,) = ipbench.event_bounds(model, event)
    assert (found.lower, found.upper) == (0.5, Fraction(4, 5))
    assert ipbench.event_bounds(model, "medium", given=event)[0].upper == 0


def test_capacity_numbers_the_outcomes_when_their_names_are_long(cli):
    table = "event,lower\nrain and wind,0.2\nrain,0.5\n"
    lines = cli("capacity", "-", stdin=table).stdout.splitlines()
    assert "  2  rain and not wind" in lines
    assert ["1|2", "0.5", "1", "0.3"] in [line.split() for line in lines]
