"""The engine for many objectives, against a plain exact LP for each bound."""

import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import ipbench
from ipbench.cones.cone import conditional_cone, indicators
from ipbench.cones.conestrip import checked_strip
from ipbench.lp.exact.solver import solve_exactly
from ipbench.lp.exact.verify import IntegerProducts
from ipbench.lp.program import LinearProgram
from ipbench.lp.simplex import many_objectives
from ipbench.model.gambles import Gambles
from ipbench.previsions.engines.dense import finishing
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.previsions.engines.dense.proposals import Proposer

WIDTH = 6
EVERYTHING = np.ones(WIDTH, dtype=bool)


@pytest.fixture(params=["compiled", "highs"])
def proposer(request, monkeypatch):
    """Either method takes every LP, whatever other tests have loaded."""
    assert many_objectives.__name__ in sys.modules
    if request.param == "highs":
        monkeypatch.setattr(Proposer, "quickly", lambda self, *lps: self.by_highs(*lps[:2]))


def random_table(seed, count=14, conditional=True):
    """Bounds that a chain of mass functions meets, some with no slack. Later layers are null."""
    rng = np.random.default_rng(seed)
    layers = rng.integers(0, 1 + 2 * conditional * (seed % 2), WIDTH)
    masses, top = rng.integers(1, 6, WIDTH), 2 if seed % 3 else 30
    gambles, events = rng.integers(0, top, (count, WIDTH)), rng.random((count, WIDTH)) < 0.5
    events[~events.any(axis=1) | (rng.random(count) < 0.3) | (not conditional)] = True
    gambles[0], events[0] = layers == layers.min(), True
    lower = []
    for k, (gamble, event) in enumerate(zip(gambles, events, strict=True)):
        weights = masses * (event & (layers == layers[event].min()))
        slack = Fraction(int(rng.choice([0, 0, 1, 3])) * top, 20) if k else 0
        lower.append(Fraction(int(gamble @ weights), int(weights.sum())) - slack)
    given = [[str(j + 1) for j in np.flatnonzero(event)] for event in events]
    return ipbench.make_assessments(gambles, lower, given=given), gambles, events, lower


def plain_lower(rows, gamble, event):
    """One exact LP, or None if the event can have no probability."""
    matrix, sides = np.vstack([rows, event * 1]), [0] * len(rows) + [1]
    cost = (gamble * event).tolist()
    found = solve_exactly(LinearProgram(cost, matrix, sides, [np.inf] * len(rows) + [1]))
    return found.objective if found.optimal else None


def natural_lower(model, gamble, event):
    """On the statements that CONEstrip keeps."""
    cone = conditional_cone(model.gambles, model.events).with_rays(-indicators(event[None], True))
    return plain_lower(model.gambles[checked_strip(cone).kept[: len(model.gambles)]], gamble, event)


@pytest.mark.parametrize("seed", range(8))
def test_coherence_and_extension_agree_with_one_exact_lp_for_each_bound(seed, proposer):
    table, gambles, events, lower = random_table(seed)
    model = Gambles(table.model, True)
    implied = [natural_lower(model, *pair) for pair in zip(gambles, events, strict=True)]
    loose = {k + 1: bound for k, bound in enumerate(implied) if bound != lower[k]}
    for exact in (True, False):
        found = ipbench.check_assessments(table, exact=exact)
        corrected = {one.line: one.corrected for one in found.loose_bounds}
        assert corrected == (loose if exact else pytest.approx(loose))
    for event in events[:5]:
        given, query = [str(j + 1) for j in np.flatnonzero(event)], gambles[1] - gambles[2]
        natural, regular = (
            natural_lower(model, query, event),
            plain_lower(model.gambles, query, event),
        )
        for is_regular, expected in (
            (False, natural),
            (True, natural if regular is None else regular),
        ):
            (found,) = ipbench.natural_extension(table, query, given=given, regular=is_regular)
            assert (found.lower, found.regular) == (expected, is_regular and regular is not None)


