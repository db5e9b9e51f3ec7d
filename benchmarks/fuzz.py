"""`auto` on a million small sets from all families, in disguise. None may be wrong or undecided.

The sparse kinds are among the families. Most of those, and a quarter of the others, are given as
sparse matrices.
Rows are shuffled, rescaled and repeated, and some get a near-opposite. Each certificate is checked
here in extended precision, and each verdict against the family's own where the disguise keeps it.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import sparse

from benchmarks.results import Figure, Result, Table
from benchmarks.sparse_sets import KINDS
from ipbench import InputError, Instance, UndecidedError, Verdict, check_sure_loss, make_instance
from ipbench.arrays import Floats
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.families.catalogue import FAMILIES
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

DISGUISES_PER_SET = 40
# One set in this many is large enough for `auto` to sample it and grow its tableau.
LARGER_EVERY = 25
# One in this many is of a sparse kind, and one in eight of those is large enough for fitting.
SPARSE_EVERY = 12


def family_names() -> list[str]:
    names = []
    for family in FAMILIES:
        names.append(family.name)
        for option, value in (("loss", "true"), ("width", "0"), ("columns", "true")):
            names += [f"{family.name}:{option}={value}"] * (option in family.options)
    return names


def disguised(rng: Generator, gambles: Floats, truth: str | None) -> tuple[Floats, str | None]:
    """The set with rows shuffled, rescaled and repeated, and half of the time with near-pairs."""
    count, outcomes = gambles.shape
    repeated = gambles[rng.integers(count, size=rng.integers(1 + count // 2))]
    if rng.random() < 0.5:
        chosen = gambles[rng.integers(count, size=rng.integers(1, 4))]
        size = 10 ** rng.uniform(-12, -6) * np.abs(chosen).max(axis=1, keepdims=True)
        # In a sparse set the new rows are mostly sparse too.
        size = size * ((chosen != 0) | (np.mean(gambles != 0) > 0.2 or rng.random() < 0.3))
        # The difference is a constant, or has another value in each outcome.
        difference = size * rng.uniform(-1, 1, (len(chosen), rng.choice([1, outcomes])))
        repeated = np.vstack([repeated, rng.choice([-1, -1, 1]) * chosen + difference])
        truth = truth if truth == LOSS else None
    rows = rng.permutation(np.vstack([gambles, repeated]))
    # Powers of two change no digit, so they keep a margin of exactly 0.
    return rows * 2.0 ** rng.integers(-30, 30, (len(rows), 1)) * _inexact(rng, len(rows)), truth


def _inexact(rng: Generator, count: int) -> Floats | float:
    return rng.uniform(1, 2, (count, 1)) if rng.random() < 0.5 else 1.0


def cases(rng: Generator, count: int) -> Iterator[tuple[str, Floats, str | None]]:
    names = family_names()
    for trial in range(sys.maxsize):
        longest = 160 if trial % LARGER_EVERY == 0 else 24
        sizes = dict(
            zip(("gambles", "outcomes"), rng.integers(1, longest, 2).tolist(), strict=True)
        )
        name = names[rng.integers(len(names))]
        try:
            if trial % SPARSE_EVERY == 1:
                name, loss = rng.choice(list(KINDS)), rng.random() < 0.5
                least, most = (130, 170) if rng.random() < 1 / 8 else (8, 60)
                drawn = KINDS[name](rng, int(rng.integers(least, most)), loss)
                made = Instance(drawn.toarray(), LOSS if loss else AVOIDS)
            else:
                made = make_instance("sure-loss", name, sizes, int(rng.integers(2**31)), 0)
        except InputError:
            continue
        for _ in range(DISGUISES_PER_SET):
            if (count := count - 1) < 0:
                return
            yield name, *disguised(rng, made.problem, made.truth)


def fault(gambles: Floats, truth: str | None, verdict: Verdict) -> str:
    """What is wrong with a verdict, or the empty string."""
    wide = gambles.astype(np.longdouble)
    if verdict.avoids:
        weights = np.asarray(verdict.probabilities)
        holds = (wide @ weights >= -1.001e-9 * (np.abs(wide) @ weights)).all()
    else:
        weights = np.asarray(verdict.stakes)
        holds = (weights @ wide < -0.999e-9 * (weights @ np.abs(wide))).all()
    if not (holds and (weights >= 0).all() and abs(weights.sum() - 1) < 1e-9):
        return "false certificate"
    return "wrong verdict" if truth not in (None, AVOIDS if verdict.avoids else LOSS) else ""


def tally(count: int, seed: int) -> tuple[Counter[str], Counter[str]]:
    """How many sets each stage decided, and the faults by kind and family."""
    use_compiled_code()
    stages, faults = Counter[str](), Counter[str]()
    for k, (name, gambles, truth) in enumerate(cases(np.random.default_rng(seed), count)):
        is_sparse = k % 4 == 0 or (name in KINDS and k % 4 < 3)
        form = (sparse.csr_array, sparse.csc_array)[k % 8 // 4] if is_sparse else np.asarray
        try:
            verdict = check_sure_loss(form(gambles))
        except UndecidedError:
            faults[f"undecided: {name}"] += 1
            continue
        stages[verdict.stage] += 1
        if found := fault(gambles, truth, verdict):
            faults[f"{found}: {name}"] += 1
    return stages, faults


def measure(count: int = 1_000_000, seed: int = 1) -> Iterator[Result]:
    stages, faults = tally(count, seed)
    yield Table(
        "stages", ("Stage, or fault", "Sets"), [*stages.most_common(), *faults.most_common()]
    )
    yield Figure("Sets", count)
    yield Figure("Wrong verdicts, false certificates and undecided sets", faults.total(), at_most=0)
