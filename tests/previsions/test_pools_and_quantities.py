"""Averages, points and quantities, against LPs that are written out here and solved by SciPy."""

import math
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ipbench

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")
NAMES = list("abcd")


def least_ratio(rows, totals, gamble, event):
    """The least expectation given `event`, over y ≥ 0 with rows·y ≥ 0 and totals·y = 0."""
    equal = np.vstack([event, *totals])
    found = linprog(gamble * event, -rows, np.zeros(len(rows)), equal, np.eye(len(equal))[0])
    return found.fun if found.status == 0 else None


def panel(rng, count):
    centres = rng.multinomial(20, [0.25] * 4, count)
    lower, upper = (
        np.clip(centres + s * rng.integers(0, 4, centres.shape), 0, 20) for s in (-1, 1)
    )
    rows = [
        (f"e{k}", name, f"{lower[k, j]}/20", f"{upper[k, j]}/20")
        for k in range(count)
        for j, name in enumerate(NAMES)
    ]
    return (
        pd.DataFrame(rows, columns=["expert", "outcome", "lower", "upper"]),
        lower / 20,
        upper / 20,
    )


def least_of_average(lower, upper, weights, gamble, event):
    """One block of variables for each expert, whose sum is in proportion to the weight."""
    count, own = len(weights), np.eye(4)
    blocks = [
        np.vstack([own - a[:, None], b[:, None] - own]) for a, b in zip(lower, upper, strict=True)
    ]
    rows = np.vstack([np.kron(np.eye(count)[[k]], block) for k, block in enumerate(blocks)])
    totals = np.kron(np.eye(count) - (weights / weights.sum())[:, None], np.ones(4))
    return least_ratio(rows, totals, np.tile(gamble, count), np.tile(event, count))


@pytest.mark.parametrize("seed", range(12))
def test_an_average_has_the_bounds_rates_and_corners_of_its_lp(seed):
    rng = np.random.default_rng(seed)
    (frame, lower, upper), weights = panel(rng, 3), rng.integers(1, 4, 3)
    model = ipbench.CredalSet.read(frame, weights=weights.tolist())
    gamble, event = rng.integers(-5, 6, 4), np.array([1, 1, 1, seed % 2])
    found = model.bounds(gamble.tolist(), [n for n, e in zip(NAMES, event, strict=True) if e])
    least = least_of_average(lower, upper, weights, gamble, event)
    assert found.lower == pytest.approx(least)
    assert found.upper == pytest.approx(-least_of_average(lower, upper, weights, -gamble, event))

    point = np.array(list(found.lower_proof.probabilities.values()))
    assert point @ (gamble * event) == found.lower * (point @ event)
    assert model.contains(point) and model.contains(list(model.check().probabilities.values()))
    assert not model.contains([1, 0, 0, 0])
    corners = np.array(model.vertices().vertices)
    assert min(corners @ (gamble * event) / (corners @ event)) == found.lower
    assert ipbench.capacity(model).lower["a|c"] == model.bounds("a|c").lower

    rates = {(one.line - 2, one.side): one.loosening_rate for one in found.lower_proof.rates}
    for (row, side), step in np.ndenumerate(np.tile([-1e-5, 1e-5], (12, 1))):
        moved = np.array([lower, upper])
        moved[side].flat[row] += step
        slope = (least - least_of_average(*moved, weights, gamble, event)) / 1e-5
        assert rates.get((row, ("lower", "upper")[side]), 0) == pytest.approx(slope, abs=2e-3)


def test_an_average_keeps_what_the_experts_say_of_a_condition_that_may_never_hold():
    rows = [("A", "P(alarm | fault)", "0.9-1"), ("B", "P(alarm | fault)", "0.7-0.8")]
    frame = pd.DataFrame(rows, columns=["expert", "event", "probability"])
    found = ipbench.CredalSet.read(frame, pool="average").bounds("alarm", "fault")
    assert (found.lower, found.upper) == (Fraction(7, 10), 1)


def test_an_expert_who_incurs_a_loss_is_left_out_of_an_average():
    frame = pd.DataFrame(
        {"outcome": ["a", "b"], "A": ["0.6-1"] * 2, "B": [0.2, 0.8], "C": [0.5, 0.5]}
    )
    with pytest.warns(ipbench.ReadingDoubt, match="A incurs a loss"):
        found = ipbench.CredalSet.read(frame, weights={"A": 5, "B": 2, "C": 1}).bounds("a")
    assert found.lower == found.upper == Fraction(3, 10)


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], {"e0": 1}, {"e0": 1, "x": 1}, "1,a", 3])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ipbench.InputError):
        ipbench.read_assessments(panel(np.random.default_rng(0), 2)[0], weights=weights)


