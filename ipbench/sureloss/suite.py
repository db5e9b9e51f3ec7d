"""The `sure-loss` suite. A problem is an array or a scipy.sparse matrix, with one row per gamble."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.protocol import Answer, Instance, Method, Option, Rejection, Suite
from ipbench.sureloss.auto.dispatch import decide
from ipbench.sureloss.auto.solve_and_verify import auto_kernels
from ipbench.sureloss.check import check_sure_loss
from ipbench.sureloss.collection import SETS
from ipbench.sureloss.families.awkward import awkward_sets
from ipbench.sureloss.families.catalogue import FAMILIES, SPARSE_FAMILIES
from ipbench.sureloss.methods import LP_ALIASES, METHODS, verifier_kernels
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.programs import ask_program
from ipbench.sureloss.verify.floats import miss, verify
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS
from ipbench.tables.options import ReadOptions


def _auto(gambles: Floats, threads: int = 1, verify: bool = False) -> Answer:
    if not verify:
        return decide(store(gambles), max(threads, 1))
    verdict = (
        check_sure_loss(gambles) if threads == 1 else check_sure_loss(gambles, threads=threads)
    )
    if verdict.avoids:
        return Answer(AVOIDS, verdict.probabilities, verdict.iterations, None, verdict.stage)
    return Answer(LOSS, verdict.stakes, verdict.iterations, None, verdict.stage)


def _verify(gambles: Any, answer: Answer) -> str | None:
    if (reason := verify(store(gambles), answer.verdict, answer.certificate)) is None:
        return None
    matrix = gambles.astype(float) if hasattr(gambles, "toarray") else np.asarray(gambles, float)
    return Rejection(reason, miss(matrix, answer.verdict, answer.certificate))


def _nonzeros(gambles: Any) -> int:
    return int(
        gambles.count_nonzero() if hasattr(gambles, "toarray") else np.count_nonzero(gambles)
    )


def _read(path: Path, reading: ReadOptions | None = None) -> Iterator[Instance]:
    from ipbench.sureloss.sets.files import read_sets

    return (Instance(gambles, name=name) for name, gambles in read_sets(path, reading))


_AUTO = Method(
    "auto",
    _auto,
    summary="the tuned method: it picks a dual simplex, regret matching or a sparse stage",
    options={
        "threads": Option(1, "threads for the passes over a large set"),
        "verify": Option(False, "time the whole check_sure_loss call, verification included"),
    },
    kernels=auto_kernels,
    sparse=True,
)

SUITE = Suite(
    name="sure-loss",
    summary="does a set of desirable gambles avoid sure loss?",
    sizes=("gambles", "outcomes"),
    verdicts=(AVOIDS, LOSS),
    families=(*FAMILIES, *SPARSE_FAMILIES),
    methods=(_AUTO, *METHODS),
    verify=_verify,
    measure=lambda gambles: gambles.shape,
    awkward=awkward_sets,
    read=_read,
    lp_aliases=LP_ALIASES,
    sets=SETS,
    kernels=verifier_kernels,
    ask_program=ask_program,
    nonzeros=_nonzeros,
    sparse=True,
)
