"""What a check reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

BAD, WARNING, NOTE = SEVERITIES = ("bad", "warning", "note")

# HiGHS's default tolerances: for feasibility and optimality, and for being an integer.
TOLERANCE, INTEGER_TOLERANCE = 1e-7, 1e-6
MOST_NAMED = 10


@dataclass(frozen=True)
class Finding:
    """`value` passed `threshold`, `detail` says what was measured, and `where` names the place."""

    check: str
    severity: str
    value: float | None
    threshold: float | None
    where: tuple[str, ...]
    advice: str
    detail: str = ""


def some(names: Iterable[str]) -> tuple[str, ...]:
    """The first few distinct names."""
    return tuple(islice(dict.fromkeys(islice(names, 50 * MOST_NAMED)), MOST_NAMED))
