"""Events in words, such as `rain and not (wind or weather = snow)`: parsed, and never evaluated.

`not` binds most tightly, then `and`, then `or`, and last `implies`, `iff` and `xor`. A name may have
several words, and one in double quotes may hold anything.
"""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from ipbench.errors import InputError
from ipbench.tables.labels import name_key
from ipbench.tables.numbers import looks_numeric, parse_number

_SIGNS = '()=≠&!~¬∧∨∩∪|,;<>≤≥"→↔⇒⇔⊕'
_TOKEN = re.compile(rf'"[^"]*"|<[-=]>|[-=]>|[!=<>]=|[{_SIGNS}]|(?:(?!->)[^\s{_SIGNS}])+')
# Within a sum, a word falls apart at these signs. A hyphen inside a name stays.
_IN_SUM = re.compile(r"[\d.]+[eE][-+]\d+|[-−+*×]|[^−+*×]+")
_OPERATORS = {
    **dict.fromkeys(("not", "!", "~", "¬"), "not"),
    **dict.fromkeys(("and", "&", "∧", "∩"), "and"),
    **dict.fromkeys(("or", "∨", "∪"), "or"),
    **dict.fromkeys(("implies", "->", "=>", "→", "⇒"), "implies"),
    **dict.fromkeys(("iff", "<->", "<=>", "↔", "⇔"), "iff"),
    **dict.fromkeys(("xor", "⊕"), "xor"),
    **dict.fromkeys(("=", "=="), "="),
    **dict.fromkeys(("!=", "≠"), "!="),
    **dict.fromkeys(("<=", "≤"), "<="),
    **dict.fromkeys((">=", "≥"), ">="),
    **dict.fromkeys(",;", ","),
    **{word: word for word in ("(", ")", "<", ">", "given")},
}
_LOOSE, _EQUALITIES = ("implies", "iff", "xor"), ("=", "!=")
_COMPARISONS = ("<", ">", "<=", ">=", *_EQUALITIES)
_COUNTS = {"at least": ">=", "at most": "<=", "exactly": "=", "more than": ">", "fewer than": "<"}
_COUNTING = re.compile(rf"({'|'.join(_COUNTS)}) (\S+) (?:out )?of")
# Each of these would otherwise become part of a new variable's name, and lose its meaning.
_REFUSED = {
    "|": "write `or`, or `given` for a condition",
    '"': "it opens a name and never closes",
    **dict.fromkeys(",;", "write `and` or `or`"),
    **dict.fromkeys(("no", "non"), "write `not`"),
    **dict.fromkeys(("if", "when"), "write `given` for a condition, or `implies`"),
    **dict.fromkeys(
        ("but", "nor", "neither", "either", "both", "unless", "without", "then"),
        "use `not`, `and` and `or`",
    ),
}
NAME_THE_RANGES = "name the ranges, as in `temperature = high`"
_DEEPEST = 100


@dataclass(frozen=True)
class Atom:
    """`rain`, which has no value, or `weather = sun`."""

    variable: str
    value: str | None = None

    @property
    def text(self) -> str:
        return self.variable if self.value is None else f"{self.variable} = {self.value}"


@dataclass(frozen=True)
class Compound:
    """An operator on its parts. For `+`, `numbers` are their weights and then a constant.

    A comparison such as `>=` has one part, a sum, and the one number that it is compared with.
    `counted` marks one that was written as `at least 2 of (a, b, c)`.
    """

    operator: str
    parts: tuple["Formula", ...]
    numbers: tuple[Fraction, ...] = ()
    counted: bool = False


Formula = Atom | Compound


def parse(text: str, known: Container[str] = ()) -> tuple[Formula, Formula | None]:
    """An event, and the condition that follows the word `given` if there is one.

    `a + b = 1` compares a sum if its names are `known`, by their keys. Otherwise it is one variable's.
    """
    parser = _Parser(text, known)
    return parser.whole(parser.formula)


def parse_plain(text: str, known: Container[str] = ()) -> Formula:
    """As `parse`, for an event that may have no condition."""
    event, condition = parse(text, known)
    if condition is not None:
        raise InputError(f"{text!r} has a condition, and a plain event is needed here")
    return event


def parse_amount(text: str, known: Container[str] = ()) -> tuple[Formula, Formula | None]:
    """As `parse`, where a sum such as `2*a + b` may stand in place of the event."""
    parser = _Parser(text, known)
    head, end = parser.ahead()
    is_sum = end in (None, "given") and _has_signs(head) and name_key(" ".join(head)) not in known
    return parser.whole(parser.total if is_sum else parser.formula)


def split_condition(text: str) -> tuple[str, str | None]:
    """The text before the word `given`, and the text after it if it is there."""
    for token in _TOKEN.finditer(text):
        if token[0].lower() == "given" and not text[token.end() :].lstrip().startswith("="):
            return text[: token.start()], text[token.end() :]
    return text, None


