"""The paper's experiments: their configs, and claims that are judged apart for each."""

import pandas as pd
import pytest

import ipbench
from ipbench.bench.plan.cells import plan_cells
from ipbench.results.columns import AFTER_SIZES, BEFORE_SIZES
from ipbench.sureloss.paper import experiments
from ipbench.sureloss.suite import SUITE


def labels_in(config):
    cells = plan_cells(ipbench.load_config(config), SUITE)
    return {str(method) for cell in cells for method in cell.trials}


def test_the_configs_run_the_experiments_and_the_switches_of_c7():
    published = experiments.with_switches(experiments.AS_PUBLISHED)
    assert labels_in("as-published") == {*published, *experiments.WITH_AN_INVERSE.values()}
    assert labels_in("equal-care") == {*experiments.with_switches(experiments.EQUAL_CARE), "auto"}
    assert labels_in("paper") == set(experiments.PAIRS)


def test_the_sweep_gives_each_pair_eight_settings_on_another_seed():
    tried = labels_in("sweep")
    for pair, chosen in experiments.EQUAL_CARE.items():
        assert chosen in tried
        assert sum(label.partition(":")[0] == pair for label in tried) == 8
    seeds = [ipbench.load_config(name).seed for name in ("sweep", "equal-care", "as-published")]
    assert seeds[0] not in seeds[1:]


def test_each_experiment_is_judged_on_its_own_rows(cli):
    planted = {
        "as published": (experiments.AS_PUBLISHED, {"simplex": 50, "affine-scaling": 4}),
        "equal care": (experiments.EQUAL_CARE, {"simplex": 0.5, "affine-scaling": 4}),
    }
    rows = [
        {"suite": "sure-loss", "family": family, "gambles": 256, "outcomes": 256, "trial": trial}
        | {"seed": 1, "method": pair.split("/")[0], "lp": pair.split("/")[1], "status": "ok"}
        | {"options": label.partition(":")[2], "iterations": 5, "verdict": family}
        | {"seconds": factors.get(pair.split("/")[0], 1) * (1 + trial / 1000)}
        for labels, factors in planted.values()
        for pair, label in labels.items()
        for family in ("avoids", "loss")
        for trial in range(3)
    ]
    columns = [*BEFORE_SIZES, "gambles", "outcomes", *AFTER_SIZES]
    pd.DataFrame(rows).reindex(columns=columns).to_csv("rows.csv", index=False)
    assert cli("summary", "rows.csv", "--table", "claims", "-o", "claims.csv").exit_code == 0
    claims = pd.read_csv("claims.csv").set_index("claim")
    assert "C1" not in claims.index
    assert list(claims.loc["C1, as published", ["outcome", "number"]]) == [
        "holds",
        pytest.approx(4),
    ]
    assert list(claims.loc["C1, equal care", ["outcome", "number"]]) == [
        "fails",
        pytest.approx(0.5),
    ]
