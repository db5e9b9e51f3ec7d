"""Each form against its closed formula, or against an LP that is built here from the definition."""

import json
import re
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ipbench

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")
SEEDS = range(5)
NAMES = np.array(list("abcde"))


def bounds(model, gamble, **options):
    (found,) = ipbench.natural_extension(model, gamble, **options)
    return found.lower, found.upper


def lp_bounds(rows, gamble, event=None):
    """The extreme expectations, given an event, over the mass functions with rows·p ≥ 0."""
    event = np.ones(len(gamble)) if event is None else event
    ends = (
        sign * linprog(sign * gamble * event, -np.array(rows), [0] * len(rows), [event], [1]).fun
        for sign in (1, -1)
    )
    return pytest.approx(tuple(ends))


def subsets(count):
    return np.array(list(product([0, 1], repeat=count))[1:])


def belief_function(rng, count=5, sets=4):
    chosen = np.vstack([rng.permutation(subsets(count)[:-1])[:sets], np.ones(count, int)])
    weights = rng.integers(1, 9, len(chosen))
    masses = [Fraction(int(w), int(weights.sum())) for w in weights]
    return (
        chosen,
        masses,
        {"event": ["|".join(NAMES[:count][s > 0]) for s in chosen], "mass": masses},
    )


@pytest.mark.parametrize(
    ("file", "flags", "form", "expected"),
    [
        ("demand", "--gamble 1,2,4", "intervals on outcomes", ("5/2", "31/10")),
        ("demand", "--event low|high", "intervals on outcomes", ("1/2", "4/5")),
        ("weather", "--event RAIN", "events in words", ("1/8", "3/5")),
        ("masses", "--gamble 1,2,4", "a belief function", ("1", "23/10")),
        ("counts", "--event pass", "counts with prior strength 2", ("12/19", "14/19")),
        (
            "counts",
            "--event scrap --prior-strength 1",
            "counts with prior strength 1",
            ("0", "1/18"),
        ),
        ("arrival", "--event early|late", "a possibility distribution", ("0", "3/5")),
        ("damage", "--gamble 0,10,20,50,100", "a p-box", ("19", "47")),
        ("experts", "--event low --pool hull", "intervals on outcomes", ("1/10", "1/2")),
    ],
)
def test_the_worked_examples(cli, examples, file, flags, form, expected):
    command = ("extend", examples / f"{file}.csv", *flags.split())
    (found,) = json.loads(cli(*command, "--json").stdout)["results"]
    assert (found["lower"], found["upper"]) == expected
    assert f" as {form}: " in cli(*command).stdout


@pytest.mark.parametrize("seed", SEEDS)
def test_intervals_fill_the_worst_outcomes_first(seed):
    rng = np.random.default_rng(seed)
    centre, gamble = rng.multinomial(100, [0.2] * 5), rng.integers(-9, 9, 5)
    low, high = (np.clip(centre + sign * rng.integers(0, 15, 5), 0, 100) for sign in (-1, 1))
    masses = low.copy()
    for j in np.argsort(gamble):
        masses[j] += min(high[j] - low[j], 100 - masses.sum())
    model = pd.DataFrame({"lower": low / 100, "upper": high / 100}, NAMES)
    assert bounds(model, gamble)[0] == Fraction(int(masses @ gamble), 100)


@pytest.mark.parametrize("seed", SEEDS)
def test_counts_possibilities_and_p_boxes_meet_their_formulas(seed):
    rng = np.random.default_rng(seed)
    gamble, counts = rng.integers(-9, 9, 5), rng.integers(0, 20, 5)
    ends = (
        Fraction(int(counts @ gamble + 3 * end), int(counts.sum()) + 3)
        for end in (min(gamble), max(gamble))
    )
    assert bounds({"outcome": NAMES, "count": counts}, gamble, prior_strength=3) == tuple(ends)
    levels = rng.permutation([10, *rng.integers(0, 11, 4)])
    upper = Fraction(int(sum(gamble[levels > cut].max() for cut in range(10))), 10)
    assert bounds({"outcome": NAMES, "possibility": levels / 10}, gamble)[1] == upper
    low, high = np.sort(np.c_[np.sort(rng.integers(0, 11, (2, 4))), [10, 10]], axis=0)
    # Each slice of height 1/10 lies between the two curves, and may go to any value there.
    lower = Fraction(
        int(sum(gamble[(high > u).argmax() : (low > u).argmax() + 1].min() for u in range(10))), 10
    )
    order = rng.permutation(5)
    box = pd.DataFrame(
        {"value": [-1, 0.5, 2, 10, 30], "lower_cdf": low / 10, "upper_cdf": high / 10}
    )
    assert bounds(box.iloc[order], gamble[order])[0] == lower