def split_bar(text: str) -> tuple[str, str | None]:
    """As `split_condition`, where one `|` outside all brackets may stand for `given`."""
    bars, depth = [], 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] == "(") - (token[0] == ")")
        bars += [token.start()] * (token[0] == "|" and not depth)
    if len(bars) != 1:
        return split_condition(text)
    return text[: bars[0]].strip(), text[bars[0] + 1 :].strip()


def with_aliases(text: str, aliases: Mapping[str, str]) -> str:
    """The text with each name replaced by its meaning, where `aliases` has one by the name's key."""
    if not aliases or name_key(text) in aliases:
        return aliases.get(name_key(text), text)
    tokens = list(_TOKEN.finditer(text))
    runs = groupby(tokens, lambda t: t[0].lower() not in _OPERATORS and t[0] != "|")
    for run in reversed([list(run) for is_name, run in runs if is_name]):
        start, end = run[0].start(), run[-1].end()
        name = text[start:end].strip('"{}')
        if (meant := aliases.get(name_key(name))) is not None:
            # `Rep=winner = Rep` must leave the value in `winner = Rep` alone.
            is_compared = text[:start].rstrip().endswith("=") or text[end:].lstrip().startswith("=")
            if not (is_compared and has_operator(meant)):
                meant = f"({meant})" if has_operator(meant) else meant
                text = text[:start] + text[start:end].replace(name, meant) + text[end:]
    return text


def is_reserved(word: str) -> bool:
    """Whether a word speaks of other events, as `either` and `not` do."""
    return word.lower() in _REFUSED or word.lower() in _OPERATORS


def has_operator(text: str) -> bool:
    """Whether the text is more than a name. The name of an outcome may hold `>` or `->`."""
    words = _TOKEN.findall(text.lower())
    return any(
        _OPERATORS.get(word)
        in ("not", "and", "or", "given", *_EQUALITIES, *_LOOSE * word.isalpha())
        for word in words
    ) or bool(re.search(rf"{_COUNTING.pattern} \(", " ".join(words)))


def atoms(formula: Formula) -> Iterator[Atom]:
    """The atoms from left to right."""
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from atoms(part)


def compounds(formula: Formula) -> Iterator[Compound]:
    """The formula and all its parts, but for the atoms."""
    if isinstance(formula, Compound):
        yield formula
        for part in formula.parts:
            yield from compounds(part)


def _has_signs(words: list[str]) -> bool:
    return any(word[0] == "-" or (word[0] != '"' and set(word) & set("−+*×")) for word in words)