@pytest.mark.parametrize("seed", range(4))
def test_decisions_and_prices_agree_with_exact_lps(seed, proposer):
    table = ipbench.correct_assessments(random_table(seed, 6, conditional=False)[0])
    rows, acts = (
        Gambles(table.model, True).gambles,
        np.random.default_rng(seed).integers(0, 4, (9, WIDTH)),
    )
    acts[1], acts[2] = acts[0], acts[0] + (np.arange(WIDTH) == 0)
    names = [str(k + 1) for k in range(len(acts))]
    maximal = [all(plain_lower(rows, g - f, EVERYTHING) <= 0 for g in acts) for f in acts]
    best = [plain_lower(np.vstack([rows, f - acts]), f, EVERYTHING) is not None for f in acts]
    for exact in (True, False):
        found = ipbench.decide(table, acts, exact=exact)
        assert [name in found.maximality for name in names] == maximal
        assert [name in found.e_admissibility for name in names] == best
    for act, found in zip(acts[3:], ipbench.price_ranges(table, acts[3:6]), strict=False):
        faces = [np.vstack([rows, -row]) for row in rows]
        assert found.coherent_lower_prices[1] == min(
            -plain_lower(f, -act, EVERYTHING) for f in faces
        )
        assert found.coherent_upper_prices[0] == max(plain_lower(f, act, EVERYTHING) for f in faces)


@pytest.mark.parametrize("tiny", [Fraction(1, 10**20), Fraction(1, 10**400)], ids=["20", "400"])
def test_differences_that_floating_point_cannot_see(tiny, proposer):
    third = Fraction(1, 3)
    table = ipbench.make_assessments([[1, 0, 0]] * 2 + [[0, 1, 0]], [third, third + tiny, third])
    (loose,) = ipbench.check_assessments(table).loose_bounds
    assert (loose.line, loose.corrected) == (1, third + tiny)
    found = ipbench.decide(table, [[1, 0, 0], [third] * 3, [third + tiny] * 3])
    assert found.maximality == found.e_admissibility == ("1", "3")


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_no_change_of_units_changes_an_extension(seed, exact, proposer):
    table, gambles, _, lower = random_table(seed, conditional=False)
    rng = np.random.default_rng(seed)
    rows, columns, costs = (
        rng.choice([Fraction(10) ** k for k in (-9, -4, 0, 5, 9)], n) for n in (14, WIDTH, 3)
    )
    queries = rng.integers(-5, 6, (3, WIDTH))
    plain = ipbench.natural_extension(table, queries)
    scaled = ipbench.make_assessments(gambles * rows[:, None], lower * rows)
    found = ipbench.natural_extension(scaled, queries * costs[:, None], exact=exact)
    for one, other, cost in zip(plain, found, costs, strict=True):
        assert (other.lower / cost, other.upper / cost) == pytest.approx((one.lower, one.upper))
    # Another unit for each outcome changes the bounds, but not which gambles are desirable.
    desirable = Gambles(table.model, True).gambles + Fraction(1, 50)
    one, other = (
        ipbench.natural_extension(
            ipbench.make_assessments(desirable * unit), queries * unit, exact=exact
        )
        for unit in (1, columns)
    )
    for own, again, query in zip(one, other, queries * columns, strict=True):
        is_tie = not exact and abs(again.lower) <= 1e-9 * abs(query).max()
        assert is_tie or np.sign(own.lower) == np.sign(again.lower)


def test_a_tall_table_is_decided_without_the_compiled_sure_loss_methods(monkeypatch):
    monkeypatch.setattr("ipbench.sureloss.check.check_sure_loss", None)
    gambles = np.random.default_rng(0).integers(0, 2, (1500, WIDTH))
    means = gambles.sum(axis=1) * Fraction(1, WIDTH)
    found = ipbench.check_assessments(ipbench.make_assessments(gambles, means))
    assert (found.coherent, set(found.probabilities.values())) == (True, {Fraction(1, WIDTH)})
    means[7] += Fraction(1, 10**30)
    found = ipbench.check_assessments(ipbench.make_assessments(gambles, means))
    assert 8 in [one.line for one in found.stakes]
    assert found.loss > 0


