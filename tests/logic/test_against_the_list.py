"""Every route of the search agrees exactly with the list of all outcomes, which Python works out."""

import os
import random
import zlib
from fractions import Fraction

import pandas as pd
import pytest

import ipbench
from ipbench import CredalSet, LossError
from tests.logic.tables import World

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.tables.options.ReadingNote")
SEEDS = range(int(os.environ.get("LOGIC_SEEDS", 4)))
TINY = Fraction(1, 10**13)
KINDS = {
    "roomy": (0.0, [Fraction(1, 10), Fraction(1, 4)], [0, 0, 0, Fraction(1, 5)]),
    "margin 0": (0.2, [0], [0]),
    "conditions": (0.7, [0, Fraction(1, 10)], [0]),
    "hair's breadth": (0.2, [0, TINY], [0, 0, 0, 0, TINY]),
}


def drawn(route, kind, seed, most=10):
    rng = random.Random(zlib.crc32(f"{route} {kind} {seed}".encode()))
    world = World(rng, most if seed % 4 == 3 else rng.randint(3, 6))
    words, listed = world.table(rng.randint(1, 7), *KINDS[kind])
    return world, CredalSet.read(words), CredalSet(**listed)


def answer(ask, *arguments, **options):
    try:
        found = ask(*arguments, **options)
    except LossError:
        return None
    return found.lower, found.upper, found.regular


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_and_verdicts(route, kind):
    for seed in SEEDS:
        # The list's exact test for partial loss takes seconds on 1,024 outcomes.
        world, words, listed = drawn(route, kind, seed, most=8 if kind == "conditions" else 10)
        assert words.is_empty() == listed.is_empty(), seed
        for regular in (None, False, True):
            text, test = world.event()
            given, holds = (None, None) if regular is None else world.possible_event()
            members = holds and world.members(holds)
            expected = answer(listed.bounds, world.mask(test), members, regular=bool(regular))
            assert answer(words.bounds, text, given, regular=bool(regular)) == expected, seed


@pytest.mark.parametrize("kind", KINDS)
def test_check(route, kind):
    for seed in SEEDS:
        _, words, listed = drawn(route, kind, seed, most=7)
        found, expected = words.check(), listed.check()
        for key in ("avoids_sure_loss", "avoids_partial_loss", "coherent"):
            assert getattr(found, key) == getattr(expected, key), (seed, key)
        loose = [
            [(c.side, c.stated, c.corrected) for c in one.loose_bounds] for one in (found, expected)
        ]
        assert loose[0] == loose[1], seed
        assert found.proved
        if found.avoids_sure_loss:
            assert listed.contains(list(found.probabilities.values())), seed
            continue
        if kind == "roomy":
            assert CredalSet.read(ipbench.correct_assessments(words)).check().coherent, seed
        if not any(listed.table.given):
            totals = [
                sum(abs(c.corrected - c.stated) for c in one.repair) for one in (found, expected)
            ]
            assert totals[0] == totals[1], seed
        _assert_smallest_conflict(words.table, listed.table, found)


def _assert_smallest_conflict(words, listed, found):
    statements, gambles, _ = listed.desirable(True)
    shift = len(words.lines) - len(listed.lines)
    places = {(words.lines[one.row + shift], one.side): k for k, one in enumerate(statements)}
    own = gambles[[places[stake.line, stake.side] for stake in found.stakes]]
    assert max(sum(s.stake * g for s, g in zip(found.stakes, own, strict=True))) == -found.loss < 0
    for k in range(len(own) * (len(own) > 1)):
        assert not CredalSet([g for j, g in enumerate(own) if j != k]).is_empty()


@pytest.mark.parametrize("kind", ["roomy", "conditions"])
def test_decisions_and_added_statements(route, kind):
    for seed in SEEDS[: len(SEEDS) // 2]:
        world, words, listed = drawn(route, kind, seed)
        text, test = world.event()
        words.is_empty()
        words, listed = words.add(text, upper=0.9), listed.add(world.mask(test), upper=0.9)
        if not listed.check().avoids_partial_loss:
            assert not words.check().avoids_partial_loss
            continue
        (a, in_a), (b, in_b) = world.event(), world.event()
        columns = [f"({a}) and ({b})", f"({a}) and not ({b})", f"not ({a})"]
        gains = {name: [world.rng.randint(-4, 4) for _ in columns] for name in "pqrs"}
        places = [2 if not in_a(x) else 1 - in_b(x) for x in world.outcomes]
        given, holds = world.possible_event()
        acts = pd.DataFrame(gains, columns).T
        found = words.decide(acts, given)
        expected = listed.decide(
            {k: [own[j] for j in places] for k, own in gains.items()}, world.members(holds)
        )
        assert found == expected, seed


def test_small_tables_understand_the_whole_language():
    for seed in range(30):
        world, words, listed = drawn("", "conditions", 4 * seed)
        assert words.table.searched is None
        assert (words.table.gambles[-len(listed.table.lines) :] == listed.table.gambles).all()
        text, test = world.event(3)
        assert words.table.event(text).tolist() == world.mask(test)
