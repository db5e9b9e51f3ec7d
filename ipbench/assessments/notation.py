"""P notation: `P(alarm | fault)`, weighted sums of such terms, and comparisons between them."""

import re
from collections.abc import Callable, Container
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import add
from typing import NamedTuple

from ipbench.arrays import Bools
from ipbench.assessments import logic
from ipbench.assessments.ranges import parse_bounds
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array
from ipbench.tables.labels import name_key
from ipbench.tables.numbers import format_number, looks_numeric, parse_number

_OPENING = re.compile(r"(?<![^\W\d])(?:P|Pr|Prob|ℙ) ?[(\[{（]", re.IGNORECASE)
_SIGN = re.compile(r"(>=|<=|=>|=<|==|[≥≤<>=]|∈|\bin\b)")
_SPELLINGS = {"≥": ">", "≤": "<", ">=": ">", "<=": "<", "=>": ">", "=<": "<", "==": "="}
_TERM = r"\0(\d+)\0"
_WEIGHTED = re.compile(rf"(?:(.+?) ?[*×·x]? ?)?{_TERM}(?: ?([*×·/]) ?(.+))?")
_IN_WORDS = re.compile(
    r" (?:is )?(?:(at least|at most) )?(?:(twice|half|\S+ times) )?"
    r"(as|more|less) (?:likely|probable) (?:as|than) ",
    re.IGNORECASE,
)


class Amount(NamedTuple):
    """The sum of each weight times the probability of its event, all given one condition."""

    terms: tuple[tuple[Fraction, str], ...]
    given: str | None = None

    @property
    def event(self) -> str | None:
        """The event, if this is no more than its probability."""
        return self.terms[0][1] if len(self.terms) == 1 and self.terms[0][0] == 1 else None

    def gamble(self, mask_of: Callable[[str], Bools]) -> Array:
        """Its value in each outcome, as Fractions."""
        return reduce(add, (weight * mask_of(event).astype(object) for weight, event in self.terms))

    def text(self) -> str:
        """The sum in P notation, without the condition."""
        parts = [
            f"{'-' if weight < 0 else '+'} {f'{format_number(abs(weight))}*' * (abs(weight) != 1)}P({event})"
            for weight, event in self.terms
        ]
        return " ".join(parts).removeprefix("+ ")


class Claim(NamedTuple):
    """Bounds on an amount."""

    amount: Amount
    lower: Fraction | None
    upper: Fraction | None


def has_notation(text: str) -> bool:
    return _OPENING.search(text) is not None


def compares_in_words(text: str) -> bool:
    """Whether it has a phrase such as `is more likely than`."""
    return _IN_WORDS.search(text) is not None


def parse(text: str, decimal: str | None = ".") -> Amount | list[Claim] | None:
    """An amount, or the claims that a comparison makes; None if the text is not in this notation."""
    if not has_notation(text) or (marked := _marked(text)) is None:
        return None
    rest, events = marked
    # `P(a) is at least 50%` is `P(a) = at least 50%`.
    rest = re.sub(rf"^(\s*{_TERM}) (?:is |(?=at |between ))(?![<>=≤≥])", r"\1 = ", rest)
    sides = _SIGN.split(rest)
    sides, signs = sides[::2], [_SPELLINGS.get(sign, sign) for sign in sides[1::2]]
    if len(sides) == 2 and signs[0] not in "<>" and not looks_numeric(sides[1].strip()):
        bounds, left = parse_bounds(sides[1].strip(), decimal), _sum(sides[0], decimal)
        if bounds and left and None not in left:
            return [Claim(_amount(left, events), *bounds)]
    if ratio := len(sides) == 2 and re.fullmatch(rf"\s*({_TERM}) ?/ ?({_TERM})\s*", sides[0]):
        sides = [ratio[1], f"{sides[1].strip()}*{ratio[3]}"]
    sums = [found for side in sides if (found := _sum(side, decimal)) is not None]
    if len(sums) < len(sides) or not set(signs) <= set("<=>") or (not signs and None in sums[0]):
        if signs or len(events) > 1:
            raise InputError(
                f"{text!r} is not understood: compare sums of terms such as `2*P(a)`. A product of "
                "probabilities cannot be bounded"
            )
        return None
    if not signs:
        return _amount(sums[0], events)
    claims: list[Claim] = []
    for sign, (left, right) in zip(signs, pairwise(sums), strict=True):
        if set(left) == {None}:
            left, right, sign = right, left, sign.translate(str.maketrans("<>", "><"))
        difference = {k: left.get(k, 0) - right.get(k, Fraction(0)) for k in left | right}
        limit = -difference.pop(None, Fraction(0))
        claim = Claim(_amount(difference, events), *(None if sign == s else limit for s in "<>"))
        if claims and claims[-1].amount == claim.amount and signs[0] == signs[-1] != "=":
            ends = zip(claims.pop()[1:], claim[1:], strict=True)
            claim = Claim(claim.amount, *(a if b is None else b for a, b in ends))
        claims.append(claim)
    return claims