def test_many_statements_on_a_null_event_are_narrowed_down_to_the_conflict():
    gambles, lower = (
        [[1, 0, 0]] + [[0, 1, 0]] * 20 + [[0, 0, 1]],
        [1, *(Fraction(k, 30) for k in range(20))],
    )
    for last, avoids in (("11/30", True), ("23/60", False)):
        table = ipbench.make_assessments(gambles, [*lower, last], given=[None] + ["2|3"] * 21)
        found = ipbench.check_assessments(table)
        assert found.avoids_partial_loss == avoids
    assert [one.line for one in found.partial_loss_stakes] == [21, 22]


@pytest.mark.parametrize("exact", [True, False])
def test_the_verifier_refuses_forged_certificates(exact):
    rows = np.array([[3, -1, -1], [-1, 4, -1]]) * (1 if exact else 1.0)
    credal_set, gamble = Polytope(rows, np.ones(3, dtype=bool)), np.array([[2, 1, 0]], rows.dtype)
    found, check, events = credal_set.minima(gamble), credal_set.check, np.ones((1, 3), dtype=bool)
    assert found.values[0] == pytest.approx(0.7)
    proofs = found.proofs
    for forged in (proofs.stakes * 2, proofs.stakes * 0, -proofs.stakes, proofs.stakes[:, ::-1]):
        assert check.floors(gamble, events, proofs._replace(stakes=forged))[0] < 0.69
    outside = np.array([[24, 20, 56], [30, 80, -10]], proofs.points.dtype)
    assert not check.members(outside)[0].any()


def test_a_wrong_basis_is_caught_and_mended(monkeypatch):
    table, gambles, *_ = random_table(0, conditional=False)
    truth, honest = ipbench.natural_extension(table, gambles), finishing.from_bases

    def shifted(*arguments):
        found = honest(*arguments)
        found.points[:, 0] += 1
        return found

    monkeypatch.setattr(finishing, "from_bases", shifted)
    assert ipbench.natural_extension(table, gambles) == truth


@pytest.mark.parametrize("bits", [5, 70, 1500])
def test_signs_of_integer_products_are_exact(bits):
    rng = np.random.default_rng(bits)
    for matrix in (
        rng.integers(-9, 10, (40, 4)),
        rng.integers(-9, 10, (40, 4)).astype(object) << 80,
    ):
        vectors = (rng.integers(-2, 3, (30, 4)).astype(object) << bits) + rng.integers(
            -1, 2, (30, 4)
        )
        truth = vectors @ matrix.astype(object).T
        assert (IntegerProducts(matrix).signs(vectors) == np.sign(truth)).all()
        first, second, at = rng.integers(0, 30, (3, 500))
        found = IntegerProducts(matrix).signs_of_differences(vectors, first, second, at)
        assert (found == np.sign(truth[at, first] - truth[at, second])).all()


def test_the_verdict_is_printed_before_coherence_is_worked_out(cli, examples, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ipbench.previsions.engines.dense.engine.slack_of_bounds", interrupt)
    result = cli("check", examples / "forecast.csv")
    assert (result.exit_code, result.stdout[:16]) == (130, "Avoids sure loss")


def test_long_work_gets_one_progress_bar_and_only_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr("ipbench.progress._DELAY_SECONDS", 0)
    table = random_table(0, conditional=False)[0]
    ipbench.check_assessments(table)
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    ipbench.check_assessments(table)
    assert set(re.findall(r"\d/(\d+) \[", capsys.readouterr().err)) == {"14"}


def test_a_small_check_loads_no_numba(examples):
    script = f"""
import sys, ipbench
assert ipbench.check_assessments({str(examples / "forecast.csv")!r}).avoids_sure_loss
assert ipbench.decide({str(examples / "forecast.csv")!r}, {str(examples / "plans.csv")!r}).maximality
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
