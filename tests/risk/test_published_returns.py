"""Returns as their publishers save them."""

import json

import pytest

MONTHS = ",Market,Size\n202001,1.5,-0.2\n202002,-8.0,1.0\n202003,-13.0,-4.0\n202004,12.0,2.5\n"
DAYS = "2024-01-02,0.01,0.02\n2024-01-03,-0.02,0.01\n2024-01-04,0.03,-0.04\n2024-01-05,-0.01,0\n"
CODED = ",Farms,Drinks\n202001,2.0,{}\n202002,1.0,0.5\n202003,-0.5,1.2\n202004,-0.4,-3.1\n"


@pytest.fixture
def risks(cli):
    def run(table, *flags):
        result = cli("risk", "-", "--gains", "--alpha", 0.75, "--json", *flags, stdin=table)
        assert result.exit_code == 0, result.stderr
        found = json.loads(result.stdout)["results"]
        return {one["column"]: round(one["risk"], 9) for one in found}, result.stderr

    return run


@pytest.mark.parametrize(
    "second",
    [
        "\n Yearly figures\n,Market,Size\n  2020,20.0,10.0\n\nCopyright 2024 by its author\n",
        ",,\nYearly,,\n,Market,Size\n2020,20.0,10.0\n",
        "\nYear,Low,Middle,High\n2020,20.0,10.0,4\n",
    ],
)
def test_a_second_table_is_left_out_with_a_note(risks, second):
    found, notes = risks("Monthly returns, in percent.\n\n" + MONTHS + second)
    assert (found, "second table" in notes) == ({"Market": 13, "Size": 4}, True)


@pytest.mark.parametrize(
    "header",
    ["Price,Close,Close\nTicker,AAA,BBB\nDate,,\n", "Ticker,AAA,BBB\nPrice,Close,Close\nDate,,\n"],
)
def test_a_header_of_several_rows(risks, header):
    assert risks(header + DAYS)[0] == {"AAA": 0.02, "BBB": 0.04}


@pytest.mark.parametrize("code", ["-99.99", "-999", "-9999.0"])
def test_a_code_for_a_missing_value_is_never_a_loss(cli, risks, code):
    stop = cli("risk", "-", "--gains", stdin=CODED.format(code))
    assert (stop.exit_code, "line 2, column 3 ('Drinks')" in stop.stderr) == (2, True)
    found, notes = risks(CODED.format(code), f"--missing={code}")
    assert (found["Drinks"], "line 2" in notes) == (3.1, True)
    assert risks(CODED.format(code), "--missing", "none")[0]["Drinks"] == -float(code)
    assert risks(CODED.format(code), "--column", "farms")[0] == {"Farms": 0.5}


def test_empty_cells_are_left_out_only_on_request(cli, risks):
    assert "--missing blank" in cli("risk", "-", stdin=CODED.format("NaN")).stderr
    assert risks(CODED.format(""), "--missing", "blank")[0]["Drinks"] == 3.1


def test_a_position_may_be_called_cell(risks):
    assert risks("Date,AAA,CELL\n" + DAYS)[0] == {"AAA": 0.02, "CELL": 0.04}
    found, notes = risks("cell,x\n1,5\n1,-2\n2,3\n2,4\n")
    assert (found, "scenarios' cells" in notes) == ({"x": 2}, True)


def test_columns_not_asked_for_do_not_matter(cli, risks):
    table = "".join(f"{line[:10]},AAA{line[10:]}\n" for line in DAYS.splitlines())
    table = "Date,Ticker,Return,Other\n" + table
    assert risks(table, "--column", "Return")[0] == {"Return": 0.02}
    assert "--ignore Ticker" in cli("risk", "-", stdin=table).stderr


def test_dates_and_counters_are_no_positions(cli, risks):
    assert list(risks("Date,x\n20240105,1\n20240104,-2\n")[0]) == ["x"]
    assert list(risks("trial,x\n1,1\n2,-2\n3,0\n")[0]) == ["x"]
    assert "--ignore PERMNO" in cli("risk", "-", stdin="PERMNO,x\n10001,1\n10001,2\n").stderr
    assert "--ignore Month" in cli("risk", "-", stdin="x,Month\n0.1,12\n-0.2,1\n").stderr


def test_probabilities_under_another_heading_stop_and_a_row_of_means_is_left_out(cli, risks):
    assert "--role w=probability" in cli("risk", "-", stdin="w,x\n0.25,1\n0.75,-2\n").stderr
    found, notes = risks("name,x\na,1\nb,-5\nc,1\nd,-1\nAverage,-1\n")
    assert (found, "row of means" in notes) == ({"x": 5}, True)


def test_a_total_is_measured_but_not_held(cli, risks):
    table = "a,b,Total\n1,-2,-1\n-3,1,-2\n2,2,4\n"
    found, notes = risks(table)
    assert (list(found), "sums up" in notes) == (["a", "b", "Total"], True)
    held = json.loads(cli("risk", "-", "--portfolio", "--json", stdin=table).stdout)
    assert list(held["portfolio"]["weights"]) == ["a", "b"]


@pytest.mark.parametrize(
    "foot", ["Average,-1.875,-0.175\nMax,12,2.5\n", "Min,-13,-4\nStd. Dev.,11,2.8\n"]
)
def test_statistics_below_the_returns_are_no_scenarios(risks, foot):
    found, notes = risks("month" + MONTHS + foot)
    assert (found, "line 6: left out the rows of statistics" in notes) == (
        {"Market": 13, "Size": 4},
        True,
    )


def test_scenarios_may_be_named_like_statistics(risks):
    table = "name,A\nboom,5\nflat,0\nmean,1\nmin,-9\n"
    assert risks(table) == ({"A": 9}, "")


def test_a_row_of_probabilities_is_no_scenario(cli):
    stopped = cli("risk", "-", stdin="name,a,b\nshares,1,2\nprobability,0.2,0.8\n")
    assert (stopped.exit_code, "turn the table" in stopped.stderr) == (2, True)
