"""The outcomes that an event's text stands for: `a|b`, or words about variables."""

import math
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments import logic
from ipbench.assessments.names import find_name
from ipbench.errors import InputError
from ipbench.tables.numbers import looks_numeric, parse_number

_COMPARISONS = {
    **dict.fromkeys(("<=", "≤"), operator.le),
    **dict.fromkeys((">=", "≥"), operator.ge),
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARED = re.compile(
    rf"(?:(?:value|outcome|x) *)?({'|'.join(_COMPARISONS)}) *(\S+)", re.IGNORECASE
)


@dataclass(frozen=True)
class Variables:
    """Each variable's values; None for one that is true or false.

    The outcomes are all joint values. The last variable changes fastest, and true comes first.
    """

    values: Mapping[str, tuple[str, ...] | None]

    def sizes(self) -> list[int]:
        return [len(values) if values else 2 for values in self.values.values()]

    def labels(self) -> list[str]:
        return [f"{name} = {'/'.join(own)}" if own else name for name, own in self.values.items()]

    def outcomes(self) -> tuple[str, ...]:
        choices = (
            [f"{name} = {value}" for value in values] if values else [name, f"not {name}"]
            for name, values in self.values.items()
        )
        return tuple(map(" and ".join, product(*choices)))

    def mask(self, atom: logic.Atom) -> Bools:
        names, sizes = list(self.values), self.sizes()
        place = find_name(atom.variable, names, "variable")
        if (values := self.values[names[place]]) is None and atom.value is not None:
            raise InputError(f"{names[place]!r} is true or false, and has no value {atom.value!r}")
        if values and atom.value is None:
            raise InputError(
                f"{names[place]!r} needs a value, as in `{names[place]} = {values[0]}`"
            )
        shape = math.prod(sizes[:place]), sizes[place], math.prod(sizes[place + 1 :])
        holds = np.zeros(shape, dtype=bool)
        holds[:, find_name(atom.value or "", values, "value") if values else 0] = True
        return holds.ravel()


def members(text: str) -> list[str]:
    """The names in `a|b`, or in `{a, b}`."""
    if text.startswith("{") and text.endswith("}"):
        text = text[1:-1].replace(",", "|").replace(";", "|")
    return [part.strip() for part in text.split("|")]


def parse_event(text: str, outcomes: Sequence[str], variables: Variables | None = None) -> Bools:
    """The mask of an event. Without `variables`, the names in words are those of the outcomes.

    Outcomes that are all numbers can also be compared with one, as in `<= 20` or `value > 20`.
    """
    text = text.strip()
    if (compared := _COMPARED.fullmatch(text)) and all(map(looks_numeric, outcomes)):
        holds, limit = _COMPARISONS[compared[1]], parse_number(compared[2])
        return np.array([holds(parse_number(name), limit) for name in outcomes])
    if variables is None or ("|" in text and set(members(text)) <= set(outcomes)):
        try:
            return _listed([text] if text in outcomes else members(text), outcomes)
        except InputError:
            if "|" in text or not logic.has_operator(text):
                raise
    event, condition = logic.parse(text)
    if condition is not None:
        raise InputError(f"{text!r} has a condition, and a plain event is needed here")

    def outcome(atom: logic.Atom) -> Bools:
        return _listed([atom.variable + f" = {atom.value}" * (atom.value is not None)], outcomes)

    return logic.mask(event, variables.mask if variables else outcome)


def _listed(names: Sequence[str], outcomes: Sequence[str]) -> Bools:
    mask = np.zeros(len(outcomes), dtype=bool)
    places = {name: j for j, name in enumerate(outcomes)} if len(names) > 8 else {}
    for j in (places[name] if name in places else find_name(name, outcomes) for name in names):
        if mask[j]:
            raise InputError(f"the outcome {outcomes[j]!r} is repeated")
        mask[j] = True
    return mask


def as_condition(mask: Bools) -> tuple[int, ...]:
    """An event as the ascending indices of its outcomes. One that cannot happen is refused."""
    if not mask.any():
        raise InputError("this condition can never hold")
    return tuple(np.flatnonzero(mask).tolist())
