"""`compile_kernels`: fill the cache of compiled code ahead of time."""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ipbench import jit
from ipbench.bench.execute.compiling import Task, on_all_cores
from ipbench.bench.instances import draw
from ipbench.bench.plan.cells import plan_cells
from ipbench.bench.plan.configfile import load_config
from ipbench.errors import InputError
from ipbench.jit.cache import cache_folder
from ipbench.protocol import KernelCall, Suite
from ipbench.registry.suites import Registry, folder_of


def compile_kernels(suites: Iterable[str] = (), *, progress: bool = True) -> Path:
    """Compile, on all cores, whatever the cache lacks. Returns the cache's folder.

    That is each suite's methods, and the code behind the questions on its subject. `suites` picks
    some by name. `progress` shows a bar on a terminal.
    """
    folder, registry, named = cache_folder(), Registry.of(), list(suites)
    tasks: list[Task] = []
    for suite in map(registry.suite, named or registry.suite_names()):
        tasks += _USERS_CALLS.get(suite.name, ())
        tasks += jit.not_yet_cached(_listed_calls(suite))
        if _has_unlisted_methods(suite):
            tasks.append(partial(_solve_smoke_problems, suite.name))
    if folder is None or not jit.can_keep_kernels():
        cause = "compiled code cannot be kept here; set IPBENCH_CACHE_DIR to a writable folder"
        raise InputError(cause, str(folder or "~/.cache"))
    quiet = not (progress and sys.stderr.isatty())
    with tqdm(total=len(tasks), desc="compiling", unit="part", leave=False, disable=quiet) as bar:
        on_all_cores(tasks, bar.update)
    if not jit.can_keep_kernels():
        raise InputError("the disk is full, so some compiled code was not kept", str(folder))
    return folder


def _listed_calls(suite: Suite) -> Iterator[KernelCall]:
    """The calls of each method, with its defaults and with every two options changed together."""
    for method in suite.methods:
        if method.kernels is None:
            continue
        defaults = {name: option.default for name, option in method.options.items()}
        changes = [
            {name: value}
            for name, option in method.options.items()
            for value in option.choices or (not option.default,) * isinstance(option.default, bool)
        ]
        for first, second in combinations([{}, {}, *changes], 2):
            yield from method.kernels(**(defaults | first | second))
    yield from suite.kernels() if suite.kernels else ()


def _has_unlisted_methods(suite: Suite) -> bool:
    """Only a built-in suite has a smoke config, on which such methods can be tried."""
    is_built_in = (Path(__file__).parent / folder_of(suite.name) / "suite.py").is_file()
    return is_built_in and suite.kernels is None


def _solve_smoke_problems(name: str) -> None:
    suite = Registry.of().suite(name)
    for cell in plan_cells(load_config("smoke", name), suite):
        for choice in cell.trials:
            method: Any = choice.among(suite.methods)
            problem = draw(suite, cell.family, cell.sizes, 0, 0).problem
            answer = method.solve(problem, **choice.arguments(method))
            suite.verify(problem, answer)


def _near_the_boundary(gambles: int, outcomes: int) -> np.ndarray:
    """Pairs g and −g, which only the last stage of `auto` can decide."""
    half = np.random.default_rng(0).uniform(-1, 1, (gambles // 2, outcomes))
    return np.vstack([half, -half])


def _check_a_sparse_set() -> None:
    from scipy.sparse import csr_array

    from ipbench.sureloss.check import check_sure_loss

    gambles = _near_the_boundary(40, 200)
    for units in (1.0, np.logspace(-9, 9, 200)):
        check_sure_loss(csr_array(gambles * units))


def _check_sparse_models() -> None:
    from scipy.sparse import block_diag, csr_array, eye_array

    from ipbench.previsions.credal_set import CredalSet
    from ipbench.sureloss.check import check_sure_loss

    # Only fitting decides the first set, and the second falls into blocks.
    ring = eye_array(200, k=1) + eye_array(200, k=-199)
    band, blocks = (
        csr_array(ring + ring.T - 2.5 * eye_array(200)),
        block_diag([-np.ones((3, 3))] * 40),
    )
    for gambles in (band, band.toarray(), blocks):
        check_sure_loss(gambles)
    CredalSet(band, upper=np.ones(200), exact=False).is_empty()


def _check_a_large_set() -> None:
    from ipbench.sureloss.check import check_sure_loss

    gambles = _near_the_boundary(20, 1 << 18)
    for units in (1.0, np.logspace(-9, 9, 1 << 18)):
        check_sure_loss(gambles * units)


def _check_many_sets() -> None:
    from ipbench.sureloss.batch import check_sure_loss_batch

    check_sure_loss_batch([_near_the_boundary(4, 4)])


def _minimise_expectations() -> None:
    from ipbench.lp.simplex.many_objectives import ManyObjectives

    solver = ManyObjectives(_near_the_boundary(2, 4))
    solver.minimise_each(np.eye(4), np.ones((4, 4), bool), np.full(4, np.inf))


def _bound_again() -> None:
    from ipbench.previsions.credal_set import CredalSet

    model = CredalSet([[1.0, 2.0, 4.0]], [2.0], exact=False)
    model.bounds([1.0, 0.0, 0.0])
    model.bounds([1.0, 0.0, 0.0])


def _ask_batches() -> None:
    from ipbench.previsions.batch.credal_batch import CredalBatch

    points = np.array([[[0.6, 0.4], [0.3, 0.7]]])
    for batch in (
        CredalBatch.from_points(points),
        CredalBatch.from_intervals([[0.3] * 2], [[0.6] * 2]),
    ):
        batch.bounds([1.0, 2.0]), batch.e_admissible(), batch.entropy(), batch.contains([0.5] * 2)


def _calibrate() -> None:
    from ipbench.calibration.calibrate import calibrate

    for size, correlation in ((3, 0.2), (3, -0.49), (30, 0.1)):
        calibrate(correlation + (1 - correlation) * np.eye(size), poisson=[2.0] * size)


# For each suite's subject, calls that reach the kernels which its methods do not.
_USERS_CALLS: dict[str, tuple[Task, ...]] = {
    "sure-loss": (
        _check_a_sparse_set,
        _check_a_large_set,
        _check_sparse_models,
        _check_many_sets,
        _minimise_expectations,
        _bound_again,
        _ask_batches,
    ),
    "calibration": (_calibrate,),
    "robust": (_minimise_expectations,),
}
