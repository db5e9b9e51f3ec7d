"""The outcomes that an event's text stands for: `a|b`, or words about variables."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments import logic
from ipbench.assessments.names import find_name
from ipbench.assessments.variables import NEVER_HOLDS, Variables, meaning, truth
from ipbench.errors import InputError
from ipbench.model.circuit import Circuit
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
    if variables is not None:
        return variables.holds(variables.plain_event(text))
    event = logic.parse_plain(text)
    # Each outcome that is named becomes a variable, which is true in that outcome alone.
    named = {atom: k for k, atom in enumerate(dict.fromkeys(logic.atoms(event)))}
    masks = [
        _listed([a.variable + f" = {a.value}" * (a.value is not None)], outcomes) for a in named
    ]
    circuit = Circuit([2] * len(named))
    literal: Any = meaning(event, circuit, lambda atom: circuit.value(named[atom], 0))
    return truth(circuit, [literal], ~np.array(masks))[literal]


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
        raise InputError(NEVER_HOLDS)
    return tuple(np.flatnonzero(mask).tolist())
