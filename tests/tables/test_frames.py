"""Every public function matches a DataFrame, a Series or a dict by label."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import ipbench
from ipbench.calibration.matrices import read_correlations, read_data

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")


@pytest.fixture
def plans(examples):
    return pd.read_csv(examples / "plans.csv", index_col=0)[["sun", "cloud", "rain"]]


def test_acts_are_matched_by_label_and_named_by_the_index(examples, plans):
    expected = ipbench.decide(examples / "forecast.csv", examples / "plans.csv")
    assert expected.gamma_maximin == ("marquee",)
    rows = dict(plans.iterrows())
    for acts in (
        plans,
        plans.reset_index(),
        plans.T,
        plans.to_dict("index"),
        rows,
        [*rows.values()],
    ):
        assert ipbench.decide(examples / "forecast.csv", acts) == expected
    by_position = ipbench.decide(examples / "forecast.csv", pd.DataFrame(plans.to_numpy()))
    assert by_position.gamma_maximin == ("3",)


def test_one_gamble_may_be_a_series_or_a_dict(examples):
    gamble, model = {"sun": 4, "Rain": 1, "cloud": 2}, examples / "demand.csv"
    for query in (gamble, pd.Series(gamble)):
        (found,) = ipbench.natural_extension(examples / "forecast.csv", query)
        assert (found.lower, found.upper) == (Fraction(43, 20), Fraction(29, 10))
        for ask in (
            ipbench.natural_extension,
            ipbench.price_ranges,
            ipbench.decide,
            ipbench.capacity,
        ):
            with pytest.raises(ipbench.InputError, match="unknown outcome 'sun'"):
                ask(model, query)


@pytest.mark.parametrize(
    "name", ["forecast", "conflict", "demand", "weather", "masses", "damage", "counts", "experts"]
)
def test_a_frame_is_the_same_table_as_its_file(examples, name):
    path = examples / f"{name}.csv"
    expected = ipbench.check_assessments(path)
    again = ipbench.read_assessments(path).to_frame(exact=True)
    for frame in (pd.read_csv(path), pd.read_csv(path, index_col=0).convert_dtypes(), again):
        assert ipbench.check_assessments(frame) == expected


def test_value_counts_are_counts():
    (found,) = ipbench.event_bounds(pd.Series([4] * 12 + [2] * 5).value_counts(), "4")
    assert (found.lower, found.upper) == (Fraction(12, 19), Fraction(14, 19))


def test_bounds_follow_the_labels_of_their_gambles(plans):
    lower = pd.Series([np.nan, 3, 2, 1], plans.index[::-1])
    table = ipbench.make_assessments(plans, lower, outcomes=["rain", "cloud", "sun"])
    assert (table.names[0], table.lower, table.gambles[0, 0]) == ("picnic", (1, 2, 3, None), -40)
    with pytest.raises(ipbench.InputError, match="'picnic' is missing"):
        ipbench.make_assessments(plans, lower[:3])
    with pytest.raises(ipbench.InputError, match="'lower' is not an outcome"):
        ipbench.make_assessments(plans.assign(lower=lower))


def test_probabilities_follow_the_labels_of_their_scenarios(examples):
    frame = pd.read_csv(examples / "losses.csv", index_col=0)
    expected = [one.risk for one in ipbench.assess_risk(examples / "losses.csv", alpha=0.8)]
    masses, losses = frame["probability"].sort_values(), frame[["shares", "bonds"]]
    shuffled = {"shares": frame["shares"], "bonds": frame["bonds"][::-1]}
    for source in (
        frame,
        frame.rename(columns=str.title).reset_index(),
        ipbench.read_scenarios(losses, masses),
        ipbench.read_scenarios(shuffled, dict(masses)),
        ipbench.read_scenarios(losses.reset_index(), masses),
    ):
        assert [one.risk for one in ipbench.assess_risk(source, alpha=0.8)] == pytest.approx(
            expected
        )


def test_a_long_frame_gives_its_numbers_unchanged():
    values = np.random.default_rng(1).normal(size=(1500, 2))
    frame = pd.DataFrame(values, pd.date_range("2020-01-01", periods=1500), ["a", "b"])
    assert (ipbench.read_scenarios(frame).losses == values).all()
    frame.iloc[1400, 1] = np.nan
    with pytest.raises(ipbench.InputError, match="line 1402"):
        ipbench.read_scenarios(frame)
    found = ipbench.read_scenarios(frame, reading=ipbench.ReadOptions(missing="blank"))
    assert (found.losses == np.delete(values, 1400, 0)).all()


def test_odds_costs_solutions_and_constraints(examples):
    odds = pd.read_csv(examples / "odds.csv")
    assert ipbench.find_sure_gains(odds) == ipbench.find_sure_gains(examples / "odds.csv")
    costs = pd.read_csv(examples / "prices.csv", index_col=0).iloc[::-1, ::-1]
    expected = ipbench.check_robustness(examples / "plan.lp", examples / "prices.csv")
    point = pd.Series(expected.solution)[::-1]
    for given in (costs, costs.to_dict("index")):
        assert ipbench.check_robustness(examples / "plan.lp", given) == expected
    for solution in (point, point.to_frame("value"), point.to_frame().T):
        found = ipbench.check_robustness(examples / "plan.lp", costs, solution=solution)
        assert found.solution == pytest.approx(expected.solution)


def test_correlations_and_data(examples):
    frame = pd.read_csv(examples / "target.csv", index_col=0)
    expected = read_correlations(examples / "target.csv")
    for source in (frame[::-1], frame[::-1].to_dict("index")):
        found = read_correlations(source)
        order = [found.names.index(name) for name in expected.names]
        assert (found.values[np.ix_(order, order)] == expected.values).all()
    with pytest.raises(ipbench.InputError, match="unknown variable 'visits'"):
        read_correlations(frame.rename(index={"calls": "visits"}))
    data = pd.DataFrame({"repairs": [5, 6], "calls": [1, 2], "claims": [3, 4]})
    for source in (data, data.to_dict("list"), data.to_dict("records")):
        assert np.ravel(read_data(source, expected, None)[1]).tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    "constraints",
    [{"value": [1], "low": [0], "upper": [0.2]}, {"position": ["value"], "upper": [0.2]}],
)
def test_constraints_name_the_positions(constraints):
    losses = {"low": [-5, 9, 1], "value": [0, 0.1, 0.2]}
    found = ipbench.least_risk_portfolio(losses, constraints=pd.DataFrame(constraints))
    assert found.weights == pytest.approx({"low": 0.8, "value": 0.2})


def test_results_of_a_benchmark_may_be_a_frame(examples):
    path = examples.parent / "tests" / "released" / "format1" / "families.csv"
    frame = pd.read_csv(path)
    found, expected = ipbench.summarise(frame.iloc[:, ::-1]), ipbench.summarise(path)
    assert found["mean_seconds"].tolist() == pytest.approx(expected["mean_seconds"].tolist())
    compared = ipbench.compare_results(path, frame)
    assert (compared.unpaired, compared.regression, bool(compared.ratios)) == (0, False, True)


def test_the_sets_of_a_batch_share_one_order():
    from ipbench.sureloss.batch import _packed

    one = pd.DataFrame({"a": [1.0], "b": [-2.0]})
    assert _packed([one, one[["b", "a"]]])[0].tolist() == [1, -2, 1, -2]


def test_results_print_as_tables_and_become_frames(examples, plans):
    model = examples / "forecast.csv"
    results = {
        "lower": ipbench.natural_extension(model, plans),
        "maximality": ipbench.decide(model, plans),
        "probability": ipbench.check_assessments(model),
        "stake": ipbench.check_assessments(examples / "conflict.csv"),
        "rain": ipbench.credal_vertices(model),
        "mobius": ipbench.capacity(model),
        "gain": ipbench.find_sure_gains(examples / "odds.csv"),
        "highest_coherent_lower": ipbench.price_ranges(examples / "demand.csv", [1, 2, 4]),
    }
    for column, result in results.items():
        assert result.to_frame()[column].dtype in (float, bool)
        assert column in repr(result) and "Fraction" not in repr(result) + str(result)
    assert results["lower"].to_frame(exact=True).loc["marquee", "lower"] == Fraction(91, 4)
    html = ipbench.natural_extension(model, {"<b>": [1, 2, 4]})._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html
