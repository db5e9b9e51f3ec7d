from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import io
from scipy.optimize import linprog

import ipbench
from ipbench import ExtensionProblem
from ipbench.extension.suite import SUITE
from ipbench.lp.simplex.many_objectives import ManyObjectives
from ipbench.registry.names import choose_methods, is_available
from ipbench.sureloss.collection import SETS

FAMILIES = (
    "previsions",
    "conditional",
    "events",
    "calls",
    "coherence",
    "coherence:incoherent=true",
)
SETTINGS = "warm=[true,false],form=[probabilities,stakes,merged]"
SPECS = [
    "auto:verify=[false,true]",
    "simplex",
    "affine-scaling",
    "primal-dual",
    f"highs:{SETTINGS}",
]
SPECS += [f"glpk:{SETTINGS}"] * is_available(SUITE.methods[-1])


def solve(spec, problem):
    for choice in choose_methods(SUITE, spec):
        method = choice.among(SUITE.methods)
        yield method.solve(problem, **choice.arguments(method))


def made(family, gambles=9, outcomes=6, queries=7, trial=0):
    sizes = {"gambles": gambles, "outcomes": outcomes, "queries": queries}
    return ipbench.make_instance("extension", family, sizes, 1, trial)


def by_scipy(problem):
    bounds = -problem.gambles, np.zeros(len(problem.gambles))
    pairs = zip(problem.queries, problem.given, strict=True)
    return [linprog(query, *bounds, [given], [1]).fun for query, given in pairs]


@pytest.fixture(scope="module")
def with_truth():
    instances = [*SUITE.awkward(), *map(made, FAMILIES)]
    return [(one, None if "units" in one.name else by_scipy(one.problem)) for one in instances]


@pytest.mark.parametrize("spec", SPECS)
def test_every_method_proves_the_values_of_another_solver(spec, with_truth):
    for instance, values in with_truth:
        for answer in solve(spec, problem := instance.problem):
            assert SUITE.verify(problem, answer) is None, (instance.name, answer.message)
            assert instance.truth in (None, answer.verdict)
            if values:
                assert problem.values(answer.certificate.points) == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_auto_is_right_at_any_shape(family):
    rng = np.random.default_rng(0)
    for trial in range(40):
        instance = made(family, *rng.integers(1, [70, 40, 30]), trial)
        (answer,) = solve("auto", instance.problem)
        assert SUITE.verify(instance.problem, answer) is None
        assert instance.truth in (None, answer.verdict)


def test_like_queries_take_far_fewer_pivots_together_than_alone_and_unlike_ones_few_more():
    for family, share in (("calls", 0.2), ("previsions", 1.15)):
        problem = made(family, 60, 60, 80).problem
        costs = problem.queries - problem.queries.min(axis=1, keepdims=True)
        parts = costs / costs.max(axis=1, keepdims=True), problem.given, np.full(80, np.inf)
        solver = ManyObjectives(problem.gambles)
        together = solver.minimise_each(*parts)
        alone = [solver.minimise_each(*(part[k : k + 1] for part in parts)) for k in range(80)]
        assert together.pivots < share * sum(one.pivots for one in alone)
        points = np.vstack([one.points for one in alone])
        assert problem.values(together.points) == pytest.approx(problem.values(points), abs=1e-7)


def test_the_verifier_rejects_each_kind_of_false_proof_by_its_size():
    """With p₁ ≥ ½, the least expectation of (4, 0, 2) is 2, and given {1, 2} that of (1, 0) is ½."""
    problem = ExtensionProblem.of([[1, -1, -1]], [[4, 0, 2], [1, 0, 0]], [[1, 1, 1], [1, 1, 0]])
    points, stakes = [[0.5, 0.5, 0], [5, 5, 0]], [[2.0], [0.5]]
    assert SUITE.verify(problem, problem.answer(points, stakes)) is None
    for wrong_points, wrong_stakes, words, miss in (
        ([[0.4, 0.6, 0], points[1]], stakes, "query 1: its point gives a gamble", 0.2),
        ([[0.6, 0.4, 0], points[1]], stakes, "query 1: its stakes prove less", 0.1),
        ([[0.5, 0.75, -0.25], points[1]], stakes, "negative mass", 0.25),
        (points, [[2.0], [0.0]], "query 2: its stakes prove less", 0.5),
        ([points[0], [0, 0, 1]], stakes, "must have mass in the condition", None),
        (points, [[np.nan], [0.5]], "must be finite", None),
        (points[:1], stakes, "needs 2 × 3 points", None),
    ):
        reason = SUITE.verify(problem, problem.answer(wrong_points, wrong_stakes))
        assert words in reason
        assert getattr(reason, "miss", None) == (miss and pytest.approx(miss))
    # These stakes prove ½ inside the condition, but only by paying outside it. The truth is 0.
    outside = ExtensionProblem.of([[1, -1, 1]], [[1, 0, 0]], [1, 1, 0])
    assert "outside the condition" in SUITE.verify(outside, outside.answer([[1, 1, 0]], [[0.5]]))
    loose = made("coherence:incoherent=true").problem
    (answer,) = solve("auto", loose)
    assert "verdict incoherent" in SUITE.verify(loose, replace(answer, verdict="coherent"))


def test_unquoted_puts_lie_between_their_neighbours_quotes(shared_data, monkeypatch):
    monkeypatch.setenv("IPBENCH_MIRROR", str(shared_data / "collection" / "mirror"))
    for named in SUITE.sets:
        problem = named.load().problem
        (answer,) = solve("auto", problem)
        assert (SUITE.measure(problem), SUITE.verify(problem, answer)) == (named.size, None)
        lower, upper = np.split(problem.values(answer.certificate.points), 2) * np.array(
            [[1], [-1]]
        )
        assert (lower <= upper + 1e-6).all() and (np.diff(upper) >= -1e-6).all()
        # At the quoted levels, the gambles are those of the sure-loss suite.
        trades = next(one for one in SETS if one.name == named.name).load().problem
        assert {tuple(c) for c in trades.T / 1000} <= {tuple(c) for c in problem.gambles.T}


@pytest.mark.parametrize(
    "save", [lambda f, **a: np.savez(f"{f}.npz", **a), lambda f, **a: io.savemat(f"{f}.mat", a)]
)
def test_a_users_file_gives_queries_or_else_asks_for_coherence(cli, save):
    def read(**arrays):
        save("mine", **{name: np.array(one, float) for name, one in arrays.items()})
        (instance,) = SUITE.read(next(Path().glob("mine.*")))
        return instance.problem

    gambles = [[1, -1, -1], [-1, 3, 3]]
    problem = read(Gambles=gambles, queries=[4, 0, 2], given=[1, 1, 0])
    assert (problem.queries.tolist(), problem.given.tolist()) == (
        [[4, 0, 0]],
        [[True, True, False]],
    )
    with pytest.warns(ipbench.ReadingNote, match="the question is coherence"):
        assert read(F=gambles).coherence
    for arrays, cause in (
        ({"queries": [1, 2]}, "queries has 2 columns"),
        ({"queries": [1, 2, 3], "given": [0, 2, 0]}, "given needs one row"),
        ({"queries": [1, 2, 3], "condition": [1, 1, 0]}, "name it given"),
        ({"given": [1, 1, 0]}, "no matrix named queries"),
        ({"queries": [1, 2, 3], "gambles": [[-1, -1, -1]]}, "incur sure loss"),
    ):
        with pytest.raises(ipbench.InputError, match=cause):
            read(**{"gambles": gambles} | arrays)
