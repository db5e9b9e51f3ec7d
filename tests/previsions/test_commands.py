import json
from pathlib import Path

import pytest

HEADER = "name,a,b,c,lower,upper,given\n"
LOWER = HEADER + "a,1,0,0,1/5,,\nb,0,1,0,1/4,,\nc,0,0,1,3/10,,\n"
NULL = HEADER + "a,1,0,0,1,,\nb,0,1,0,{0},,b|c\nc,0,0,1,{0},,b|c\n"


def precise(*values):
    rows = zip(("a,1,0,0", "b,0,1,0", "c,0,0,1"), values, strict=True)
    return HEADER + "".join(f"{row},{value},{value},\n" for row, value in rows)


@pytest.fixture
def ask(cli):
    def run(command, table, *flags, status=0):
        result = cli(command, "-", *flags, "--json", stdin=table)
        assert result.exit_code == status, result.stderr
        return json.loads(result.stdout)

    return run


def bounds(found):
    return found["results"][0]["lower"], found["results"][0]["upper"]


def test_lower_probabilities_bound_a_gamble(ask):
    assert bounds(ask("extend", LOWER, "--gamble", "1,2,4")) == ("43/20", "29/10")
    assert bounds(ask("extend", LOWER, "--gamble", "1;2,0;4", "--float")) == pytest.approx(
        (2.15, 2.9)
    )
    assert ask("check", LOWER)["coherent"] is True


def test_a_loose_bound_is_no_loss_and_is_corrected(ask):
    found = ask("check", LOWER.replace("1/5,", "1/5,1/2"), "-o", "fixed.csv")
    assert (found["avoids_sure_loss"], found["coherent"], found["stakes"]) == (True, False, None)
    assert found["loose_bounds"] == [
        {"name": "a", "line": 2, "side": "upper", "stated": "1/2", "corrected": "9/20"}
    ]
    assert ask("check", Path("fixed.csv").read_text())["coherent"] is True


def test_an_exact_tie_is_a_tie_and_rounding_is_pointed_out(ask):
    assert ask("check", precise(0.1, 0.2, 0.7))["probabilities"] == {
        "a": "1/10",
        "b": "1/5",
        "c": "7/10",
    }
    found = ask("check", precise(0.333, 0.333, 0.333), status=1)
    assert (found["loss"], found["likely_rounding"], found["probabilities"]) == (
        "1/3000",
        True,
        None,
    )
    assert [(one["line"], one["side"]) for one in found["stakes"]] == [
        (line, "upper") for line in (2, 3, 4)
    ]
    assert not ask("check", precise(0.31, 0.31, 0.31), status=1)["likely_rounding"]


def test_a_loss_of_1e_30_is_found_only_exactly(ask):
    table = precise(0.1, 0.2, "0.7" + "0" * 28 + "1")
    assert ask("check", table, status=1)["loss"] == f"1/{3 * 10**30}"
    assert ask("check", table, "--float")["exact"] is False


def test_a_contradiction_on_a_null_event_is_a_partial_loss(ask, cli):
    found = ask("check", NULL.format("3/5"), status=1)
    assert (found["avoids_sure_loss"], found["avoids_partial_loss"]) == (True, False)
    assert [one["line"] for one in found["partial_loss_stakes"]] == [3, 4]
    assert cli("extend", "-", "--gamble", "0,1,0", stdin=NULL.format("3/5")).exit_code == 1
    assert bounds(ask("extend", NULL.format("3/10"), "--gamble", "0,1,0", "--given", "b|c")) == (
        "3/10",
        "7/10",
    )


def test_the_regular_extension_is_sharper_where_the_natural_one_is_vacuous(ask):
    table, query = HEADER + "b beats c,0,1,-1,0,,\n", ("--gamble", "0,1,0", "--given", "B|C")
    assert bounds(ask("extend", table, *query)) == ("0", "1")
    assert bounds(ask("extend", table, *query, "--regular")) == ("1/2", "1")


def test_crossed_bounds_are_a_loss_with_the_least_repair(ask):
    found = ask("check", HEADER + "a,1,0,0,0.6,0.5,\nb,0,1,0,0.1,,\n", "-o", "fixed.xlsx", status=1)
    assert [(one["line"], one["side"], one["stake"]) for one in found["stakes"]] == [
        (2, "lower", "1/2"),
        (2, "upper", "1/2"),
    ]
    assert [(one["stated"], one["corrected"]) for one in found["repair"]] in (
        [("3/5", "1/2")],
        [("1/2", "3/5")],
    )


@pytest.mark.parametrize("flags", ["", "--float", "--method primal-dual --lp d4p", "--no-explain"])
def test_generated_sets_go_straight_into_check(ask, cli, flags):
    for family, status in (("avoids", 0), ("loss", 1)):
        table = cli("generate", "--family", family, "--gambles", 90, "--outcomes", 50).stdout
        found = ask("check", table, *flags.split(), status=status)
        assert (found["avoids_sure_loss"], found["coherent"]) == (not status, None)


def test_queries_are_matched_by_name(ask, cli):
    Path("q.csv").write_text("C,name,A,b\n4,mine,1,2\n")
    assert bounds(ask("extend", LOWER, "q.csv")) == ("43/20", "29/10")
    for header, words in (
        ("a,b,d", "line 1, column 3: unknown outcome 'd'"),
        ("name,a,b", "'c' needs one column"),
    ):
        Path("q.csv").write_text(f"{header}\n1,2,4\n")
        assert words in cli("extend", "-", "q.csv", stdin=LOWER).stderr


def test_names_stay_text_on_a_terminal_and_in_a_picture(cli):
    table = "name,$\\bad{$,<b>,\x1b[31m,lower\n=cmd,1,0,0,0.2\n"
    result = cli("credal", "-", "-o", "set.svg", stdin=table)
    assert result.exit_code == 0
    assert "\x1b" not in result.stdout
    assert "&lt;b&gt;" in Path("set.svg").read_text()
    triangle = cli("credal", "-", "-o", "set.png", "--picture", "triangle", stdin="a,b\n1,2.5\n")
    assert "shows 3 outcomes, not 2" in triangle.stderr
