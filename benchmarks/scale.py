"""`check_sure_loss` on huge, mapped, sparse and many sets, timed in matrix-vector products."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import sparse

from benchmarks.measure import median_seconds, peak_bytes
from benchmarks.results import Figure, Result, Table, duration, rounded
from ipbench import check_sure_loss, check_sure_loss_batch
from ipbench.sureloss.families.generators import planted
from ipbench.workers.worker import Worker

CASES = (
    ((10_000, 10_000), (1e-2, -1e-2), 100),
    ((1_000_000, 100), (1e-2, -1e-2), 100),
    ((10_000, 10_000), (1e-4, -1e-4), 300),
)


def timed(gambles: Any, avoids: bool) -> list[float]:
    """The seconds of one product, of the call, and of the call on two threads."""
    vector = np.ones(gambles.shape[1])

    def decide(threads: int) -> None:
        if check_sure_loss(gambles, threads=threads).avoids != avoids:
            raise AssertionError("the verdict is not the planted one")

    return median_seconds(lambda: gambles @ vector, lambda: decide(1), lambda: decide(2), repeats=3)


def dense_case(shape: tuple[int, int], margin: float) -> tuple[list[float], float]:
    """Runs in a fresh process. Also returns the peak of memory, less start-up's, over the matrix."""
    rng = np.random.default_rng(1)
    check_sure_loss(planted(rng, 2100, 2100, -1e-6))
    before = psutil.Process().memory_info().rss
    gambles = planted(rng, *shape, margin)
    seconds = timed(gambles, margin > 0)
    return seconds, (peak_bytes() - before) / gambles.nbytes


def plain_gain(rng: np.random.Generator) -> float:
    """What this machine's second core can give at best: two halves of a product, side by side."""
    halves, vector = rng.random((2, 5000, 10_000)), np.ones(10_000)
    with ThreadPoolExecutor(2) as pool:
        one, two = median_seconds(
            lambda: [half @ vector for half in halves],
            lambda: list(pool.map(lambda half: half @ vector, halves)),
            repeats=15,
        )
    return one / two


def measure() -> Iterator[Result]:
    with Worker() as worker:
        worker.call(dense_case, (2100, 2100), 1e-2)  # Compiling would count as memory.
    table, figures, rng = [], [], np.random.default_rng(1)

    def add(name: str, seconds: list[float], memory: str = "") -> None:
        product, one, two = seconds
        table.append((name, duration(one), rounded(one / product), memory, rounded(one / two)))

    for shape, margins, most in CASES:
        for margin in margins:
            with Worker() as worker:
                seconds, memory = worker.call(dense_case, shape, margin)
            add(
                name := f"{shape[0]:,} × {shape[1]:,}, margin {margin:+g}", seconds, f"{memory:.2f}"
            )
            figures.append(
                Figure(
                    f"Products, {name}", seconds[1] / seconds[0], at_most=most, is_published=False
                )
            )
            figures.append(
                Figure(f"Peak memory ÷ matrix, {name}", memory, at_most=1.25, is_published=False)
            )
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "set.npy", planted(rng, 10_000, 10_000, -1e-2))
        add(
            "10,000 × 10,000, margin -0.01, memory-mapped",
            timed(np.load(path, mmap_mode="r"), False),
        )
    gambles = sparse.random_array((200_000, 200_000), density=2.5e-4, format="csr", rng=rng)
    gambles.data -= 0.53
    gambles = sparse.diags_array(np.where(gambles @ rng.random(200_000) < 0, -1.0, 1.0)) @ gambles
    add("200,000 × 200,000 with 10 million nonzeros, avoids", timed(gambles, True))
    yield Table(
        "sets",
        ("Set", "Time", "In products", "Peak memory ÷ matrix", "Gain from two threads"),
        table,
    )
    figures.append(
        Figure("Gain from two threads on a plain NumPy product, as a control", plain_gain(rng))
    )
    sets = rng.random((50_000, 6, 3)) - 0.45
    loop, batch = median_seconds(
        lambda: list(map(check_sure_loss, sets)), lambda: check_sure_loss_batch(sets)
    )
    figures.append(
        Figure("`check_sure_loss_batch` on 6 × 3 sets, µs for each", 1e6 * batch / len(sets))
    )
    figures.append(Figure("A loop of calls ÷ the batch", loop / batch, at_least=1))
    yield from figures
