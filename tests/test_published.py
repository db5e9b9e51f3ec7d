"""The manual says what results/published holds: in its figures, and in the words around them."""

import re
from statistics import geometric_mean

import pytest

from benchmarks.leads import leads
from benchmarks.manual import paper, suites
from benchmarks.manual.pages import PAGES, PLACE, filled
from benchmarks.manual.stored import experiment, race_rows
from ipbench.report.claims import FAILS, HOLDS
from ipbench.sureloss.paper.experiments import AS_PUBLISHED, EQUAL_CARE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_figure_is_the_stored_one(page):
    text = page.read_text(encoding="utf-8")
    assert text == filled(PLACE.sub(r"<!--\1.\2-->stale<!--/-->", text))
    assert "<!--" not in PLACE.sub("", text)
    # Markdown would take the rest of such a line for HTML.
    assert re.findall(r"(?m)^ *<!--[\w.-]+-->.+", text) == []


def test_the_races_hold_the_sets_and_runs_that_the_manual_names():
    rows = race_rows("real").query("solver == 'auto'")
    assert rows.groupby("group")["set"].nunique().to_dict() == {"held out": 31, "collection": 38}
    assert set(rows.groupby("set")["run"].nunique()) == {5}
    assert leads(race_rows("structured")).idxmin().startswith("intervals")


def outcomes(number):
    return [check.outcome for check in paper.judged()[f"C{number}, as published"].checks]


def test_which_claims_hold_as_published():
    assert [n for n in range(1, 8) if set(outcomes(n)) == {HOLDS}] == [3]
    assert all(FAILS in outcomes(n) for n in (1, 2, 4))
    assert all({HOLDS, FAILS} <= set(outcomes(n)) for n in (5, 6))
    unclear = [c.what for c in paper.judged()["C7, as published"].checks if c.outcome != HOLDS]
    assert FAILS not in outcomes(7)
    assert ["start=plain" in what for what in unclear] == [True, True]


def test_the_failures_with_equal_care():
    failed = experiment("equal-care").summary.query("ok < trials")
    assert set(failed["method"]) == {"affine-scaling"}
    assert set(failed["family"]) == {"tight-loss", "set:blotto-round1", "set:blotto-round3"}


def test_what_about_ties_with_primal_dual():
    inverse = paper.judged()["C1, as published with an inverse"].checks
    ties = [check for check in inverse if check.what.startswith("simplex")] + [inverse[-1]]
    assert all(1 / 1.5 < check.estimate.value < 1.5 for check in ties)


def test_p3_is_clearly_faster_on_square_sets_with_a_loss():
    table = paper.cells("as-published", AS_PUBLISHED).query("gambles == outcomes")
    ratios = table["affine-scaling/P3"] / table["affine-scaling/D4'"]
    assert ratios["loss"].median() < 0.5 < ratios["avoids"].median() < 2
    large = table.loc["loss"].query("gambles >= 32")
    for method, dual in (("simplex", "D3"), ("affine-scaling", "D4'"), ("primal-dual", "D4'")):
        assert (large[f"{method}/P3"] < 0.5 * large[f"{method}/{dual}"]).all()


def test_with_equal_care_simplex_mostly_wins_but_not_on_the_largest_hard_sets():
    table = paper.cells("equal-care", EQUAL_CARE, "median_seconds")
    real = table[table.index.get_level_values("family").str.startswith("set:")]
    for part in (table.loc[["loss"]], table.loc[paper.HARD], real):
        assert paper.simplex_wins(part) > len(part) / 2
    largest = table.query("gambles == outcomes == 256")
    assert paper.simplex_wins(largest.loc[["avoids", *paper.HARD]]) == 0
    loss = largest.loc["loss"].iloc[0]
    assert loss["affine-scaling/P3"] == pytest.approx(loss["simplex/P3"], rel=0.1)
    assert min(loss["primal-dual/P3"], loss["primal-dual/D4'"]) > 1.1 * loss["simplex/P3"]


def test_equal_probabilities_settle_every_set_of_avoids():
    iterations = paper.cells("equal-care", EQUAL_CARE, "mean_iterations")
    assert (iterations.loc["avoids", "primal-dual/P3"] == 0).all()


def test_affine_scaling_fails_only_near_the_boundary():
    failed = experiment("sweep").summary.query("ok < trials and method == 'affine-scaling'")
    assert set(failed["family"]) <= {"tight-avoids", "tight-loss", "pairs"}
    shorter = failed[failed["options"].str.endswith("step=0.9")]
    assert (shorter["trials"] - shorter["ok"]).sum() == 1
    assert shorter["options"].str.contains("slack=mean").all()


def test_affine_scaling_takes_about_twice_as_long_on_pairs():
    table = paper.cells("equal-care", EQUAL_CARE, "median_seconds").loc["pairs"]
    assert 1.5 < geometric_mean(table["affine-scaling/P3"] / table["primal-dual/P3"]) < 2.5


def test_the_sentences_on_decisions():
    times = suites.by_cell("decisions-full")
    assert set(times.query("acts >= 64").idxmin(axis=1)) == {"auto"}
    assert set(times.query("acts == 16").idxmax(axis=1)) == {"joint"}
    assert not (times["sorted:filter=true"] < times["sorted"]).any()


def test_the_sentences_on_warm_starts():
    times = suites.by_cell("extension-full").query("queries == 100")
    for solver in ("highs", "glpk"):
        gain = (times[f"{solver}:warm=false"] / times[solver]).groupby("family").median()
        assert gain["calls"] > 1 > gain[["previsions", "conditional"]].max()
    points = experiment("extension-full").summary.query("method == 'affine-scaling'")
    failed = (points["trials"] - points["ok"]).groupby(points["family"]).sum()
    assert failed["calls"] > failed.sum() / 2


def test_the_sentences_on_listing():
    times = suites.by_cell("robust-paper").loc["robust"]
    ratios = (times["outer"] / times["listing"]).to_list()
    assert all(1.5 < ratio < 3 for ratio in ratios[:2])
    assert max(ratios[4:]) < 1
    (listed,) = suites.real_times().dropna(subset="list").itertuples()
    assert listed.list < listed.auto


def test_the_sentences_on_calibration():
    (failed,) = experiment("calibration-full").summary.query("ok < trials").itertuples()
    assert (failed.family, failed.variables, failed.trials - failed.ok) == ("boundary", 18, 1)
    assert failed.label == "truncated:pricing=exact"
    rows = dict(suites.calibration())["growth"].splitlines()[2:]
    ours, theirs, ours_later, theirs_later = (float(row.split("|")[4]) for row in rows)
    assert ours < ours_later > theirs_later > theirs
    assert theirs_later == pytest.approx(6.5, abs=0.2)


def test_where_outer_approximation_was_run_and_failed():
    points = experiment("robust-large").summary
    (failed,) = points.query("ok < trials").itertuples()
    assert (failed.label, failed.facets, failed.ok, failed.trials) == ("outer", 40, 19, 20)
    assert points.query("label == 'outer'")["facets"].max() == 40


def test_outer_approximation_takes_a_little_longer_on_a_no():
    for config in ("robust-paper", "robust-large"):
        times = suites.by_cell(config)["outer"].dropna()
        ratios = times["not-robust"] / times["robust"]
        assert 1 < ratios.median() <= ratios.max() < 1.55
