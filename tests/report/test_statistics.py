import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ipbench import InputError, compare_results, summarise
from ipbench.report.loading import load_results
from ipbench.report.ranking import performance_ratios
from tests.report.synthetic import PAIRS, grid, make_rows, save

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")


@pytest.fixture
def table(tmp_path):
    return lambda rows, name, **metadata: summarise(
        save(rows, tmp_path / "rows.csv", **metadata), table=name
    )


def test_the_summary_has_students_interval_and_counts_failures(table):
    rows = make_rows(labels=["a"], families=["loss"], cells=grid(2), trials=9, noise=0.3)
    rows.loc[0, ["status", "seconds"]] = "timeout", np.nan
    (point,), times = table(rows, "cells").to_dict("records"), rows["seconds"][1:]
    assert (point["trials"], point["ok"], point["timeout"]) == (9, 8, 1)
    assert point["median_seconds"] == pytest.approx(times.median())
    interval = stats.t.interval(0.95, 7, times.mean(), stats.sem(times))
    assert (point["low_seconds"], point["high_seconds"]) == pytest.approx(interval)


def test_growth_exponents_and_winners_are_the_planted_ones(table):
    def seconds(label, family, gambles, outcomes):
        return 1e-6 * (gambles**2 * outcomes if label == "a" else 20 * gambles * outcomes)

    rows = make_rows(seconds, cells=grid(2, 8, 32, 128), families=["loss"])
    assert table(rows, "growth")["seconds"].tolist() == pytest.approx([2, 1, 1, 1])
    winners = table(rows, "winners")
    assert ((winners["method"] == "a") == (winners["gambles"] < 20)).all()


def test_a_failure_is_charged_in_means_and_profiles(table, tmp_path):
    rows = make_rows(
        lambda label, *_, **__: {"a": 1e-3, "b": 2e-3}[label], families=["loss"], cells=grid(2)
    )
    rows.loc[0, "status"] = "timeout"
    means = table(rows, "means", config={"timeout": 60}).set_index("method")["seconds"]
    assert means["a"] == pytest.approx(stats.gmean(np.array([60, 1e-3, 1e-3, 1e-3]) + 1e-5) - 1e-5)
    ratios = performance_ratios(load_results(tmp_path / "rows.csv")[0], ["loss"], ["a", "b"])[
        "loss"
    ]
    assert (ratios["a"].tolist(), ratios["b"].tolist()) == ([np.inf, 1, 1, 1], [1, 2, 2, 2])


def world_of_the_paper(label, family, gambles, outcomes):
    method, _, lp = label.partition(":")[0].partition("/")
    size = min(gambles, outcomes)
    slowness = {"simplex": 1.3 + size / 10, "affine-scaling": 0.8 + size / 40, "primal-dual": 1}[
        method
    ]
    return (
        1e-3
        * slowness
        * (outcomes / gambles) ** (0.1 if lp == "P3" else -0.1)
        * (1 + (":" in label))
    )


def test_the_claims_hold_fail_or_lack_data_as_planted(table):
    switches = [
        f"{m}/{s}"
        for m in ("affine-scaling", "primal-dual")
        for s in ("P3:early_stop=false", "P3:start=plain", "D4':start=plain")
    ]
    design = {"labels": PAIRS + switches, "cells": grid(2, 4, 32, 128, 256), "noise": 0.01}
    families = ("avoids", "loss", "biased", "avoids:k=2")
    rows = make_rows(world_of_the_paper, families=families, **design)
    assert set(table(rows, "claims")["outcome"]) == {"holds"}
    assert table(rows, "ablation")["seconds"].tolist() == pytest.approx(
        [2] * len(table(rows, "ablation")), rel=0.02
    )
    rows = make_rows(
        lambda label, family, **_: 1e-3 * (1 + 4 * ("simplex" not in label)) * len(family),
        families=families,
        **design,
    )
    outcomes = table(rows, "claims").set_index("claim")["outcome"]
    assert set(outcomes.drop(["C3", "C5"])) == {"fails"}
    assert set(outcomes[["C3", "C5"]]) <= {"fails", "not enough data"}
    assert set(table(make_rows(labels=["auto"]), "claims")["outcome"]) == {"not enough data"}


def compared(tmp_path, change=lambda rows: rows, seed=0, **design):
    design = {"cells": grid(2, 4, 8), "trials": 10, "noise": 0.15} | design
    old = save(make_rows(seed=2 * seed, **design), tmp_path / "old.csv")
    new = change(make_rows(seed=2 * seed + 1, **design)).sample(frac=1, random_state=0)
    return compare_results(old, save(new, tmp_path / "new.csv"), threshold=0.0)


def test_false_alarms_stay_under_5_percent_even_with_no_threshold(tmp_path):
    assert sum(compared(tmp_path, seed=seed).regression for seed in range(40)) <= 2