WORDS = {
    "rain AND NOT wind": lambda r, w, s: r and not w,
    "not (rain or wind)": lambda r, w, s: not (r or w),
    "wind or rain and sky = clear": lambda r, w, s: w or (r and s == "clear"),
    "sky=grey & !rain": lambda r, w, s: s == "grey" and not r,
    "not not Sky != black": lambda r, w, s: s != "black",
    "wind": lambda r, w, s: w,
}


@pytest.mark.parametrize("seed", SEEDS)
def test_events_in_words_against_truth_tables(seed):
    rng = np.random.default_rng(seed)
    worlds = list(product([1, 0], [1, 0], ["clear", "grey", "black"]))
    truth = {text: np.array([bool(f(*w)) for w in worlds], float) for text, f in WORDS.items()}
    hidden, rows, table = rng.dirichlet([5] * 12), [], []
    for text, event in truth.items():
        given = rng.choice(["", "not (rain or wind)", "wind"])
        within = truth.get(given, np.ones(12))
        chance = round(hidden @ (event * within) / (hidden @ within), 2)
        low, high = round(max(chance - 0.05, 0), 2), round(min(chance + 0.05, 1), 2)
        rows += [(event - low) * within, (high - event) * within]
        table.append((text, low, high, given))
    model = pd.DataFrame(table, columns=["event", "lower", "upper", "given"])
    rain, wind = np.array([w[:2] for w in worlds], float).T
    for query, event in (("rain", None), ("rain given wind", wind)):
        (found,) = ipbench.event_bounds(model, query, regular=True)
        assert (float(found.lower), float(found.upper)) == lp_bounds(rows, rain, event)
    stakes = bounds(model, {"not rain": 2, "rain": -1})
    assert tuple(map(float, stakes)) == lp_bounds(rows, 2 - 3 * rain)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_belief_function_answers_as_its_bounds_on_all_events_do(seed):
    rng = np.random.default_rng(seed)
    sets, masses, table = belief_function(rng, 4)
    outcomes = ipbench.read_assessments(table).outcomes
    sets = sets[:, [list(NAMES).index(name) for name in outcomes]]
    beliefs = [
        sum(m for s, m in zip(sets, masses, strict=True) if (s <= e).all()) for e in subsets(4)
    ]
    plain = ipbench.make_assessments(subsets(4), beliefs, outcomes=outcomes)
    acts = rng.integers(0, 9, (9, 4))
    assert bounds(table, acts[0])[0] == sum(
        m * acts[0][s > 0].min() for s, m in zip(sets, masses, strict=True)
    )
    for given in (None, "a|b", "b|c|d"):
        assert ipbench.decide(table, acts, given=given) == ipbench.decide(plain, acts, given=given)
        options = {"given": given, "regular": True}
        assert bounds(table, acts[0], **options) == bounds(plain, acts[0], **options)
    assert ipbench.credal_vertices(table) == ipbench.credal_vertices(plain)
    fitting = np.array(list(ipbench.check_assessments(table).probabilities.values()))
    assert (subsets(4) @ fitting >= beliefs).all() and fitting.sum() == 1
    twice = pd.concat([pd.DataFrame(table).assign(expert=name) for name in "XY"], ignore_index=True)
    assert bounds(twice, acts[0]) == bounds(table, acts[0])


def test_a_belief_function_on_50_outcomes():
    rng = np.random.default_rng(1)
    sets, acts = (
        np.vstack([np.ones(50, bool), rng.random((99, 50)) < 0.2]),
        rng.integers(0, 99, (12, 50)),
    )
    table = {"event": [[f"o{j}" for j in np.flatnonzero(s)] for s in sets], "mass": [0.01] * 100}
    found = ipbench.decide(table, acts)
    assert [act.lower * 100 for act in found.acts] == [sum(a[s].min() for s in sets) for a in acts]
    assert set(found.gamma_maximax) <= set(found.e_admissibility) <= set(found.maximality)


