"""Make a problem, which depends on its seed, family, size and trial and on nothing else."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ipbench.errors import InputError
from ipbench.protocol import Instance, Suite
from ipbench.registry.names import Choice, choose_families
from ipbench.registry.suites import Registry


def make_instance(
    suite: Suite | str, family: str, sizes: Mapping[str, int], seed: int, trial: int = 0
) -> Instance:
    """The problem behind a row of results. `family` may carry options, as in `biased:eta=0.1`."""
    if isinstance(suite, str):
        suite = Registry.of().suite(suite)
    if set(sizes) != set(suite.sizes):
        raise InputError(f"the sizes of {suite.name} are {', '.join(suite.sizes)}")
    choice, *others = choose_families(suite, family)
    if others:
        raise InputError("an option takes one value here, not a list")
    asked = tuple(int(sizes[name]) for name in suite.sizes)
    return draw(suite, choice, sizes_made(suite, choice, asked), seed, trial)


def sizes_made(suite: Suite, choice: Choice, asked: tuple[int, ...]) -> tuple[int, ...]:
    """The sizes that a family makes when it is asked for these."""
    family: Any = choice.among(suite.families)
    if family.resize is None:
        return asked
    named = dict(zip(suite.sizes, asked, strict=True))
    return tuple(map(int, family.resize(**named, **choice.arguments(family))))


def draw(suite: Suite, choice: Choice, sizes: Sequence[int], seed: int, trial: int) -> Instance:
    """Options stay out of the seed, so that sets which differ in one option are paired."""
    family: Any = choice.among(suite.families)
    identity = " ".join(map(str, (seed, choice.name, *sizes, trial)))
    # The seed is the hash's first 128 bits. NumPy takes 32-bit words faster than one large integer.
    words = np.frombuffer(hashlib.sha256(identity.encode()).digest()[15::-1], "<u4")
    rng = np.random.Generator(np.random.PCG64(words.astype(np.uint32, copy=False)))
    instance = family.make(
        rng, **dict(zip(suite.sizes, sizes, strict=True)), **choice.arguments(family)
    )
    if not isinstance(instance, Instance):
        raise InputError(f"make returned {type(instance).__name__}, not an ipbench.Instance")
    return instance
