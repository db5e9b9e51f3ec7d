"""The search for a solver's best setting, the turns, and the lead that is computed from the times."""

from math import inf, sqrt

import numpy as np
import pandas as pd
import pytest

from benchmarks import race as racing
from benchmarks.leads import HIGHS, leads, mean_lead
from benchmarks.measure import take_turns
from benchmarks.scouting import LEAST_TRIES, MOST_TRIES, Budget, Scout, search
from ipbench.sureloss.solvers.rivals import Setting, settings_of


def planted_timer(best, asked):
    """Each option that differs from the best setting's doubles the time."""

    def seconds(setting, limit):
        asked.append(setting)
        time = 2.0 ** sum(mine != theirs for mine, theirs in zip(setting, best, strict=True))
        return time if time < limit else inf

    return seconds


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_a_planted_best_setting_of_highs(seed):
    simplex = [one for one in settings_of("highs") if one.algorithm != "interior-point"]
    best, asked = simplex[np.random.default_rng(seed).integers(len(simplex))], []
    found = search(planted_timer(best, asked), [Scout("highs")], Budget(inf, inf))
    assert found == {"highs": [best]}
    assert len(asked) == len(set(asked)) == MOST_TRIES


def test_solvers_take_turns_and_get_as_many_tries_when_time_is_up():
    asked = []
    search(planted_timer(Setting(), asked), [Scout("highs"), Scout("glop")], Budget(-1, inf))
    assert [one.rival for one in asked] == ["highs", "glop"] * LEAST_TRIES


def test_the_next_set_starts_from_the_last_best_setting():
    best, scout, asked = settings_of("highs")[-1]._replace(pricing="default"), Scout("highs"), []
    first = search(planted_timer(best, []), [scout], Budget(inf, inf))["highs"]
    search(planted_timer(best, asked), [scout], Budget(-1, inf))
    assert asked[0] == first[0]


def test_turns_give_each_job_the_median_of_its_own_times():
    ticks = iter([1, 10, 9, 30, 2, 20])
    assert take_turns(dict.fromkeys("ab", lambda: next(ticks)), 3) == {"a": 2, "b": 20}


def test_no_contender_gets_the_same_set_twice_running(monkeypatch):
    order = []

    def timer(gambles):
        return lambda *_: order.append(("highs", len(gambles))) or 1.0

    monkeypatch.setattr(racing, "solve_timer", timer)
    monkeypatch.setattr(racing, "_auto_seconds", lambda g: order.append(("auto", len(g))) or 0.5)
    monkeypatch.setattr(racing, "ENOUGH", inf)
    entries = [racing.Entry(str(n), "source", [np.ones((n, 2))]) for n in (4, 5)]
    rows = racing.time_once(entries, {name: {"highs": [Setting()]} for name in "45"})
    one_round = [(who, size) for who in ("auto", "highs") for size in (3, 4, 5)]
    assert order == one_round * racing.ROUNDS
    assert leads(rows).to_dict() == {"4": 2, "5": 2}


def rows_of(times):
    lines = [(*key, run, one) for key, own in times.items() for run, one in enumerate(own)]
    return pd.DataFrame(lines, columns=["set", "solver", "run", "seconds"])


def test_the_lead_is_over_the_solver_that_is_fastest_over_all_runs():
    rows = rows_of(
        {
            ("a", "auto"): [1, 1, 1],
            ("a", "glpk"): [2, 4, 8],
            ("a", "highs"): [9, 9, 1],
            ("b", "auto"): [1, 1, 1],
            ("b", "highs"): [2, 4, 8],
        }
    )
    assert leads(rows).to_dict() == {"a": 4, "b": 4}
    assert leads(rows, HIGHS).to_dict() == {"a": 9, "b": 4}
    # The runs' logarithms to base 2 are 1, 2 and 3. Student's t at two degrees of freedom is 4.303.
    reach = 2 ** (4.303 / sqrt(3))
    assert mean_lead(rows) == pytest.approx((4, 4 / reach, 4 * reach), rel=1e-3)


def test_a_set_that_no_solver_answered_is_charged_the_limit_or_refused():
    rows = rows_of({("a", "auto"): [0.5], ("b", "auto"): [1], ("b", "glpk"): [1]})
    assert leads(rows, limit=2).to_dict() == {"a": 4, "b": 1}
    with pytest.raises(ValueError, match="no rival answered a"):
        leads(rows)
