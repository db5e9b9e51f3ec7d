"""What the project holds about a public set: addresses, checksums, credits and a derivation."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ipbench.arrays import Floats
from ipbench.downloads import File


@dataclass(frozen=True)
class Recipe:
    """`derive` takes a local path for each of `files`, and returns a matrix of the given shape.

    `truth` is the known verdict, or None where the verifier's tolerance allows either.
    """

    name: str
    shape: tuple[int, int]
    truth: str | None
    files: tuple[File, ...]
    derive: Callable[..., Floats]


def records(path: Path, delimiter: str = ",") -> list[dict[str, str]]:
    """The rows of a table with a header. Free text in another encoding is of no use to any set."""
    with path.open(encoding="utf-8", errors="replace", newline="") as text:
        return list(csv.DictReader(text, delimiter=delimiter))