def test_a_hull_holds_mixtures_of_its_experts():
    table = {"expert": ["X", "X", "Y", "Y"], "outcome": list("abab"), "probability": [1, 0, 0, 1]}
    acts = {"left": [10, 0], "right": [0, 10], "safe": [6, 6], "timid": [4, 4.5], "mixed": [7, 3.5]}
    found = ipbench.decide(table, acts, pool="hull")
    assert found.e_admissibility == ("left", "right", "safe")
    assert found.maximality == ("left", "right", "safe", "mixed")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_hull_answers_as_the_points_of_its_experts_do(seed):
    rng = np.random.default_rng(seed)
    points, acts = rng.multinomial(17, [1 / 3] * 3, 5) + 1, rng.integers(0, 9, (7, 3))
    rows = [(f"E{k}", NAMES[j], p[j] / 20) for k, p in enumerate(points) for j in range(3)]
    table = pd.DataFrame(rows, columns=["expert", "outcome", "probability"])
    scores, found = points @ acts.T, ipbench.decide(table, acts, pool="hull")
    assert [act.lower * 20 for act in found.acts] == scores.min(axis=0).tolist()
    for k in range(7):
        is_best = linprog([0] * 5, (scores - scores[:, [k]]).T, [0] * 7, [[1] * 5], [1]).success
        assert (str(k + 1) in found.e_admissibility) == is_best
        assert (str(k + 1) not in found.maximality) == (scores > scores[:, [k]]).all(axis=0).any()
    distinct = np.unique(points, axis=0)
    corners = {
        tuple(p)
        for k, p in enumerate(distinct)
        if not linprog([0] * (len(distinct) - 1), A_eq=np.delete(distinct, k, 0).T, b_eq=p).success
    }
    vertices = ipbench.credal_vertices(table, pool="hull").vertices
    assert {tuple(20 * x for x in vertex) for vertex in vertices} == corners