@pytest.mark.parametrize("seed", range(10))
def test_points_are_their_hull_and_read_back(seed, tmp_path):
    rng = np.random.default_rng(seed)
    points = (1 + rng.multinomial(16, [0.25] * 4, 5)) / 20
    model = ipbench.CredalSet.read(pd.DataFrame(points, columns=NAMES))
    gamble = rng.integers(-5, 6, 4)
    ratios = points[:, :3] @ gamble[:3] / points[:, :3].sum(axis=1)
    for own in (model, ipbench.CredalSet.read(model.table.as_bounds())):
        found = own.bounds(gamble.tolist(), "a|b|c")
        assert (found.lower, found.upper) == pytest.approx((ratios.min(), ratios.max()))
        assert own.vertices() == model.vertices()
        assert own.contains((points[0] / 2 + points[1] / 2).round(6)) and not own.contains(
            [1, 0, 0, 0]
        )
    model.vertices().write(path := tmp_path / f"points.{'xlsx' if seed % 2 else 'csv'}")
    assert ipbench.credal_vertices(path) == model.vertices()


@pytest.mark.parametrize("seed", range(15))
def test_ranges_agree_with_a_fine_grid(seed):
    """All ends are whole numbers, so the halves between them stand for every other value."""
    rng, grid = np.random.default_rng(seed), np.arange(-1, 21.5, 0.5)

    def drawn():
        a, b = sorted(rng.choice(20, 2, replace=False))
        return [
            (f"[{a}, {b})", (grid >= a) & (grid < b)),
            (f"x <= {a}", grid <= a),
            (f"more than {b}", grid > b),
            (f"> {a} and < {b}", (grid > a) & (grid < b)),
        ][rng.integers(4)]

    texts, masks = zip(*(drawn() for _ in range(5)), strict=True)
    centres = np.array(masks) @ rng.dirichlet(np.ones(len(grid)))
    lower, upper = (np.clip(centres + step, 0, 1).round(2) for step in (-0.1, 0.1))
    model = ipbench.CredalSet.read(pd.DataFrame({"event": texts, "lower": lower, "upper": upper}))
    rows = np.vstack([masks - lower[:, None], upper[:, None] - masks])
    for exact in (True, False):
        (text, mask), (given, event) = drawn(), drawn()
        for condition, own in ((None, grid == grid), (given, event)):
            found = model.bounds(text, condition, regular=True, exact=exact)
            if (least := least_ratio(rows, [], mask * 1.0, own * 1.0)) is not None:
                most = -least_ratio(rows, [], mask * -1.0, own * 1.0)
                assert (found.lower, found.upper) == pytest.approx((least, most), abs=1e-8)
    assert (
        model.add(text, lower=model.bounds(text).upper).bounds(text).lower
        == model.bounds(text).upper
    )


def test_a_mean_is_infinite_only_on_a_side_whose_open_end_can_have_probability():
    frame = pd.DataFrame({"min": [0], "5%": [10], "50%": [20], "95%": [40]})
    model = ipbench.CredalSet.read(frame)
    found = model.mean()
    assert (found.lower, found.upper) == (Fraction(31, 2), math.inf)
    assert found.upper_proof is None and found.lower_proof.probabilities["X = 10"] == Fraction(
        9, 20
    )
    # At best 0.05 lies at 10 and 0.45 just under 20, with 0.45 more at 25.
    assert model.mean("<= 25", regular=True).upper == Fraction(2075, 95)
    with pytest.raises(ipbench.InputError, match="a mean needs"):
        ipbench.CredalSet([[1, -1]]).mean()


def test_a_belief_function_and_points_on_ranges_are_cut_by_a_query():
    masses = pd.DataFrame({"lower": [2, 4], "upper": [6, 9], "mass": [0.3, 0.7]})
    points = pd.DataFrame({"0-10": [0.2, 0.4], "10-20": [0.8, 0.6]})
    found = [ipbench.CredalSet.read(own).bounds("< 3") for own in (masses, points)]
    assert [(one.lower, one.upper) for one in found] == [(0, Fraction(3, 10)), (0, Fraction(2, 5))]
    decision = ipbench.decide(
        masses, {"bet": {"< 3": 0, ">= 3": 10}, "keep": {"< 3": 6, ">= 3": 6}}
    )
    assert decision.maximality == ("bet",)


