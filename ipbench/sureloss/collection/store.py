"""Load a public set: from the cache, or else by fetching its files and deriving the matrix."""

import hashlib
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import numpy as np

from ipbench import downloads
from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.protocol import Instance, NamedSet
from ipbench.sureloss.collection.recipe import Recipe


def named_set(recipe: Recipe) -> NamedSet:
    return NamedSet(
        recipe.name, recipe.shape, *recipe.files[0].source.citation, partial(load, recipe)
    )


def load(recipe: Recipe, say: downloads.Say | None = None) -> Instance:
    """The set, as an array of doubles. `say` is told of each file before it is fetched."""
    stored = downloads.collection_folder() / f"{recipe.name}-{_key(recipe)}.npz"
    gambles = _read(stored)
    if gambles is None:
        with downloads.fetched(recipe.files, say) as paths:
            gambles = np.ascontiguousarray(recipe.derive(*paths), dtype=float) + 0.0
        # A cache that is full or read-only costs only time.
        with suppress(InputError, OSError):
            _write(stored, gambles)
    return Instance(gambles, recipe.truth, recipe.name)


def _key(recipe: Recipe) -> str:
    """Changes with the files and with any code of this package, so that no matrix is stale."""
    checksums = "".join(file.sha256 for file in recipe.files)
    return hashlib.sha256(_code() + checksums.encode()).hexdigest()[:16]


@cache
def _code() -> bytes:
    return b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))


def _read(path: Path) -> Floats | None:
    """The cached matrix, or None if it is missing or damaged. The archive has its own checksum."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            return archive["gambles"].astype(float)
    except Exception:  # Damage can surface as nearly any error of zipfile, zlib or NumPy.
        return None


def _write(path: Path, gambles: Floats) -> None:
    from ipbench.tables.writing import replacing

    # Most sets are small whole numbers, which pack far more quickly as such.
    small = gambles.clip(-128, 127).astype(np.int8)
    with replacing(path) as scratch:
        np.savez_compressed(scratch, gambles=small if (small == gambles).all() else gambles)