def test_check_names_the_experts_who_conflict(cli, examples):
    table = (
        examples / "experts.csv"
    ).read_text() + "Cy,low,0.7,0.8\nCy,high,0.4,\nDee,low,0.1,0.4\n"
    found = json.loads(cli("check", "-", "--json", stdin=table).stdout)
    assert [one["avoids_sure_loss"] for one in found["experts"]] == [True, True, False, True]
    assert (found["avoids_sure_loss"], found["experts"][2]["conflict"]) == (False, [8, 9])
    assert "Dee" not in found["conflicting_experts"] != []
    assert "statements of Ana and Ben" in cli("check", examples / "experts.csv").stdout
    assert cli("check", "-", "--pool", "hull", "-o", "each.csv", stdin=table).exit_code == 0
    assert all(one.coherent for one in ipbench.check_assessments("each.csv").experts)
    hull = cli("extend", "-", "--event", "low", "--pool", "hull", stdin=table)
    assert "0.1    0.5" in hull.stdout and "Cy incurs a loss" in hull.stderr


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("event,mass\na,0.3\na|b,0.6\n", 3, "sum to 0.9"),
        ("event,mass\na,0.5\nb|a,0.3\na|b,0.2\n", 4, "already has a mass"),
        ("event,mass\nrain,0.5\nrian|sun,0.5\n", 3, "misspelling of 'rain'"),
        ("event,mass\na,-0.1\nb,1.1\n", 2, "between 0 and 1"),
        ("value,lower_cdf,upper_cdf\n1,0.3,0.5\n2,0.2,0.6\n3,1,1\n", 3, "falls"),
        ("value,lower,upper\n1,0.3,0.5\n2,1,1\n", 1, "--form pbox"),
        ("outcome,possibility\na,0.3\nb,0.9\n", 3, "must be 1"),
        ("outcome,count\na,3\nb,0.5\n", 3, "whole number"),
        ("outcome,count\na,3\nA,5\n", 3, "repeated"),
        ("outcome,lower,upper\na,10,30\n", 2, "write 10%"),
        ("outcome,lower,upper,n\na,0.1,0.3,5\n", 1, "--ignore n"),
        ("name,lower\nrain,0.1\nrain and wind,0.3\n", 1, "--form events"),
        ("event,lower\nrain,0.1\n(rain or wind,0.3\n", 3, "never closes"),
        ("event\nrain\nwind\n", 1, "need bounds"),
        ("event,lower\nrain),0.1\n", 2, "never opened"),
        ("event,lower\nrain and,0.1\n", 2, "name is missing"),
        ("event,lower\nfrost,0.1\nnot forst,0.1\n", 3, "misspelling of 'frost'"),
        ("event,lower\nrain,0.1\nno rain,0.1\n", 3, "write `not`"),
        ("event,lower\nnot rain,0.1\nwind | rain,0.1\n", 3, "`given`"),
        ("event,lower\nsky = grey,0.1\nsky,0.1\n", 3, "with and without a value"),
        ("event,lower,given\nrain,0.1,wind and not wind\n", 2, "never hold"),
        ("event,lower\n" + "(" * 500 + "a" + ")" * 500 + ",0.1\n", 2, "limit of 100"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_table_gets_its_line_and_cause(cli, table, line, words):
    result = cli("check", "-", stdin=table)
    assert result.exit_code == 2
    assert re.search(f"line {line}[,:]", result.stderr) and words in result.stderr


def test_outcomes_may_be_numbers_beside_a_column_of_names():
    table = {"name": ["one", "six"], "outcome": [1, 6], "probability": [0.25, 0.75]}
    assert bounds(table, {6: 4, 1: 0}) == (3, 3)


def test_the_limits_are_met_at_once():
    def words(count):
        return {"event": [" or ".join(f"v{k}" for k in range(count))], "lower": [0.5]}

    assert len(ipbench.read_assessments(words(16)).outcomes) == 2**16
    with pytest.raises(ipbench.TooLargeError, match="limit of 65,536"):
        _ = ipbench.read_assessments(words(17)).outcomes
    for table in (words(10_001), {"outcome": range(100_001), "count": [1] * 100_001}):
        with pytest.raises(ipbench.TooLargeError, match="limit"):
            ipbench.read_assessments(table)
    with pytest.raises(ipbench.TooLargeError, match="limit of 16"):
        ipbench.capacity(words(5))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_results_are_written_as_tables(cli, examples, ending):
    def written(*command):
        assert cli(*command, "-o", f"out.{ending}").exit_code == 0
        return ipbench.tables.read_table(f"out.{ending}").rows

    assert written("extend", examples / "counts.csv", "--event", "pass") == [
        ["pass", "12/19", "14/19"]
    ]
    assert written("credal", examples / "counts.csv")[0] == ["14/19", "5/19", "0"]
    rows = written("decide", examples / "demand.csv", examples / "orders.csv")
    assert rows[1][:4] == ["medium order", "29.5", "36.5", "True"]


@pytest.mark.parametrize(
    ("command", "file", "words"),
    [
        ("credal", "weather", "wind given rain"),
        ("credal", "damage", "P(X ≤ value)"),
        ("check", "experts", "incur a loss"),
    ],
)
def test_pictures(cli, examples, command, file, words):
    cli(command, examples / f"{file}.csv", "-o", "picture.svg")
    assert words in Path("picture.svg").read_text(encoding="utf-8")


def is_monotone(lower, order):
    """Straight from the definition, over all choices of `order` events."""
    return all(
        lower[frozenset().union(*events)]
        >= sum(
            (-1) ** (size + 1) * lower[frozenset.intersection(*some)]
            for size in range(1, order + 1)
            for some in combinations(events, size)
        )
        for events in combinations(lower, order)
    )


@pytest.mark.parametrize("seed", range(9))
def test_a_capacity_against_its_definition(cli, seed):
    rng, events = np.random.default_rng(seed), subsets(4)
    stated = (np.eye(4, dtype=int), np.tri(4, dtype=int), rng.permutation(events)[:5])[seed % 3]
    centre = stated @ (rng.multinomial(16, [0.25] * 4) + 1)
    low, high = (centre + sign * rng.integers(0, 4, len(centre)) for sign in (-1, 1))
    model = ipbench.make_assessments(stated, low / 20, high / 20, outcomes="abcd")
    found, rows = (
        ipbench.capacity(model, rng.integers(0, 9, (5, 4))),
        [*(stated - low[:, None] / 20), *(high[:, None] / 20 - stated)],
    )
    lower = {frozenset(name.split("|")): value for name, value in found.lower.items()}
    for event in events:
        members = frozenset(NAMES[:4][event > 0])
        assert float(lower[members]) == pytest.approx(lp_bounds(rows, event).expected[0], abs=1e-9)
        assert lower[members] == sum(
            m for k, m in found.mobius.items() if set(k.split("|")) <= members
        )
    lower[frozenset()] = 0
    assert [is_monotone(lower, n) for n in (2, 3, 4)] == [found.monotone >= n for n in (2, 3, 4)]
    assert found.belief_function == (min(found.mobius.values()) >= 0) == (found.violation is None)
    for one in found.integrals:
        assert (
            one.choquet_lower == one.lower if found.two_monotone else one.choquet_lower <= one.lower
        )
    found.write_masses("masses.csv")
    again = json.loads(cli("capacity", "masses.csv", "--json").stdout)
    assert again["belief_function"] and again["two_monotone"]
    for name, value in found.lower.items():
        assert Fraction(again["lower"][name]) <= value
        assert Fraction(again["lower"][name]) == value or not found.belief_function


def test_the_outer_approximation_on_many_outcomes():
    model = {"outcome": list("abcdefghi"), "lower": [0.05] * 9, "upper": [0.15] * 9}
    found = ipbench.capacity(model)
    masses = found.belief_masses()
    outer = ipbench.capacity({"event": list(masses), "mass": list(masses.values())})
    assert found.two_monotone and not found.belief_function
    assert all(0 < outer.lower[name] <= value for name, value in found.lower.items())
