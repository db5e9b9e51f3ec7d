"""Odds as their publishers save them."""

import json
from fractions import Fraction

import pytest

SEASON = (
    "Div,Date,HomeTeam,AwayTeam,B365H,B365D,B365A,MaxH,MaxD,MaxA,BFEH,BFED,BFEA,B365>2.5,BFECH,BFECD,BFECA\n"
    "E0,16/08/2025,A,B,2.1,3.4,3.5,2.1,3.5,3.6,2.04,3.8,3.9,1.9,9,9,9\n"
)
API = "game_id,commence_time,bookmaker,last_update,home_team,away_team,market,label,price,point\n"


def api(*rows):
    return API + "".join(
        f"g1,2025-09-28,{book},10:0{k},Owls,Foxes,{rest}\n" for k, (book, rest) in enumerate(rows)
    )


def gain(*odds):
    return 1 / sum(1 / Fraction(str(one)) for one in odds) - 1


@pytest.fixture
def odds(cli):
    def run(table, *flags):
        result = cli("odds", "-", "--json", *flags, stdin=table)
        assert result.exit_code == 0, result.stderr
        found = json.loads(result.stdout)
        return found["events"], [Fraction(g["gain"]) for g in found["sure_gains"]], result.stderr

    return run


@pytest.mark.parametrize(
    "header",
    [
        "1,X,2,1X,12,X2",
        "Home,Draw,Away,1X,12,X2",
        "H,D,A,HD,HA,DA",
        "home,draw,away,Home/Draw,Home/Away,Draw/Away",
        "Owls,Draw,Foxes,Owls or Draw,Owls or Foxes,Draw or Foxes",
    ],
)
def test_a_double_chance_is_a_bet_on_two_outcomes(odds, header):
    table = f"bookmaker,{header}\nBookA,2.3,3.2,3.3,1.3,1.33,1.6\nBookB,2.0,3.6,3.9,1.25,1.3,1.8\n"
    _, (found,), _ = odds(table)
    assert (found, f"{float(found):.3%}") == (gain(2.3, 3.6, 3.9), "3.202%")
    assert odds(table.replace("1.8\n", "2.0\n"))[1] == [gain(2.3, 2)]


def test_runner_12_is_no_double_chance(odds):
    assert odds("runner,A\n1,2.5\n2,4.0\n12,5.0\n")[1] == [gain(2.5, 4, 5)]


@pytest.mark.parametrize("heading", ["line", "Points", "stake", "volume"])
def test_a_column_that_holds_no_odds_is_no_bookmaker(odds, heading):
    table = f"event,outcome,{heading},BookA,BookB\nO v F,Over,2.5,1.91,1.87\nO v F,Under,2.5,1.91,1.95\n"
    assert odds(table)[:2] == (1, [])


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("outcome,Grenze,A,B\nOver,2.5,1.9,1.9\nUnder,2.5,1.9,1.9\n", "Grenze"),
        ("book,outcome,price,Grenze\nA,Over,2.5,45.5\nB,Under,2.5,40.5\n", "Grenze"),
        ("bookmaker,home,draw,away,round\nA,2,3.4,3.9,3\n", "round"),
    ],
)
def test_a_column_that_does_not_fit_its_neighbours_stops(cli, table, column):
    result = cli("odds", "-", stdin=table)
    assert (result.exit_code, f"--ignore {column}" in result.stderr) == (2, True)


def test_bookmakers_may_be_letters(odds):
    table = "event,team,A,B,C,D\nE,Owls,2.1,1.9,1.9,1.9\nE,Foxes,1.8,1.9,1.9,2.2\n"
    assert odds(table)[1] == [gain(2.1, 2.2)]


def test_an_outcome_with_no_price_gets_a_note(odds):
    table = (
        "event,bookmaker,home,draw,away\nOwls v Foxes,BookA,2.1,3.3,3.6\n"
        "A v B,BookA,2.1,,1.75\nA v B,BookB,1.8,,2.05\n"
    )
    events, gains, notes = odds(table)
    assert (events, gains) == (2, [])
    assert "no price on 'draw'" in notes and "3.735%" in notes


