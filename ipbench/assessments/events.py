"""The outcomes that an event's text stands for: `a|b`, or words about outcomes or variables."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments import logic
from ipbench.assessments.names import find_name
from ipbench.assessments.quantity import Quantity
from ipbench.assessments.variables import NEVER_HOLDS, Variables, meaning, truth
from ipbench.errors import InputError, unknown_name
from ipbench.model.circuit import Circuit
from ipbench.tables.labels import fold

_SET = re.compile(r"(?:(?:frozen)?set\()?\{(.*)\}\)?|(?:frozen)?set\(\)|[∅Ø]")


def members(text: str) -> list[str]:
    """The names in `a|b`, in `{a, b}`, or in a set as Python prints it."""
    if not (found := _SET.fullmatch(text)):
        return [part.strip() for part in text.split("|")]
    inside = (found[1] or "").strip().removesuffix(",")
    names = (
        re.findall(r"""\s*('[^']*'|"[^"]*"|[^,;|]*?)\s*(?:[,;|]|$)""", inside)[:-1]
        if inside
        else []
    )
    return [name[1:-1] if name[:1] == name[-1:] and name[:1] in "'\"" else name for name in names]


def parse_event(
    text: str,
    outcomes: Sequence[str],
    variables: Variables | None = None,
    quantity_of: Callable[[], Quantity | None] | None = None,
) -> Bools:
    """The mask of an event. Without `variables`, the names in words are those of the outcomes.

    Where the outcomes are numbers or ranges, it may be a range that holds some of them whole.
    """
    text = text.strip()
    if variables is None or ("|" in text and set(members(text)) <= set(outcomes)):
        try:
            return _listed([text] if text in outcomes else members(text), outcomes)
        except InputError:
            quantity = quantity_of() if quantity_of else Quantity.of_outcomes(outcomes)
            if quantity and (found := quantity.read(text)) and not quantity.cuts_for(found.spans):
                return quantity.mask(found.spans)
            if (
                quantity
                and not quantity.is_discrete
                and not logic.has_operator(text)
                and "|" not in text
            ):
                raise InputError(
                    f"{text!r} is no outcome, and no range such as `< 10` or `20 to 40`"
                ) from None
            if (mask := _among_joint(text, outcomes)) is not None:
                return mask
            if "|" in text or not logic.has_operator(text):
                raise
    if variables is not None:
        return variables.holds(variables.plain_event(text))
    return formula_mask(logic.parse_plain(text), outcomes)[0]


def _among_joint(text: str, outcomes: Sequence[str]) -> Bools | None:
    """Where all outcomes are named like `rain and not wind`, as we write them, the parts are events."""
    if "|" in text or not all(" and " in name for name in outcomes):
        return None
    parts = [set(map(fold, name.split(" and "))) for name in outcomes]

    def mask_of(name: str) -> Bools:
        mask = np.array([fold(name) in own for own in parts])
        if not mask.any():
            raise InputError(unknown_name("outcome", name, outcomes))
        return mask

    return formula_mask(logic.parse_plain(text), outcomes, mask_of)[0]


def formula_mask(
    event: logic.Formula, outcomes: Sequence[str], mask_of: Callable[[str], Bools] | None = None
) -> tuple[Bools, bool]:
    """Where a formula about outcomes holds, and whether it would be open if they could coincide."""
    # Each outcome that is named becomes a variable, which is true in that outcome alone.
    named = {atom: k for k, atom in enumerate(dict.fromkeys(logic.atoms(event)))}
    masks = [mask_of(atom.text) if mask_of else _listed([atom.text], outcomes) for atom in named]
    circuit = Circuit([2] * len(named))
    literal: Any = meaning(event, circuit, lambda atom: circuit.value(named[atom], 0))
    return truth(circuit, [literal], ~np.array(masks))[literal], literal > 1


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
