"""The names of outcomes and variables: collect them, find one, and catch a misspelling."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from shlex import quote
from typing import Any

from ipbench.errors import InputError, unknown_name
from ipbench.tables.labels import fold, name_key
from ipbench.tables.numbers import looks_numeric, parse_number


class Names:
    """Names in the order in which they first appear. Letter case and spacing make no new name."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.spellings: list[str] = []
        self._places: dict[str, int] = {}

    def add(self, name: str) -> int:
        place = self._places.setdefault(name_key(name), len(self.spellings))
        if place == len(self.spellings):
            self.spellings.append(name)
        return place

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self._places

    def suspects(self, owners: Mapping[int, Set[Any]]) -> Iterator[tuple[int, str]]:
        """The place of each name that may be a misspelling of another, and the question to ask.

        `owners` has, by a name's place, the experts who give it a row of its own. Two names that
        have such rows from one expert are both meant, however alike they are.
        """
        # Two names that are one slip apart become equal when each loses at most one letter.
        shortened, keys = dict[str, list[int]](), list(self._places)
        for place, key in enumerate(keys):
            groups = [shortened.setdefault(cut, []) for cut in _cuts(key)]
            for other in sorted({k for group in groups for k in group}):
                own, others = (owners.get(k, frozenset()) for k in (place, other))
                if not own & others and _is_slip(key, keys[other]):
                    wrong, right = (other, place) if own and not others else (place, other)
                    name, meant = self.spellings[wrong], self.spellings[right]
                    question = (
                        f"is {name!r} a misspelling of {meant!r}? If so, use {alias(name, meant)}. "
                        f"If they are two {self.kind}s, use --literal-names"
                    )
                    yield wrong, question
            for group in groups:
                group.append(place)


def alias(name: str, meaning: str) -> str:
    """The flag that has a name read as something else."""
    return f"--alias {quote(f'{name}={meaning}')}"


def _cuts(name: str) -> set[str]:
    return {name, *(name[:k] + name[k + 1 :] for k, c in enumerate(name) if not c.isdigit())}


def _is_slip(one: str, other: str) -> bool:
    """One letter added, dropped, changed or swapped, in names not numbered like `x1`, `g12` or `team A`."""
    if abs(len(one) - len(other)) > 1:
        return False
    start = next(
        (k for k, pair in enumerate(zip(one, other, strict=False)) if pair[0] != pair[1]), None
    )
    start = min(len(one), len(other)) if start is None else start
    a, b = one[start:], other[start:]
    is_swap = len(a) > 1 and a == b[1::-1] + b[2:]
    if not (is_swap or a[1:] == b[1:] or a[1:] == b or a == b[1:]):
        return False
    words = set(re.split(r"[ _]", one)) ^ set(re.split(r"[ _]", other))
    is_numbered = any(c.isdigit() for c in a[:1] + b[:1]) or len(set("".join(words))) == 1
    letters = (sum(not c.isdigit() for c in word) for word in words or [one])
    return not is_numbered and max(letters) >= (3 if is_swap else 4)


def _is_same_number(one: str, other: str) -> bool:
    try:
        return parse_number(one) == parse_number(other)
    except InputError:
        return False


def find_name(name: str, known: Sequence[str], kind: str = "outcome") -> int:
    """The index of a name: as it is spelt, or else in any letter case, or as the same number."""
    if name in known:
        return known.index(name)
    alike = [j for j, other in enumerate(known) if fold(other) == fold(name)]
    if not alike and looks_numeric(name):
        alike = [j for j, other in enumerate(known) if _is_same_number(name, other)]
    if len(alike) != 1:
        raise InputError(unknown_name(kind, name, known))
    return alike[0]