class _Parser:
    """Recursive descent over `tokens`, a stack of (operator or None, text)."""

    def __init__(self, text: str, known: Container[str]) -> None:
        self.text, self.known, words = text, known, _TOKEN.findall(text)
        kinds = [_OPERATORS.get(word.lower()) for word in words]
        for k in [k for k, kind in enumerate(kinds) if kind in _EQUALITIES]:
            # A word before `=` is a name, and so is one after it that leaves no other value.
            has_value = k + 2 < len(words) and kinds[k + 2] in (None, "(", "not")
            for near in (k - 1, k + 1)[: 2 - has_value]:
                if 0 <= near < len(words) and words[near].isalpha():
                    kinds[near], words[near] = None, f'"{words[near]}"'
        self.tokens = list(zip(kinds, words, strict=True))[::-1]

    def error(self, cause: str) -> InputError:
        return InputError(f"in {self.text[:80]!r}, {cause}")

    @property
    def next(self) -> str | None:
        return self.tokens[-1][0] if self.tokens else "end"

    def skip(self, operator: str) -> bool:
        is_next = self.next == operator
        if is_next:
            self.tokens.pop()
        return is_next

    def ahead(self) -> tuple[list[str], str | None]:
        """The words up to the next operator, with "(" for each pair of brackets, and that operator."""
        words, depth = list[str](), 0
        for kind, word in reversed(self.tokens):
            if not depth and kind not in (None, "("):
                return words, kind
            words += [word] * (not depth)
            depth += (kind == "(") - (kind == ")")
        return words, None

    def whole(self, first: Callable[[int], Formula]) -> tuple[Formula, Formula | None]:
        event = first(0)
        condition = self.formula(0) if self.skip("given") else None
        self.refuse_rest("end")
        return event, condition

    def refuse_rest(self, expected: str) -> None:
        if self.next != expected:
            word = self.tokens[-1][1] if self.tokens else ""
            causes = {
                "": "a bracket opens and never closes",
                ")": "a bracket closes that never opened",
            }
            advice = (
                f"is not understood: {_REFUSED[word]}" if word in _REFUSED else "is out of place"
            )
            raise self.error(causes.get(word, f"{word!r} {advice}"))

    def formula(self, depth: int) -> Formula:
        parts, operators = [self.joined("or", depth)], []
        while (operator := self.next) in _LOOSE:
            operators.append(operator)
            self.tokens.pop()
            parts.append(self.joined("or", depth))
        if len(operators) > 1 and set(operators) != {"xor"}:
            raise self.error(
                f"brackets must say if `{operators[0]}` or `{operators[1]}` comes first"
            )
        return Compound(str(operators[0]), tuple(parts)) if operators else parts[0]

    def joined(self, operator: str, depth: int) -> Formula:
        parts: list[Formula] = []
        while not parts or self.skip(operator):
            parts.append(self.joined("and", depth) if operator == "or" else self.single(depth))
        return parts[0] if len(parts) == 1 else Compound(operator, tuple(parts))

    def single(self, depth: int) -> Formula:
        if depth > _DEEPEST:
            raise self.error(f"brackets and `not` are nested past the limit of {_DEEPEST}")
        if self.skip("not"):
            return Compound("not", (self.single(depth + (self.next != "(")),))
        head, end = self.ahead()
        if end in _COMPARISONS and (end not in _EQUALITIES or self.is_sum(head)):
            total, sign = self.total(depth), self.next
            if sign not in _COMPARISONS or not looks_numeric(limit := self.limit()):
                raise self.error(f"{end!r} compares a sum with a number; or else {NAME_THE_RANGES}")
            return Compound(sign, (total,), (parse_number(limit),))
        if head[-1:] == ["("] and (count := _COUNTING.fullmatch(" ".join(head[:-1]).lower())):
            if not count[2].isdecimal():
                raise self.error(f"write {count[2]!r} as a whole number, in digits")
            del self.tokens[-len(head) + 1 :]
            parts = self.bracketed(depth, is_list=True)
            total = Compound("+", parts, (*[Fraction(1)] * len(parts), Fraction(0)))
            return Compound(_COUNTS[count[1]], (total,), (Fraction(count[2]),), counted=True)
        if self.next == "(":
            return self.bracketed(depth)[0]
        variable = self.name(self.words())
        if self.skip("!="):
            return Compound("not", (Atom(variable, self.name(self.words(), is_value=True)),))
        return Atom(variable, self.name(self.words(), is_value=True) if self.skip("=") else None)

    def is_sum(self, head: list[str]) -> bool:
        if "(" in head or not _has_signs(head):
            return "(" in head
        terms = re.split(r"[−+*×]|(?:^| )-", " ".join(head).replace('"', ""))
        names = [term for term in map(str.strip, terms) if term and not looks_numeric(term)]
        is_known = bool(names) and all(name_key(name) in self.known for name in names)
        return is_known and len(list(filter(str.strip, terms))) > 1

    def limit(self) -> str:
        self.tokens.pop()
        return "".join(self.words())

    def bracketed(self, depth: int, is_list: bool = False) -> tuple[Formula, ...]:
        self.tokens.pop()
        parts = [self.formula(depth + 1)]
        while is_list and self.skip(","):
            parts.append(self.formula(depth + 1))
        self.refuse_rest(")")
        self.tokens.pop()
        return tuple(parts)

    def total(self, depth: int) -> Formula:
        terms: list[list[list[str | Formula]]] = [[["1"], []]]
        while self.next in (None, "("):
            pieces: list[str] = [] if self.next else [self.tokens.pop()[1]]
            if not pieces:
                terms[-1][-1].append(self.bracketed(depth)[0])
            for piece in (
                pieces if pieces and pieces[0][0] == '"' else _IN_SUM.findall("".join(pieces))
            ):
                if piece in "-−+":
                    sign: list[list[str | Formula]] = [["1" if piece == "+" else "-1"], []]
                    terms = [*terms[: -1 if terms == [[["1"], []]] else None], sign]
                elif piece in "*×":
                    terms[-1].append([])
                else:
                    terms[-1][-1].append(piece)
        found = list(map(self.term, terms))
        constant = sum((weight for weight, part in found if part is None), Fraction(0))
        weights = [weight for weight, part in found if part is not None]
        if not weights:
            raise self.error(f"a name is missing before the comparison; {NAME_THE_RANGES}")
        return Compound("+", tuple(part for _, part in found if part), (*weights, constant))

    def term(self, factors: list[list[str | Formula]]) -> tuple[Fraction, Formula | None]:
        weight, parts = Fraction(1), list[Formula]()
        for factor in factors:
            words = [word for word in factor if isinstance(word, str)]
            if len(words) == len(factor) == 1 and looks_numeric(words[0]):
                weight *= parse_number(words[0])
            elif (words and words[0][0].isdigit()) or len(factor) > max(len(words), 1):
                raise self.error('write each term as in `29*FL`, and quote a name like "2nd"')
            else:
                parts += [one for one in factor if not isinstance(one, str)] or [
                    Atom(self.name(words))
                ]
        if len(parts) > 1:
            raise self.error("events cannot be multiplied; join them with `and`, in brackets")
        return weight, parts[0] if parts else None

    def words(self) -> list[str]:
        words = []
        while self.next is None:
            words.append(self.tokens.pop()[1])
        return words

    def name(self, words: list[str], is_value: bool = False) -> str:
        for word in words:
            if word.lower() in _REFUSED and not (
                is_value and word.lower() in ("no", "both", "neither")
            ):
                raise self.error(f"{word!r} is not understood: {_REFUSED[word.lower()]}")
        if not (name := " ".join(word.strip('"') for word in words)).strip():
            where = f"before {self.tokens[-1][1]!r}" if self.tokens else "at the end"
            raise self.error(f"a name is missing {where}")
        return name
