import json
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipbench import InputError, check_sure_loss, find_sure_gains
from ipbench.odds.events import Event, Offer
from ipbench.odds.gains import sure_gain

GAIN = 1 / (Fraction(2, 5) + Fraction(1, 4) + Fraction(3, 10)) - 1


def gains(tmp_path, text, **options):
    (tmp_path / "odds.csv").write_text(text)
    return find_sure_gains(tmp_path / "odds.csv", **options).sure_gains


def test_the_real_seasons_give_their_reference_answers(cli, shared_data):
    for file, events, expected in (
        ("football-odds.csv", 380, {99: (13448721, 13375580), 365: (83589, 83068)}),
        ("football-odds-2004.csv", 552, {17: (14994, 14695)}),
    ):
        found = json.loads(cli("odds", shared_data / file, "--json").stdout)
        assert found["events"] == events
        assert {one["line"]: Fraction(one["gain"]) + 1 for one in found["sure_gains"]} == {
            line: Fraction(*ratio) for line, ratio in expected.items()
        }
    assert (
        "0 of 380"
        in cli("odds", shared_data / "football-odds.csv", "--bookmakers", "b365,PS").stdout
    )


@pytest.mark.parametrize(
    "text",
    [
        "outcome,A,B\nhome,3/2,1/1\ndraw,2/1,3/1\naway,7/3,evens\n",
        "outcome,A,B\nhome,2.5,-110\ndraw,3,+300\naway,7/3,\n",
        "bookmaker,home,draw,away\nA,2.5,3.0,7/3\nB,2.0,4.0,-\n",
        "outcome,bookmaker,odds\nhome,A,2.50\ndraw,B,4\naway,A,7/3\n",
        "outcome,A,B\nhome,3/2,-120\ndraw,2/1,300\naway,7/3,-150\n",
    ],
)
def test_every_layout_and_kind_of_odds(tmp_path, text):
    (found,) = gains(tmp_path, text)
    assert found.gain == GAIN
    assert {bet.stake * bet.odds for bet in found.bets} == {1 + GAIN}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("outcome,A\nhome,150\naway,120\n", "--format"),
        ("outcome,A\nhome,2\naway,5/2\n", "--format"),
        ("outcome,A\nhome,0.5\naway,3.0\n", "less than the stake"),
        ("outcome,A\nhome,05-Feb\naway,3/1\n", "date"),
        ("outcome,A\nhome,2.0\naway,2.0\nhome,2.1\n", "repeated"),
        (",home,draw,away\nA,2.0,3.4,3.9\nB,2.1,3.3,3.7\n", "Head the first column"),
    ],
)
def test_doubtful_odds_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        gains(tmp_path, text)


def test_a_double_chance_can_make_the_gain(tmp_path):
    (found,) = gains(tmp_path, "outcome,A\nhome,2.2\ndraw,3.0\naway,3.0\ndraw|away,2.2\n")
    assert (found.gain, [bet.outcome for bet in found.bets]) == (
        Fraction(1, 10),
        ["home", "draw|away"],
    )


def test_closing_and_best_prices_are_left_out_unless_asked_for(tmp_path):
    header = "HomeTeam,AwayTeam,VCH,VCD,VCA,VCCH,VCCD,VCCA,MaxH,MaxD,MaxA\n"
    text = header + "X,Y,2,3,3,4,4,4,9,9,9\nY,X,0,,3\n"
    assert gains(tmp_path, text) == ()
    assert gains(tmp_path, text, bookmakers=["vcc"])[0].gain == Fraction(1, 3)


@given(
    st.lists(
        st.tuples(st.sets(st.integers(0, 2), min_size=1), st.integers(4, 16)),
        min_size=1,
        max_size=7,
    )
)
def test_a_sure_gain_is_the_bookmakers_sure_loss(bets):
    offers = tuple(Offer("A", tuple(sorted(on)), Fraction(odds, 4)) for on, odds in bets)
    event = Event("", 2, ("a", "b", "c"), offers)
    assert (sure_gain(event) is None) == check_sure_loss(event.gambles(), exact=True).avoids
