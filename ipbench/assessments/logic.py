"""Events in words, such as `rain and not (wind or weather = snow)`: parsed, and never evaluated.

`not` binds most tightly, then `and`, then `or`. A name may have several words, and one in double
quotes may hold anything.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import InputError

_SIGNS = '()=≠&!~¬∧∨∩∪|,;<>≤≥"'
_TOKEN = re.compile(rf'"[^"]*"|[!=]=|[{_SIGNS}]|[^\s{_SIGNS}]+')
_OPERATORS = {
    **dict.fromkeys(("not", "!", "~", "¬"), "not"),
    **dict.fromkeys(("and", "&", "∧", "∩"), "and"),
    **dict.fromkeys(("or", "∨", "∪"), "or"),
    **dict.fromkeys(("=", "=="), "="),
    **dict.fromkeys(("!=", "≠"), "!="),
    **{word: word for word in ("(", ")", "given")},
}
# Each of these would otherwise become part of a new variable's name, and lose its meaning.
_REFUSED = {
    "|": "write `or`, or `given` for a condition",
    '"': "it opens a name and never closes",
    **dict.fromkeys(",;", "write `and` or `or`"),
    **dict.fromkeys("<>≤≥", "name the ranges, as in `temperature = high`"),
    **dict.fromkeys(("no", "non"), "write `not`"),
    **dict.fromkeys(("if", "when"), "write `given`"),
    **dict.fromkeys(
        ("but", "nor", "neither", "either", "both", "xor", "unless", "without", "implies", "then"),
        "use `not`, `and` and `or`",
    ),
}
_DEEPEST = 100


@dataclass(frozen=True)
class Atom:
    """`rain`, which has no value, or `weather = sun`."""

    variable: str
    value: str | None = None


@dataclass(frozen=True)
class Compound:
    operator: str
    parts: tuple["Formula", ...]


Formula = Atom | Compound


def parse(text: str) -> tuple[Formula, Formula | None]:
    """An event, and the condition that follows the word `given` if there is one."""
    parser = _Parser(text)
    event = parser.joined("or", 0)
    condition = parser.joined("or", 0) if parser.skip("given") else None
    if parser.tokens:
        extra = parser.tokens[-1][1]
        raise parser.error(
            "a bracket closes that never opened" if extra == ")" else f"{extra!r} is out of place"
        )
    return event, condition


def split_condition(text: str) -> tuple[str, str | None]:
    """The text before the word `given`, and the text after it if it is there."""
    for token in _TOKEN.finditer(text):
        if token[0].lower() == "given":
            return text[: token.start()], text[token.end() :]
    return text, None


def has_operator(text: str) -> bool:
    return any(_OPERATORS.get(word.lower(), "(") not in "()" for word in _TOKEN.findall(text))


def atoms(formula: Formula) -> Iterator[Atom]:
    """The atoms from left to right."""
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from atoms(part)


def mask(formula: Formula, of_atom: Callable[[Atom], Bools]) -> Bools:
    """The outcomes in which a formula holds, from those in which each atom does."""
    if isinstance(formula, Atom):
        return of_atom(formula)
    parts = (mask(part, of_atom) for part in formula.parts)
    if formula.operator == "not":
        return ~next(parts)
    return reduce(np.logical_and if formula.operator == "and" else np.logical_or, parts)


class _Parser:
    """Recursive descent over `tokens`, a stack of (operator or None, text)."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [(_OPERATORS.get(word.lower()), word) for word in _TOKEN.findall(text)][::-1]

    def error(self, cause: str) -> InputError:
        return InputError(f"in {self.text[:80]!r}, {cause}")

    def skip(self, operator: str) -> bool:
        is_next = bool(self.tokens) and self.tokens[-1][0] == operator
        if is_next:
            self.tokens.pop()
        return is_next

    def joined(self, operator: str, depth: int) -> Formula:
        parts: list[Formula] = []
        while not parts or self.skip(operator):
            parts.append(self.joined("and", depth) if operator == "or" else self.single(depth))
        return parts[0] if len(parts) == 1 else Compound(operator, tuple(parts))

    def single(self, depth: int) -> Formula:
        if depth > _DEEPEST:
            raise self.error(f"brackets and `not` are nested past the limit of {_DEEPEST}")
        if self.skip("not"):
            return Compound("not", (self.single(depth + 1),))
        if self.skip("("):
            inner = self.joined("or", depth + 1)
            if not self.skip(")"):
                raise self.error("a bracket opens and never closes")
            return inner
        variable = self.name()
        if self.skip("!="):
            return Compound("not", (Atom(variable, self.name(is_value=True)),))
        return Atom(variable, self.name(is_value=True) if self.skip("=") else None)

    def name(self, is_value: bool = False) -> str:
        words = []
        while self.tokens and self.tokens[-1][0] is None:
            word = self.tokens.pop()[1]
            if word.lower() in _REFUSED and not (
                is_value and word.lower() in ("no", "both", "neither")
            ):
                raise self.error(f"{word!r} is not understood: {_REFUSED[word.lower()]}")
            words.append(word.strip('"'))
        if not "".join(words):
            where = f"before {self.tokens[-1][1]!r}" if self.tokens else "at the end"
            raise self.error(f"a name is missing {where}")
        return " ".join(words)
