"""No column gets a role by a silent guess, and the answer says what was read."""

import json
from pathlib import Path

import pytest

LOSS = "name,rain,cloud,sun,{}\nrain,1,0,0,{}\nsun,0,0,1,{}\n"
NOTES = (
    "name,low,medium,high,lower,upper,notes\nlow,1,0,0,0.1,0.3,first survey\n"
    "low,1,0,0,0.35,0.5,second survey\nhigh,0,0,1,0.2,0.4,second survey\n"
)


def bounded(headings, cells):
    return LOSS.format(headings, cells, cells)


@pytest.mark.parametrize(
    ("headings", "cells", "flags"),
    [
        ("probability", "0.6", ""),
        ("Prob.", "60%", ""),
        ("probability (%)", "60", ""),
        ("lower bound,upper bound", "0.6,0.7", ""),
        ("Lower_Probability,Upper_Probability", "0.6,0.7", ""),
        ("min,max", "0.6,0.7", ""),
        ("p_low,p_high", "0.6,0.7", ""),
        ("low,high", "0.6,0.7", "--role low=lower --role HIGH=upper"),
        ("Chance", "0.6", "--role 5=probability"),
        ("lower,year", "0.6,2024", "--ignore year"),
        ("lower,total", "0.6,1", ""),
        ("lower,date", "0.6,2024-01-02", ""),
    ],
)
def test_a_usual_heading_is_known_and_the_user_can_name_any_other(cli, headings, cells, flags):
    result = cli("check", "-", *flags.split(), stdin=bounded(headings, cells))
    assert (result.exit_code, result.stdout[:16]) == (1, "Incurs sure loss")
    assert "3 outcomes (rain, cloud, sun), 2 statements" in result.stdout


@pytest.mark.parametrize(
    ("headings", "cells", "column"),
    [
        ("low,high", "0.6,0.7", "low"),
        ("p", "0.6", "p"),
        ("Wahrscheinlichkeit", "0.6", "Wahrscheinlichkeit"),
        ("lower,year", "0.6,2024", "year"),
        ("lower,weight", "0.6,0.5", "weight"),
        ("lower,total", "0.6,7", "total"),
        ("lower,high", "0.6,0.7", "high"),
        ("lower,upper,Mitte", "0.6,0.7,0.65", "Mitte"),
        ("l,u", "0.6,0.7", "l"),
        ("lower,kind", "0.6,guess", "kind"),
        ("lower,lower bound", "0.6,0.5", "'lower bound'"),
    ],
)
def test_a_heading_that_could_be_either_stops_with_the_way_to_say(cli, headings, cells, column):
    result = cli("check", "-", stdin=bounded(headings, cells))
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"--ignore {column}" in result.stderr


@pytest.mark.parametrize(
    "header",
    ["low,medium,high", "none,partial,total", "good,average,poor", "p,q,r", "event,mass,value"],
)
@pytest.mark.parametrize("bounds", ["", ",lower"])
def test_outcomes_may_be_named_like_keywords(cli, header, bounds):
    extra = ",0" * bool(bounds)
    table = f"name,{header}{bounds}\nx,3,-1,0.5{extra}\ny,-1,4,1{extra}\n"
    flags = ["--literal-names"] * ("mass" in header)
    found = json.loads(cli("check", "-", "--json", *flags, stdin=table).stdout)
    assert list(found["probabilities"]) == header.split(",")


def test_the_corrected_table_keeps_the_columns_that_were_not_used(cli):
    table = NOTES.replace("notes", "notes,year").replace("survey", "survey,2024")
    result = cli("check", "-", "-o", "fixed.csv", "--ignore", "year", stdin=table)
    assert "left out the column 'notes'" in result.stderr
    before, after = table.splitlines(), Path("fixed.csv").read_text().splitlines()
    assert [line.split(",")[6:] for line in after] == [line.split(",")[6:] for line in before]
    assert json.loads(cli("check", "fixed.csv", "--ignore", "year", "--json").stdout)["coherent"]


def test_a_repaired_probability_becomes_two_bounds(cli):
    cli("check", "-", "-o", "fixed.xlsx", stdin=bounded("probability", "0.6"))
    assert json.loads(cli("check", "fixed.xlsx", "--json").stdout)["coherent"]


def test_an_ignored_column_must_be_in_one_of_the_tables(cli, examples):
    Path("acts.csv").write_text("name,rain,cloud,sun,cost\npicnic,-40,20,80,3\n")
    decide = ("decide", examples / "forecast.csv", "acts.csv")
    assert "unknown outcome 'cost'" in cli(*decide).stderr
    assert "Read acts.csv: 1 act (picnic)." in cli(*decide, "--ignore", "cost").stdout
    assert "did you mean 'cost'" in cli(*decide, "--ignore", "cost", "--ignore", "cots").stderr
    assert cli("check", examples / "forecast.csv", "--ignore", "cost").exit_code == 2


@pytest.mark.parametrize("acts", ["20,0,10\n7,5,6\n", "plan,0.0,10.0,20.0\nx,5,6,7\n", "5,6,7\n"])
def test_numbers_head_a_table_of_acts_if_they_are_the_outcomes(cli, acts):
    Path("acts.csv").write_text(acts)
    result = cli("extend", "-", "acts.csv", "--json", stdin="value,cdf\n0,0.5\n10,0.75\n20,1\n")
    assert [one["lower"] for one in json.loads(result.stdout)["results"]] == ["23/4"]


def test_no_statements_is_the_vacuous_model(cli):
    table = "rain,cloud,sun,lower,upper\n"
    found = json.loads(cli("extend", "-", "--gamble", "1,2,3", "--json", stdin=table).stdout)
    assert (found["results"][0]["lower"], found["results"][0]["upper"]) == ("1", "3")
    for flags in ([], ["--float"]):
        result = cli("check", "-", *flags, stdin=table)
        assert (result.exit_code, "no statements" in result.stderr) == (0, True)
    assert "Extreme points: 3" in cli("credal", "-", stdin=table).stdout


def test_a_box_of_costs_and_data_follow_the_same_rules(cli, examples):
    costs = "variable,cost,low,high,notes\nchairs,23,15,31,wood\ndesks,14,9,19,\n"
    robust = ("robust", examples / "plan.lp", "--json", "--costs")
    result = cli(*robust, "-", stdin=costs)
    assert result.stdout == cli(*robust, examples / "prices.csv").stdout != ""
    assert "left out the column 'cost'" in result.stderr
    Path("t.csv").write_text("1,0.5\n0.5,1\n")
    data = "a,id,b\n1,7,0\n2,8,1\n3,9,2\n"
    assert "--ignore id" in cli("calibrate", "t.csv", "--data", "-", stdin=data).stderr
    result = cli(
        "calibrate", "t.csv", "--data", "-", "--ignore", "id", "--timeout", 1e-9, stdin=data
    )
    assert "3 observations of 2 variables (a, b)" in result.stdout
