"""`CredalBatch` against the loops that it replaces, on random and on real predictions.

If torch and probly 0.9 are installed, which needs Python 3.12, its entropies are compared too.
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.special import entr, softmax

from benchmarks.measure import median_seconds
from benchmarks.results import Figure, Result, Table, duration, rounded
from ipbench import CredalBatch
from ipbench.arrays import Bools, Floats
from ipbench.downloads import fetched
from ipbench.sureloss.collection.separation import RECIPES

CASES, MEMBERS, SAMPLE, GAMBLES = 10_000, 8, 100, 5


def random_predictions(cases: int, classes: int) -> Floats:
    rng = np.random.default_rng(classes)
    centres = 1.5 * rng.normal(size=(cases, 1, classes))
    return softmax(centres + 0.7 * rng.normal(size=(cases, MEMBERS, classes)), axis=2)


def digit_predictions() -> Floats:
    """Softmax regressions on 200 digits and 60 pixels each. The cases are noisy copies of the rest."""
    recipe = next(one for one in RECIPES if one.name == "separation-mfeat-pixel")
    rng = np.random.default_rng(0)
    with fetched(recipe.files) as (path,):
        table = rng.permutation(np.loadtxt(path, skiprows=1))
    pixels, truth = table[:, :-1] / 6 - 0.5, np.eye(10)[table[:, -1].astype(int) % 10]
    cases = np.tile(pixels[1000:], (CASES // 1000, 1)) + 0.2 * rng.normal(
        size=(CASES, pixels.shape[1])
    )
    members = []
    for _ in range(MEMBERS):
        rows, seen = rng.choice(1000, 200), rng.choice(pixels.shape[1], 60, replace=False)
        own, weights = pixels[np.ix_(rows, seen)], np.zeros((60, 10))
        for _ in range(300):
            weights -= own.T @ (softmax(own @ weights, axis=1) - truth[rows]) / 200
        members.append(softmax(cases[:, seen] @ weights, axis=1))
    return np.stack(members, axis=1)


def loop_contains(points: Floats, targets: Floats) -> Bools:
    zeros = np.zeros(MEMBERS)
    pairs = zip(points[:SAMPLE], targets, strict=False)
    return np.array([linprog(zeros, A_eq=own.T, b_eq=p).status == 0 for own, p in pairs])


def loop_admissible(points: Floats) -> Bools:
    ones, zeros = np.ones((1, MEMBERS)), np.zeros(points.shape[2])
    programs = ((own.T - row) for own in points[:SAMPLE] for row in own.T)
    found = [linprog(0 * ones[0], rows, zeros, ones, [1]).status == 0 for rows in programs]
    return np.reshape(found, (SAMPLE, -1))


def sorted_bounds(lower: Floats, upper: Floats, gambles: Floats) -> Floats:
    """Each gamble is sorted once for both bounds, and a shared one once for all cases."""
    found, room, left = (
        np.empty((2, len(lower), GAMBLES)),
        upper - lower,
        1 - lower.sum(axis=1, keepdims=True),
    )
    for g in range(GAMBLES):
        order = np.argsort(gamble := gambles[..., g, :], axis=-1)
        worths = np.take_along_axis(gamble, order, axis=-1)
        rooms = room[:, order] if order.ndim == 1 else np.take_along_axis(room, order, axis=1)
        filled, dot = (
            rooms.cumsum(axis=1),
            np.matmul if order.ndim == 1 else partial(np.einsum, "ij,ij->i"),
        )
        for side, before in enumerate((filled - rooms, filled[:, -1:] - filled)):
            found[side, :, g] = dot(lower, gamble) + dot(np.clip(left - before, 0, rooms), worths)
    return found


def loop_entropy(points: Floats, is_hull: bool) -> Floats:
    """SLSQP with exact gradients, from the members' mean."""

    def cost(weights: Floats, atoms: Floats) -> tuple[float, Floats]:
        mixture = (weights @ atoms).clip(1e-300)
        return -entr(mixture).sum(), atoms @ (np.log(mixture) + 1)

    found, total = [], {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like}
    for own in points[:SAMPLE]:
        start, atoms = (
            (np.full(MEMBERS, 1 / MEMBERS), own)
            if is_hull
            else (own.mean(axis=0), np.eye(own.shape[1]))
        )
        limits = [(0, 1)] * MEMBERS if is_hull else np.c_[own.min(axis=0), own.max(axis=0)]
        found.append(
            minimize(cost, start, (atoms,), "SLSQP", True, bounds=limits, constraints=total).fun
        )
    return -np.array(found) / np.log(2)


Race = tuple[str, Callable[[], Any], Callable[[], Any], float]


