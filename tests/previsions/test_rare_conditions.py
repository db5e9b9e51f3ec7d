"""In floating point, a condition of tiny probability is not taken for one that may have none."""

import json
from fractions import Fraction

import numpy as np
import pytest

import ipbench
from ipbench.previsions.engines import choose

NAMES, EITHER = ["fire", "flood", "nothing"], "fire|flood"
RIGHT = pytest.approx([5 / 24, 7 / 24], rel=1e-8)


@pytest.fixture(params=["formula", "dense", "sparse"])
def rare(request, monkeypatch):
    """Counts of 5, 17 and very many, for each engine."""
    if request.param == "sparse":
        monkeypatch.setattr(choose, "SMALL_MODEL", 0)

    def model(power):
        seen = np.array([5, 17, 10**power], dtype=object)
        unit = Fraction(1, seen.sum() + 2)
        found = ipbench.CredalSet(
            np.eye(3), seen * unit, (seen + 2) * unit, outcomes=NAMES, exact=False
        )
        return found if request.param == "formula" else found.add([1, 2, 3], 0)

    return model


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("power", [3, 7, 9, 12, 15, 20, 40])
def test_bounds_and_their_proofs(rare, power, regular):
    found = rare(power).bounds("fire", EITHER, regular=regular)
    assert ([found.lower, found.upper], found.regular) == (RIGHT, regular)
    assert type(found.lower) is float
    fire, flood = (found.lower_proof.probabilities[name] for name in NAMES[:2])
    assert fire / (fire + flood) == pytest.approx(5 / 24)


@pytest.mark.parametrize("copies", [1, 150])
def test_rare_and_common_conditions_in_one_batch(rare, copies):
    events = [f"fire given {EITHER}", "nothing given fire|nothing"] * copies
    *_, first, second = ipbench.event_bounds(rare(12), events)
    assert ([first.lower, first.upper], second.lower) == (RIGHT, pytest.approx(1))


@pytest.mark.parametrize("power", [9, 12, 20])
def test_decisions(rare, power):
    found = rare(power).decide({"fire": [1, 0, 0], "flood": [0, 1, 0]}, EITHER)
    assert found.maximality == found.e_admissibility == found.gamma_maximin == ("flood",)


def test_a_loose_bound_given_a_rare_condition(rare):
    found = rare(13).add("fire", "0.1", given=EITHER).check()
    assert found.loose_bounds[-1].corrected == pytest.approx(5 / 24)


def test_a_chance_that_only_a_difference_leaves():
    model = ipbench.CredalSet(np.eye(4)[:3], upper=["0.5", "0.4999999999999", "2e-14"], exact=False)
    found = model.bounds("4", "3|4")
    assert (found.lower, found.upper) == (0.8, 1)


def test_bounds_that_fit_only_in_floating_point_get_a_note():
    masses = [5e-15, 17e-15, 0.5, 0.5]
    model = ipbench.CredalSet(np.eye(4), masses, masses, exact=False)
    with pytest.warns(ipbench.ReadingNote, match="floating point cannot tell"):
        found = model.bounds("1", "1|2")
    assert found.lower - 1e-9 <= 5 / 22 <= found.upper + 1e-9


def test_a_large_dense_model_gets_a_note_where_the_chance_looks_like_0():
    gambles = np.random.default_rng(0).normal(size=(50, 1000))
    with pytest.warns(ipbench.ReadingNote, match="floating point cannot tell"):
        found = ipbench.CredalSet(gambles, exact=False).bounds("1", "1|2")
    assert (found.lower, found.upper) == (0, 1)


@pytest.mark.parametrize("by", [[], ["--by", "site"]])
def test_the_command(cli, by):
    rows = ["outcome,count", "fire,5", "flood,17", "nothing,1000000000000"]
    if by:
        rows = [f"site,{rows[0]}", *(f"north,{row}" for row in rows[1:])]
    flags = "--event", "fire", "--given", EITHER, "--float", "--json", *by
    result = cli("extend", "-", *flags, stdin="\n".join(rows))
    (found,) = next(rows for rows in json.loads(result.stdout).values() if isinstance(rows, list))
    assert [found["lower"], found["upper"]] == RIGHT
