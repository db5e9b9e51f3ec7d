"""Make a problem, which depends on its seed, family, size and trial and on nothing else."""

import hashlib
from collections.abc import Mapping

import numpy as np

from ipbench.bench.registry import Registry
from ipbench.bench.specs import FamilyChoice, choose_family
from ipbench.errors import InputError
from ipbench.protocol import Instance, Suite


def make_instance(
    suite: Suite | str, family: str, sizes: Mapping[str, int], seed: int, trial: int = 0
) -> Instance:
    """The problem behind a row of results. `family` may carry options, as in `biased:eta=0.1`."""
    if isinstance(suite, str):
        suite = Registry.of().suite(suite)
    if set(sizes) != set(suite.sizes):
        raise InputError(f"the sizes of {suite.name} are {', '.join(suite.sizes)}")
    ordered = {name: int(sizes[name]) for name in suite.sizes}
    return draw(choose_family(suite, family), ordered, seed, trial)


def draw(choice: FamilyChoice, sizes: Mapping[str, int], seed: int, trial: int) -> Instance:
    """Options stay out of the seed, so that sets which differ in one option are paired."""
    identity = " ".join(map(str, (seed, choice.family.name, *sizes.values(), trial)))
    # The hash's first 128 bits as one number, in the words into which NumPy would slowly cut it.
    words = np.frombuffer(hashlib.sha256(identity.encode()).digest()[15::-1], "<u4")
    rng = np.random.Generator(np.random.PCG64(words.astype(np.uint32, copy=False)))
    instance = choice.family.make(rng, **sizes, **choice.values)
    if not isinstance(instance, Instance):
        raise InputError(f"make returned {type(instance).__name__}, not an ipbench.Instance")
    return instance
