"""Values other than time, growth on any sets, and what a run's limits and gaps do to a table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ipbench
from tests.report.synthetic import PAIRS, grid, make_rows, save


def measured():
    """One cell. `a` takes 1, 2, 9 and 100 MB, and its last answer is rejected."""
    rows = make_rows(families=["loss"], cells=grid(2))
    rows["peak_bytes"] = [1e6, 2e6, 9e6, 1e8, *[3e6] * 4]
    rows["metrics"] = ["gap=-1 steps=4", "gap=2", "", "gap=11", *["gap=0.5"] * 4]
    rows.loc[3, ["status", "miss", "seconds"]] = "wrong", 0.4, 7e-3
    return rows


@pytest.mark.parametrize("through_a_summary", [False, True])
def test_any_value_has_its_mean_and_median(cli, through_a_summary):
    save(measured(), Path("r.csv"))
    if through_a_summary:
        ipbench.summarise("r.csv", "s.csv")
        Path("s.csv").replace("r.csv")
    first = ipbench.summarise("r.csv").iloc[0]
    columns = [
        "mean_peak_bytes",
        "median_peak_bytes",
        "mean_gap",
        "count_gap",
        "mean_miss",
        "mean_steps",
    ]
    assert first[columns].tolist() == pytest.approx([4e6, 2e6, 4, 3, 0.1, 4])
    half = stats.t.ppf(0.975, 2) * stats.sem([1, 2, 9])
    assert (
        f"4.00 ± {half:.2f} MB  2.00 MB" in cli("summary", "r.csv", "--value", "Peak Bytes").stdout
    )
    table = ipbench.summarise("r.csv", table="sizes", value="gap", median=True)
    assert table[["a", "b"]].to_numpy().tolist() == [[2, 0.5]]
    figure = ipbench.draw_results("r.csv", figures="time", value="peak_bytes", median=True)[
        "peak_bytes"
    ]
    assert figure.axes[0].lines[0].get_ydata().tolist() == [2e6]
    assert "Choose from: seconds" in cli("plot", "r.csv", "--value", "gaps").stderr


def test_the_tradeoff_has_the_times_of_the_answers_whose_value_it_shows():
    figure = ipbench.draw_results(measured(), figures="tradeoff", value="gap")["tradeoff-gap"]
    marks = [line.get_xydata() for line in figure.axes[0].lines if line.get_marker() in ("o", "s")]
    assert {tuple(one.round(9).ravel()) for one in marks} == {(3e-3, 4), (1e-3, 0.5)}


def test_results_without_memory_say_how_to_get_it(cli):
    save(make_rows(), Path("r.csv"))
    assert "run --memory" in cli("summary", "r.csv", "--value", "peak_bytes").stderr


@pytest.mark.parametrize("named", [False, True])
def test_growth_is_fitted_to_the_nonzeros_of_sparse_sets(named):
    parts = []
    for m in (100, 300, 1000, 3000, 10_000):
        cell, family = (
            {"gambles": 2 * m + m % 7, "outcomes": m},
            f"set:{m}.npz" if named else "chain",
        )
        rows = make_rows(lambda *_, m=m, **__: 1e-9 * (m * m) ** 0.75, ["a"], [family], [cell])
        parts.append(rows.assign(nonzeros=m * m // 50, peak_bytes=100 * m))
    rows = pd.concat(parts)
    (fit,) = ipbench.summarise(rows, table="growth").to_dict("records")
    assert (fit["size"], fit["seconds"], fit["peak_bytes"]) == (
        "nonzeros",
        *map(pytest.approx, (0.75, 0.5)),
    )
    (fit,) = ipbench.summarise(rows, table="growth", against="outcomes").to_dict("records")
    assert (fit["size"], fit["seconds"]) == ("outcomes", pytest.approx(1.5))
    time, memory = ipbench.draw_results(rows)["growth"].axes
    assert memory.lines[0].get_xydata()[-1].tolist() == [2e6, 1e6]
    assert (time.get_ylabel(), memory.get_xlabel()) == ("mean time", "nonzeros")


@pytest.mark.parametrize("summarised", [False, True])
def test_a_failure_is_charged_its_own_runs_limit(cli, summarised):
    for name, limit in (("a", 1), ("b", 600)):
        rows = make_rows(labels=[name], families=["loss"], cells=grid(2), trials=2)
        rows.loc[1, ["status", "seconds"]] = "error", np.nan
        save(rows, Path(f"{name}.csv"), config={"timeout": limit})
    files = ["a.csv", "b.csv"]
    if summarised:
        cli("summary", *files, "-o", "both.csv")
        files = ["both.csv"]
    means = ipbench.summarise(files, table="means")
    expected = [np.sqrt((1e-3 + 1e-5) * (limit + 1e-5)) - 1e-5 for limit in (1, 600)]
    assert means["seconds"].tolist() == pytest.approx(expected, rel=1e-5)
    for markup in ("tex", "md"):
        table = cli("summary", *files, "--table", "means", "--format", markup).stdout
        line = next(
            one for one in table.splitlines() if "own run's time limit, 1.00 s to 600 s" in one
        )
        assert not line.startswith("%")


@pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")
def test_an_interrupted_run_says_what_is_missing_and_names_no_winner(cli):
    asked = [{"trials": [0, 10], "methods": ["a  ", "b  "], "cells": ["loss 2 2", "loss 4 4"]}]
    rows = make_rows(families=["loss"], cells=grid(2))
    save(rows, Path("r.csv"), config={"seed": 1}, asked=asked)
    sentence = "32 planned rows are missing"
    assert sentence in cli("summary", "r.csv", "--method", "a", "-o", "s.csv").stderr
    assert sentence in cli("plot", "s.csv", "--figure", "profile").stderr
    assert sentence in cli("summary", "r.csv", "--table", "winners", "--format", "tex").stdout
    assert set(ipbench.summarise("r.csv", table="winners")["method"]) == {""}
    assert " *" not in cli("summary", "r.csv", "--table", "sizes").stdout
    assert sentence in cli("plot", "r.csv", "--figure", "winners").stderr.splitlines()[-1]
    page = ipbench.write_report("r.csv").read_text(encoding="utf-8")
    assert (sentence in page, "was fastest" in page) == (True, False)


def test_the_report_leaves_out_the_claims_that_its_rows_cannot_judge(cli):
    rows = make_rows(labels=PAIRS[:1], cells=grid(2), families=["loss"])
    assert set(ipbench.summarise(rows, table="claims")["outcome"]) == {"not enough data"}
    page = ipbench.write_report(rows).read_text(encoding="utf-8")
    assert "not enough data" not in page and "claims" not in page


def test_each_kind_of_named_set_gets_its_own_exponent():
    parts = [
        make_rows(
            lambda *_, t=1e-9 * m**power, **__: t, ["a"], [f"set:m/{kind}_{m}.{end}"], grid(m)
        )
        for kind, power in (("chain", 1), ("band", 3))
        for m, end in ((10, "npz"), (100, "mtx.gz"), (1000, "npz"))
    ]
    fits = ipbench.summarise(pd.concat(parts), table="growth", against="outcomes")
    assert dict(fits[["family", "seconds"]].to_numpy()) == {"m/band_*": 3, "m/chain_*": 1}


def test_a_sweep_shows_negative_values_and_those_of_rejected_answers():
    rows = make_rows(labels=["a:tol=1", "a:tol=2"], families=["loss"])
    rows["metrics"] = "level=-" + rows["options"].str[-1]
    rows.loc[rows["options"] == "tol=2", "status"] = "wrong"
    figure = ipbench.draw_results(rows, figures="sweep", value="level")["sweep-level"]
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, -1], [2, -2]]


def test_every_method_with_the_least_value_is_marked(cli):
    save(make_rows(families=["loss"], cells=grid(2)), Path("r.csv"))
    assert (
        cli("summary", "r.csv", "--table", "sizes", "--value", "iterations").stdout.count("*") == 2
    )
