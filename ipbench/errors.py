"""The errors that reach a user, and the wording that they share."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Input that cannot be used, with its place when it came from a file. Exit status 2."""

    def __init__(
        self,
        cause: str,
        file: object = None,
        line: int | None = None,
        column: int | str | None = None,
    ) -> None:
        super().__init__(cause, file, line, column)
        self.cause, self.file, self.line, self.column = cause, file, line, column

    def __str__(self) -> str:
        parts = (("", self.file), ("line ", self.line), ("column ", self.column))
        place = ", ".join(f"{label}{value}" for label, value in parts if value is not None)
        return f"{place}: {self.cause}" if place else self.cause


class TooLargeError(InputError):
    """A problem past a stated limit of size, refused before any work."""


class UndecidedError(RuntimeError):
    """No certificate was reached within the limits. Exit status 3."""


class OutOfTime(UndecidedError):
    """The time limit has passed. `known` is what the question had established by then, if anything."""

    known: Any = None


class LossError(ValueError):
    """A question that has no answer because the assessments incur a loss. Exit status 1."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Word the refusal of a name: the nearest valid one, then the choices if they are few."""
    by_folded = {choice.casefold(): choice for choice in known}
    text = f"unknown {kind} {name!r}"
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.4)
    text += f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else "."
    if 0 < len(by_folded) <= 24:
        text += f" Choose from: {', '.join(by_folded.values())}"
    return text
