import numpy as np
import pytest
from scipy.optimize import linprog

from ipbench import make_instance, read_assessments
from ipbench.sureloss.families import generators
from ipbench.sureloss.families.catalogue import FAMILIES


def made(family, gambles, outcomes, trial=0):
    sizes = {"gambles": gambles, "outcomes": outcomes}
    return make_instance("sure-loss", family, sizes, 1, trial)


def margin(gambles):
    n, m = gambles.shape
    bounds = [(0, None)] * m + [(None, None)]
    rows = np.column_stack([-gambles, np.ones(n)])
    return -linprog([0] * m + [-1], rows, np.zeros(n), [[1] * m + [0]], [1], bounds).fun


def upper(gambles, gamble):
    return -linprog(-gamble, -gambles, np.zeros(len(gambles)), [np.ones(len(gamble))], [1]).fun


SPECS = [f.name for f in FAMILIES] + [
    f"{f.name}:loss=true" for f in FAMILIES if "loss" in f.options
]


@pytest.mark.parametrize("family", SPECS)
def test_each_family_has_the_verdict_that_it_was_made_for(family):
    for shape in ((1, 1), (1, 5), (5, 1), (2, 2), (20, 4), (4, 20), (16, 16)):
        instance = made(family, *shape)
        gambles = instance.problem
        assert gambles.shape == shape
        if family.startswith("scaled"):
            gambles = gambles / abs(gambles).max(axis=1, keepdims=True)
        assert (margin(gambles) < -1e-8) == ("loss" in family)
        assert instance.truth in (None, "loss" if "loss" in family else "avoids")


@pytest.mark.parametrize("value", [1e-2, 0, -1e-4])
def test_a_planted_margin_is_the_value_of_the_game(value):
    gambles = generators.planted(np.random.default_rng(0), 30, 20, value)
    assert margin(gambles) == pytest.approx(value, abs=1e-9)


def test_the_last_gamble_of_a_losing_set_is_overpriced_by_delta():
    gambles = made("loss:delta=0.2", 9, 5).problem
    assert upper(gambles[:-1], gambles[-1]) == pytest.approx(-0.2)


@pytest.mark.parametrize("shape", [(120, 120), (300, 20), (20, 300), (3, 2)])
@pytest.mark.parametrize("family", ["avoids", "events", "pairs"])
def test_algorithm_5_prices_a_gamble_as_the_plain_lp_does(family, shape):
    gambles, gamble = made(family, *shape).problem, np.random.default_rng(0).random(shape[1])
    expected = np.vstack([gambles, gamble - upper(gambles, gamble) - 0.05])
    assert abs(generators.overpriced(gambles, gamble, 0.05) - expected).max() < 1e-9


def test_each_grown_gamble_cuts_off_delta_of_its_range():
    gambles = made("sequential:delta=0.1", 6, 4).problem
    high, low = upper(gambles[:-1], gambles[-1]), -upper(gambles[:-1], -gambles[-1])
    assert -low / (high - low) == pytest.approx(0.1)


def test_mass_functions_are_uniform_on_the_simplex():
    rng = np.random.default_rng(0)
    first = np.array([generators.mass_function(rng, 3)[0] for _ in range(4000)])
    assert (first > 0.5).mean() == pytest.approx(0.25, abs=0.025)


def test_the_bias_is_added_to_the_same_draws():
    assert made("biased:eta=0.5", 4, 3).problem - made(
        "biased:eta=0", 4, 3
    ).problem == pytest.approx(0.5)


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "npy"])
def test_generate_writes_the_set_that_run_solves(cli, ending):
    assert cli("generate", "--family", "loss", "--trial", 2, "-o", f"set.{ending}").exit_code == 0
    written = read_assessments(f"set.{ending}").gambles
    assert (written == made("loss", 8, 4, trial=2).problem).all()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--family los", "did you mean 'loss'"),
        ("--family loss --delta 2", "delta must be"),
        ("--margin 0.1", "margin"),
        ("--count 3", "-o"),
        ("--gambles 9999999 --outcomes 9999999", "GB of memory"),
    ],
)
def test_generate_refuses(cli, flags, words):
    result = cli("generate", *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
