"""`auto` against every open solver on the structured families, as gambles and as features."""

import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from scipy import sparse

from benchmarks.leads import HIGHS, leads
from benchmarks.race import Entry, installed_solvers, race, store_rows
from benchmarks.real import floors
from benchmarks.results import ROOT, Figure, Result
from benchmarks.scouting import Budget
from ipbench import CredalSet, make_instance
from ipbench.arrays import Floats
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.rival_models import paired

BUDGET = Budget(search=1.5, solve=5)
# These families are bounds on a few features, which is how a user would hold them.
WITH_FEATURES = ("intervals", "p-box", "margins")
SPARSE, DENSE = "sparse features", "dense features"


def structured_sets() -> Iterator[tuple[str, Floats]]:
    config = tomllib.loads((ROOT / "configs" / "structured.toml").read_text(encoding="utf-8"))
    for part in config["parts"]:
        for family in part["families"]:
            yield family, make_instance("sure-loss", family, part["cells"][0], 1, 0).problem


def _expect(loss: bool, *arrays: Any) -> None:
    if CredalSet(*arrays, exact=False).is_empty() != loss:
        raise AssertionError("the verdict is not the planted one")


def from_features(gambles: Floats, loss: bool) -> dict[str, Callable[[], object]]:
    model = paired(store(gambles))[0]
    values, (lower, upper) = model.features.dense().values, model.bounds.T.copy()
    forms = {SPARSE: sparse.csr_array(values), DENSE: values}
    return {name: partial(_expect, loss, own, lower, upper) for name, own in forms.items()}


def measure() -> Iterator[Result]:
    entries = []
    for name, gambles in structured_sets():
        family = name.partition(":")[0]
        calls = from_features(gambles, "loss" in name) if family in WITH_FEATURES else {}
        entries.append(Entry(name, family, [gambles], calls=calls))
    store_rows(rows := race(entries, installed_solvers(), BUDGET), "structured")
    yield from floors("structured", rows)
    worst = leads(rows, HIGHS, SPARSE).min()
    yield Figure("HiGHS ÷ ours, sparse features with bounds, worst", worst, 1, is_published=False)