def races(points: Floats) -> Iterator[Race]:
    """Each has a name, our call with the building of the batch, the rival's, and the least ratio."""
    count, _, classes = points.shape
    rng, lower, upper = np.random.default_rng(1), points.min(axis=1), points.max(axis=1)
    box = partial(CredalBatch.from_intervals, lower, upper)
    for name, shape in (("shared", ()), ("own", (count,))):
        gambles = rng.normal(size=(*shape, GAMBLES, classes))
        ours = partial(lambda own: np.array(box().bounds(own)), gambles)
        yield (
            f"`bounds` on {GAMBLES} {name} gambles",
            ours,
            partial(sorted_bounds, lower, upper, gambles),
            1,
        )
    if classes > 10:
        return
    # Half of the targets are mixtures of the members, and the others lie just outside.
    weights = rng.dirichlet(np.ones(MEMBERS), count)
    targets = np.einsum("nm,nmk->nk", weights, points)
    targets[::2] = softmax(
        np.log(targets[::2]) + 0.05 * rng.normal(size=targets[::2].shape), axis=1
    )
    yield (
        "`contains`",
        lambda: CredalBatch.from_points(points).contains(targets),
        partial(loop_contains, points, targets),
        100,
    )
    yield (
        "`e_admissible`",
        lambda: CredalBatch.from_points(points).e_admissible(),
        partial(loop_admissible, points),
        100,
    )
    yield (
        "greatest entropy, hulls",
        lambda: CredalBatch.from_points(points).greatest_entropy(),
        partial(loop_entropy, points, True),
        100,
    )
    yield (
        "greatest entropy, intervals",
        lambda: box().greatest_entropy(),
        partial(loop_entropy, points, False),
        100,
    )


def questions(points: Floats) -> Iterator[tuple[str, Callable[[], Any], int]]:
    """Each question on each kind of set, with the bytes of its input."""
    sides, mean = (points.min(axis=1), points.max(axis=1)), points.mean(axis=1)
    acts = np.random.default_rng(2).normal(size=(GAMBLES, points.shape[2]))
    for kind, build, arrays in (
        ("hulls", CredalBatch.from_points, (points,)),
        ("intervals", CredalBatch.from_intervals, sides),
    ):
        asked = {
            "reachable": (),
            "bounds": (acts,),
            "contains": (mean,),
            "maximal": (),
            "e_admissible": (),
            "entropy": (),
        }
        for name, given in asked.items():
            ask = partial(lambda b, a, n, g: getattr(b(*a), n)(*g), build, arrays, name, given)
            yield f"`{name}`, {kind}", ask, sum(array.nbytes for array in (*arrays, *given))


def scaling() -> Iterator[Result]:
    rows, points = [], random_predictions(10 * CASES, 10)
    for (name, few, size), (_, many, _) in zip(
        questions(points[:CASES]), questions(points), strict=True
    ):
        short, long = median_seconds(few, many, repeats=3)
        tracemalloc.start()
        output, peak = np.asarray(few()).nbytes, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append((name, short, long / short, (peak - output) / (size + output)))
    cells = [(name, duration(short), *map(rounded, ratios)) for name, short, *ratios in rows]
    yield Table(
        "scaling",
        ("Question", "10,000 cases", "100,000 ÷ 10,000", "Extra memory ÷ input and output"),
        cells,
    )
    yield Figure(
        "Time at 100,000 cases ÷ at 10,000, on the worst question",
        max(row[2] for row in rows),
        at_most=12,
    )
    yield Figure(
        "Extra memory ÷ the input and output, on the worst question",
        max(row[3] for row in rows),
        at_most=1,
    )


def beside_probly(label: str, points: Floats) -> Iterator[tuple[str, ...]]:
    """Entropies in doubles, on one thread. Our least entropy is timed with the greatest."""
    import torch
    from probly.quantification.measure.credal_set import lower_entropy, upper_entropy
    from probly.representation.credal_set import torch as sets

    torch.set_num_threads(1)
    sides = points.min(axis=1), points.max(axis=1)
    kinds = {
        "hulls": (
            partial(CredalBatch.from_points, points),
            sets.TorchConvexCredalSet(torch.tensor(points)),
        ),
        "intervals": (
            partial(CredalBatch.from_intervals, *sides),
            sets.TorchProbabilityIntervalsCredalSet(*map(torch.tensor, sides)),
        ),
    }
    ends = {
        "least": (lambda build: build().entropy().least, lower_entropy),
        "greatest": (lambda build: build().greatest_entropy(), upper_entropy),
    }
    for (kind, (build, own)), (end, (ask, measure)) in product(kinds.items(), ends.items()):
        ours, theirs = partial(ask, build), partial(measure, own, 2)
        gaps, (mine, other) = (
            abs(ours() - theirs().numpy()),
            median_seconds(ours, theirs, repeats=3),
        )
        yield (
            f"{end}, {kind}",
            label,
            rounded(other / mine),
            f"{np.mean(gaps > 1e-6):.1%}",
            f"{gaps.max():.2g}",
        )


def measure() -> Iterator[Result]:
    rows, figures = [], []
    data = {
        "random, 10": random_predictions(CASES, 10),
        "digits, 10": digit_predictions(),
        "random, 100": random_predictions(CASES, 100),
    }
    for label, points in data.items():
        for name, ours, theirs, least in races(points):
            true = theirs()
            differences = abs(ours()[: len(true)].astype(float) - true)
            mine, other = median_seconds(ours, theirs)
            ratio = other / mine * (CASES / SAMPLE if len(true) == SAMPLE else 1)
            rows.append((name, label, duration(mine), rounded(ratio), f"{differences.max():.1g}"))
            figures.append(Figure(f"{name}; {label}", ratio, least, is_published=False))
    yield Table(
        "races",
        ("Question", "Predictions, classes", "Ours", "Rival ÷ ours", "Largest difference"),
        rows,
    )
    if find_spec("probly") and find_spec("torch"):
        print(f"probly {version('probly')}\n")
        header = (
            "Entropy",
            "Predictions, classes",
            "probly ÷ ours",
            "Cases over 1e-6 apart",
            "Largest gap",
        )
        yield Table(
            "probly",
            header,
            [row for pair in list(data.items())[:2] for row in beside_probly(*pair)],
        )
    yield from figures
    yield from scaling()