def _marked(text: str) -> tuple[str, list[tuple[str, str | None]]] | None:
    """The text with a numbered mark for each `P(…)`, and the event and condition of each."""
    text = text.translate(str.maketrans("（）｜", "()|"))
    rest, events = "", list[tuple[str, str | None]]()
    while opening := _OPENING.search(text):
        inside, depth = "", 1
        for letter in text[opening.end() :]:
            depth += (letter in "([{") - (letter in ")]}")
            if not depth:
                break
            inside += letter
        if depth or not inside.strip():
            return None
        rest += f"{text[: opening.start()]}\0{len(events)}\0"
        text = text[opening.end() + len(inside) + 1 :]
        # A comma between events means `and`. Within brackets or a number it is left alone.
        inside = re.sub(r"(?:(?<!\d),|,(?!\d))(?![^(\[]*[)\]])", " and ", inside)
        event, given = logic.split_bar(" ".join(inside.split()))
        events.append((event.strip(), given and given.strip()))
    return (rest + text).replace("−", "-"), events


def _sum(text: str, decimal: str | None) -> dict[int | None, Fraction] | None:
    """The weight of each mark in a sum, and under None its constant."""
    found: dict[int | None, Fraction] = {}
    pieces = re.split(r"(?<![\d.][eE])([-+])", text.strip())
    pieces = ["+", *pieces] if pieces[0] else pieces[1:]
    for sign, piece in zip(pieces[::2], map(str.strip, pieces[1::2]), strict=False):
        term = _WEIGHTED.fullmatch(piece)
        numbers = [term[1] or "1", term[4] or "1"] if term else [piece, "1"]
        if not all(map(looks_numeric, numbers)):
            return None
        weight, factor = (parse_number(number, decimal) for number in numbers)
        if term and term[3] == "/":
            if not factor:
                return None
            factor = 1 / factor
        key = int(term[2]) if term else None
        found[key] = found.get(key, 0) + weight * factor * (-1 if sign == "-" else 1)
    return found or None


def _amount(weights: dict[int | None, Fraction], events: list[tuple[str, str | None]]) -> Amount:
    terms = [(weight, *events[k]) for k, weight in weights.items() if k is not None]
    if len({name_key(given or "") for *_, given in terms}) != 1:
        raise InputError(
            "each comparison needs probabilities that all have the same condition, or none. "
            "Otherwise it is not linear, and the probabilities that fit it are no convex set"
        )
    return Amount(tuple((weight, event) for weight, event, _ in terms), terms[0][2])


def in_notation(text: str, known: Container[str]) -> str | None:
    """A comparison of names whose keys are `known`, such as `boom >= 2*bust`, in P notation.

    `boom is at least twice as likely as bust` is the same. Any other text gives None.
    """
    if len(parts := _IN_WORDS.split(text)) == 5:
        left, limit, times, how, right = parts
        factor = {"twice": "2", "half": "1/2"}.get((times or "").lower(), (times or "1").split()[0])
        if (times and how.lower() != "as") or re.search(r"\bis \w+$", left):
            return None
        signs = {"at least": ">=", "at most": "<=", "as": "=", "more": ">=", "less": "<="}
        return f"P({left}) {signs[(limit or how).lower()]} {factor}*P({right})"
    pieces = [piece.strip() for piece in re.split(r"([<>=≥≤]+|[+*×]| - )", text)]
    names = [p for p in pieces[::2] if p and not looks_numeric(p)]
    own = {
        name: re.sub(r"^([\d.]+) ?(?=[^\W\d])|^", r"\1P(", name, count=1) + ")" for name in names
    }
    own |= {name: f"P({name})" for name in names if name_key(name) in known}
    count = sum(name_key(marked.partition("(")[2][:-1]) in known for marked in own.values())
    is_ordered = any(sign in text for sign in "<>≥≤")
    if not count or not (is_ordered or ("=" in text and count > 1)) or not all(pieces[2::2]):
        return None
    return " ".join(own.get(piece, piece) for piece in pieces)


def formula(text: str, known: Container[str] = ()) -> tuple[logic.Formula, logic.Formula | None]:
    """As `logic.parse_amount`, for an amount that may be in P notation."""
    if (found := amount(text)) is None:
        return logic.parse_amount(text, known)
    weights, events = zip(*found.terms, strict=True)
    parts = tuple(logic.parse_plain(event, known) for event in events)
    total = parts[0] if found.event else logic.Compound("+", parts, (*weights, Fraction(0)))
    return total, logic.parse_plain(found.given, known) if found.given else None


def events_in(text: str) -> list[str]:
    """The events of a sum in P notation. Any other text is one event."""
    found = amount(text)
    return [event for _, event in found.terms] if found else [text]


def amount(text: str) -> Amount | None:
    """The amount that a text in P notation stands for. A comparison is refused."""
    if isinstance(found := parse(text), list):
        raise InputError(f"{text!r} is a statement, and an event is needed here")
    return found