def test_one_slow_cell_and_one_new_failure_are_regressions(tmp_path, cli):
    def slow(rows):
        rows.loc[
            (rows["method"] == "b")
            & (rows["gambles"] == 4)
            & (rows["outcomes"] == 8)
            & (rows["family"] == "loss"),
            "seconds",
        ] *= 3
        return rows

    (found,) = [one for one in compared(tmp_path, slow).ratios if one.verdict and one.family]
    assert (found.method, found.family, found.sizes) == ("b", "loss", {"gambles": 4, "outcomes": 8})
    assert found.low < 3 < found.high
    assert [
        cli("compare", *files).exit_code
        for files in (("old.csv", "new.csv"), ("new.csv", "old.csv"))
    ] == [1, 0]
    assert compared(
        tmp_path, lambda rows: rows.assign(status=["wrong", *rows["status"][1:]])
    ).regression


def test_files_with_no_set_in_common_are_refused(tmp_path):
    with pytest.raises(InputError, match="seed"):
        compared(tmp_path, lambda rows: rows.assign(seed=2))


def test_a_summary_reads_back_and_exports(cli):
    save(make_rows(labels=["a_b&c"], noise=0.1), Path("rows.csv"), machine={"processor": "abacus"})
    assert cli("summary", "rows.csv", "-o", "short.csv").exit_code == 0
    assert json.loads(Path("short.json").read_text())["machine"] == {"processor": "abacus"}
    for form, words in (("md", r"| a_b\&c |"), ("tex", r"a\_b\&c")):
        from_rows, from_summary = (
            cli("summary", file, "--format", form).stdout for file in ("rows.csv", "short.csv")
        )
        assert from_rows == from_summary
        assert words in from_rows


def test_results_resaved_by_a_spreadsheet_read_the_same(tmp_path):
    rows = make_rows(noise=0.1)
    rows.to_csv(tmp_path / "resaved.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    clean, resaved = (
        summarise(save(rows, tmp_path / "rows.csv")),
        summarise(tmp_path / "resaved.csv"),
    )
    assert resaved["mean_seconds"].tolist() == pytest.approx(clean["mean_seconds"].tolist())


def test_retyped_headings_and_names_read_the_same(tmp_path):
    rows = make_rows(noise=0.1).assign(solve_seconds=0.5)
    clean = summarise(save(rows, tmp_path / "rows.csv"))
    rows.loc[0, "method"] = rows.loc[0, "method"].title()
    rows.rename(columns={"solve_seconds": "Solve Seconds"}).to_csv(
        tmp_path / "typed.csv", index=False
    )
    with pytest.warns(UserWarning, match="is read as"):
        typed = summarise(tmp_path / "typed.csv")
    assert typed["trials"].tolist() == clean["trials"].tolist()
    assert set(typed["mean_solve_seconds"]) == {0.5}


def test_compare_leads_with_its_finding_and_strict_fails_on_a_missing_method(cli, tmp_path):
    compared(tmp_path, lambda rows: rows[rows["method"] == "a"])
    lax, strict = (cli("compare", "old.csv", "new.csv", *flag) for flag in ((), ["--strict"]))
    assert (lax.exit_code, strict.exit_code) == (0, 1)
    assert lax.stdout.startswith("No regression beyond 20%.\nThe new file lacks rows: 180 of b.")
    assert strict.stdout.startswith("A regression beyond 20%: b lacks rows.")
    assert len(lax.stdout.splitlines()) < 10


@pytest.mark.parametrize(("machine", "code"), [(1.6, 1), (0.6, 1.6)])
def test_a_control_divides_out_the_machine(tmp_path, machine, code):
    def drifted(rows):
        return rows.assign(
            seconds=rows["seconds"] * machine * np.where(rows["method"] == "b", code, 1)
        )

    compared(tmp_path, drifted)
    files = tmp_path / "old.csv", tmp_path / "new.csv"
    found = compare_results(*files, control="a")
    assert (compare_results(*files).regression, found.regression) == (code == 1, code > 1)
    (overall,) = [one for one in found.ratios if one.method == "b" and not one.family]
    assert overall.low < code < overall.high


def test_the_compact_table_marks_the_fastest_that_solved_all_and_methods_take_any_spelling(cli):
    times = {"simplex/D3:rule=bland": 2e-3, "primal-dual/D4'": 3e-3, "auto": 1e-3}
    rows = make_rows(lambda label, *_, **__: times[label], list(times), ["loss"], grid(2, 4))
    rows.loc[rows.index[-1], "status"] = "timeout"
    save(rows, Path("rows.csv"))
    lines = cli("summary", "rows.csv", "--table", "sizes", "--format", "tex").stdout.splitlines()
    assert lines[6] == r"loss & 2 & 2 & 2.00 ms & 3.00 ms & \textbf{1.00 ms} \\"
    assert lines[9] == r" & 4 & 4 & \textbf{2.00 ms} & 3.00 ms & 1 failed \\"
    for name in ("Simplex:RULE=bland", "primal_dual/d4prime:start=closed-form"):
        assert len(summarise("rows.csv", methods=[name])) == 4


def test_a_suite_that_has_gambles_and_outcomes_keeps_its_other_sizes(table):
    cells = [{"acts": acts, "outcomes": 2, "gambles": 3} for acts in (4, 5)]
    rows = make_rows(labels=["a"], families=["f"], cells=cells, suite="other")
    assert table(rows, "cells")["acts"].tolist() == [4, 5]