WRITTEN = [
    ("expert,5%,50%,95%/A,10,20,40/B,15,25,35", {}),
    ("left,right/1,3/2,4/3,7", {}),
    ("left,right/1,9/2,4", {}),
    ("lower,upper,mass/2,6,0.3/4,9,0.7", {}),
    (",e,f,mass/x,1,1,0.45/y,0,1,0.55", {}),
    ("value,cdf/0,0/12,0.25/60,1", {"continuous": True}),
    ("part,lower,upper/pump,0.2,0.4/valve,0.5,0.9", {"form": "events"}),
    ("event,lower,upper/a,0.2,0.5/b,0.3,0.6", {"form": "outcomes"}),
    ("event,lower,upper/storm,0.2,0.3/outage|storm,0.5,0.7", {"form": "events"}),
    ("outcome,lower,upper/> 10,0.1,0.7/> 20,0.5,0.6", {"form": "outcomes"}),
    ("outcome,lower,upper/> 10,0.1,0.7/> 20,0.5,0.6", {"form": "quantity"}),
    ("event,lower,upper/10 to 20,0.1,0.7/20 to 30,0.5,0.6", {}),
    ("event,lower/T+,0.2/T-,0.6", {"aliases": {"T-": "not T+"}}),
    ("outcome,Ana,Ben/a,likely,20-80%/b,unlikely,", {"scale": "ipcc"}),
    ("outcome,lower,upper/boom,0.1,0.5/bust,0.2,0.4/None of the above,,/boom >= 2*bust,,", {}),
    ("statement/P(a, b) >= 0.2/P(a | b) <= 0.5", {}),
    ("event,mass/a,0.3/b,0.1/a|b,0.4/Ω,0.2/∅,0", {}),
    ("fault,Freq/clean,14/dent,3", {}),
    ("event,mass/sound,0.45/cracked,0.3/either,0.25", {"aliases": {"either": "*"}}),
    ("name,5%,50%,95%/g,10,20,40", {"form": "gambles"}),
    ("a,b/0.2,0.8", {"form": "gambles"}),
    ("lower,upper/0.2,0.8/0.4,0.6", {"form": "points"}),
    ("5%,50%,95%/0.2,0.3,0.5", {"form": "points"}),
    ("1,2/1,0/0,1", {"form": "points", "options": ipbench.ReadOptions(header=True)}),
]


@pytest.mark.parametrize(("text", "keywords"), WRITTEN)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_written_table_reads_back_as_the_same_set(tmp_path, text, keywords, ending):
    (source := tmp_path / "in.csv").write_text(text.replace("/", "\n") + "\n")
    model, path = ipbench.CredalSet.read(source, **keywords), tmp_path / f"out.{ending}"
    ipbench.correct_assessments(model, path)
    assert ipbench.credal_vertices(path) == model.vertices()
    model.vertices().write(path)
    assert ipbench.credal_vertices(path) == model.vertices()
    if (found := ipbench.capacity(model)).belief_function:
        found.write_masses(path)
        assert ipbench.capacity(path).lower == found.lower


def test_a_doubt_can_be_made_an_error():
    frame = pd.DataFrame({"part": ["pump", "valve"], "lower": [0.1, 0.2]})
    with warnings.catch_warnings():
        warnings.simplefilter("error", ipbench.ReadingDoubt)
        with pytest.raises(ipbench.ReadingDoubt):
            ipbench.read_assessments(frame)
        assert ipbench.read_assessments(frame, form="outcomes").outcomes == ("pump", "valve")


def test_in_an_average_a_statement_that_one_expert_cannot_tighten_causes_a_loss():
    frame = pd.DataFrame(
        {"outcome": list("xyz"), "A": ["10-20%", "30-50%", "30-60%"], "B": [0.2, 0.3, 0.5]}
    )
    rates = ipbench.CredalSet.read(frame, pool="average").bounds("x").lower_proof.rates
    assert (rates[0].expert, rates[0].rate) == ("A", Fraction(1, 2))
    assert all(one.causes_loss for one in rates[1:])


@pytest.mark.parametrize(
    "text", ["outcome,lower/a,0.7/b,0.7", "a,b/0.2,0.8", ",e,f,mass/x,1,1,0.45/y,0,1,0.55"]
)
def test_a_corrected_table_is_never_written_over_its_own_file(tmp_path, text):
    (source := tmp_path / "in.csv").write_text(text := text.replace("/", "\n"))
    with pytest.raises(ipbench.InputError, match="would be overwritten"):
        ipbench.correct_assessments(source, source)
    assert source.read_text() == text