def test_an_exchange_counts_only_if_asked_for_and_after_commission(odds, cli):
    _, gains, notes = odds(SEASON)
    assert gains == [] and "the exchanges BFE" in notes
    _, gains, notes = odds(SEASON, "--bookmakers", "B365,BFE")
    assert gains == [gain(2.1, 3.8, 3.9)] and "no commission" in notes
    assert odds(SEASON, "--commission", "2%")[1] == []
    assert odds(SEASON, "--commission", "bfe=0.1%")[1] == [gain(2.1, 3.7972, 3.8971)]
    assert cli("odds", "-", "--commission", "2", stdin=SEASON).exit_code == 2


def test_tennis_data(odds):
    table = (
        "Date,Winner,Loser,WRank,LRank,B365W,B365L,PSW,PSL,MaxW,MaxL\n"
        "06/01/2020,A,B,5,9,2.1,1.72,1.85,2.02,3,3\n06/01/2020,C,D,7,8,1.5,2.5,1.55,2.6,3,3\n"
    )
    events, (found,), _ = odds(table)
    assert (events, f"{float(found):.3%}") == (2, "2.961%")


def test_a_row_per_price_keeps_markets_and_lines_apart(odds):
    winner = [
        ("A", "h2h,Owls,120,"),
        ("A", "h2h,Foxes,-140,"),
        ("B", "h2h,Owls,-115,"),
        ("B", "h2h,Foxes,-110,"),
    ]
    events, (found,), notes = odds(api(*winner))
    assert (events, f"{float(found):.3%}", "'last_update'" in notes) == (1, "2.212%", True)
    others = [
        *[("A", "totals,Over,150,45.5"), ("A", "totals,Under,-190,45.5")],
        *[("B", "totals,Over,-190,40.5"), ("B", "totals,Under,150,40.5")],
        *[("A", "spreads,Owls,150,-3.5"), ("A", "spreads,Foxes,-190,3.5")],
        *[("B", "spreads,Foxes,150,-3.5"), ("B", "spreads,Owls,-190,3.5")],
        *[("C", "spreads,Foxes,-120,3.5"), ("C", "h2h_lay,Foxes,900,")],
    ]
    assert odds(api(*winner, *others))[:2] == (5, [found, gain(2.5, Fraction(11, 6))])


@pytest.mark.parametrize(
    ("table", "events"),
    [
        ("bookmaker,1,X,2,Over 2.5,Under 2.5\nA,2.3,3.2,3.3,2.1,1.7\nB,2,3,3,1.7,2.2\n", 2),
        ("match,home,draw,away\nA v B,2.0,3.2,3.3\nC v D,2.1,-,-\n", 2),
        ("Home,Away,A_1,A_X,A_2,B_1,B_X,B_2\nP,Q,2.3,3.2,3.3,2.0,3.1,3.0\n", 1),
    ],
)
def test_other_rows_of_prices(odds, table, events):
    assert odds(table)[:2] == (events, [gain(2.1, 2.2)] * ("Over" in table))


@pytest.mark.parametrize("price", ["120", "+120", "120.0", "1.2E+02"])
def test_an_american_price_that_lost_its_plus(odds, price):
    table = f"outcome,A,B\nOwls,{price},-115.0\nFoxes,-140.0,-110.0\n"
    assert odds(table)[1] == [gain(2.2, Fraction(21, 11))]


def test_markets_that_cannot_be_told_apart_get_a_note(odds):
    table = "outcome,A\nOwls,1.9\nFoxes,1.9\nodd score,1.9\neven score,1.9\n"
    assert "several markets" in odds(table)[2]


def test_an_over_and_an_under_on_different_lines_are_no_market(odds, cli):
    gap = "outcome,A\nOver 3.5,3.1\nUnder 2.5,1.8\n"
    stopped = cli("odds", "-", stdin=gap)
    assert (stopped.exit_code, "no other side" in stopped.stderr) == (2, True)
    assert odds(gap + "Over 2.5,2.4\n")[:2] == (1, [gain(1.8, 2.4)])
    assert odds(gap + "exactly 3,12\n")[:2] == (1, [gain(3.1, 1.8, 12)])
    assert odds(gap + "home,2.3\ndraw,3.6\naway,3.9\n")[:2] == (1, [gain(2.3, 3.6, 3.9)])


def test_opening_and_closing_prices_are_not_combined(odds):
    table = "outcome,open,close\nhome,2.2,1.8\naway,1.7,2.1\n"
    _, gains, notes = odds(table)
    assert (gains, "closing odds close" in notes) == ([], True)
    assert odds(table, "--bookmakers", "open,close")[1] == [gain(2.2, 2.1)]
