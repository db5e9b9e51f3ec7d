import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ipbench.bench.instances import make_instance
from ipbench.registry.suites import Registry
from tests.bench.running import NORMAL, TOY, rows_of


def test_each_solve_has_a_fresh_copy_no_collector_and_fixed_threads(toy):
    toy(f"{NORMAL} --method spoil --method plain --trials 3 --threads 2 -o out.csv")
    rows = rows_of("out.csv")
    spoilers = [row for row in rows if row["method"] == "spoil"]
    assert {row["status"] for row in rows} == {"ok"}
    assert [row["iterations"] for row in spoilers] == ["2", "4", "6"]
    assert {row["stage"] for row in spoilers} == {"gc=False threads=2"}
    assert json.loads(Path("out.json").read_text())["machine"]["threads"] == 2


def test_only_the_second_solve_is_timed_and_held_to_the_limit(toy):
    toy(
        f"{NORMAL} --method slow-first --method scan/A:pause=0.2 --trials 1 --timeout 0.15 -o o.csv"
    )
    statuses = {row["method"]: row["status"] for row in rows_of("o.csv")}
    assert statuses == {"slow-first": "ok", "scan": "timeout"}


def test_compilation_is_announced_and_outside_the_time_limit(toy):
    Path("compiled.py").write_text(
        "import time, ipbench, numba\n"
        "from ipbench.registry.plugins import register_method\n"
        "from ipbench.jit import kernel\n"
        "def slow(): ...\n"
        "@numba.extending.overload(slow)\n"
        "def _():\n"
        "    time.sleep(0.7)\n"
        "    return lambda: 0\n"
        "def least(vector):\n"
        "    return slow()\n"
        "least.__module__ = 'ipbench.pretend'\n"
        "least = numba.njit(least)\n"
        "solve = lambda vector: ipbench.Answer('negative', least(vector))\n"
        "register_method(ipbench.Method('compiled', solve), 'toy')\n"
    )
    result = toy(
        "--plugin compiled.py --family normal:shift=-5 --size length=1 --method compiled "
        "--trials 2 --timeout 0.1 --strict"
    )
    assert result.exit_code == 0
    assert result.stderr.count("ipbench: compiling") == 1


def test_methods_meet_the_same_sets_in_shuffled_order_and_the_table_is_right(toy):
    result = toy(f"{NORMAL} --method scan --method plain --trials 90 --seed 4 -o out.csv --json")
    rows, suite = rows_of("out.csv"), Registry.of([TOY]).suite("toy")
    for row in rows:
        vector = make_instance(suite, "normal", {"length": 3}, 4, int(row["trial"])).problem
        assert int(row["iterations"]) == int(abs(vector[0]) * 1e6)
    orders = Counter(tuple(row["lp"] for row in rows[at : at + 3]) for at in range(0, 270, 3))
    assert len(orders) == 6
    assert min(orders.values()) >= 5
    seconds = [float(row["seconds"]) for row in rows if row["method"] == "plain"]
    low, high = stats.t.interval(0.95, 89, np.mean(seconds), stats.sem(seconds))
    cell = json.loads(result.stdout)["cells"][2]
    assert cell["mean"] - cell["margin"] == pytest.approx(low, abs=1e-9)
    assert cell["mean"] + cell["margin"] == pytest.approx(high, abs=1e-9)


def test_a_set_depends_on_each_of_seed_size_and_trial_and_options_keep_the_draws():
    suite = Registry.of([TOY]).suite("toy")

    def first(family="normal", length=2, seed=1, trial=0):
        return make_instance(suite, family, {"length": length}, seed, trial).problem[0]

    assert len({first(), first(length=3), first(seed=2), first(trial=1)}) == 4
    assert first() == first("Normal:shift=0") == pytest.approx(first("normal:shift=1") - 1)
