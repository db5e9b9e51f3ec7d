"""Test the reader's guess about the outcomes against the questions that are asked.

A query that is empty or certain only because of a guess shows that the guess is wrong.
"""

from contextlib import suppress

from ipbench.assessments import logic
from ipbench.assessments.events import formula_mask
from ipbench.assessments.logic import Compound
from ipbench.assessments.quantity import Quantity
from ipbench.assessments.ranges import BOTTOM, TOP, complement, ends_of
from ipbench.assessments.request import which_form
from ipbench.assessments.table import AssessmentTable
from ipbench.display import shown
from ipbench.errors import InputError
from ipbench.tables.labels import fold
from ipbench.tables.options import warn

# The values of `AssessmentTable.guess`.
EXCLUSIVE = "exactly one of the rows happens"
ONLY_THESE_VALUES = "the number takes only the values listed"
NO_LARGER_VALUE = (
    "the number takes only the values listed, though a larger one would fit the bounds"
)
# A query that is this many times the largest number in the table may be in another unit.
_FAR = 20
_CONTINUOUS = "use --continuous if X can lie between or beyond them"


def question_event(table: AssessmentTable, event: str, condition: str | None = None) -> None:
    """Stop or warn if what is known of an event rests on the guess."""
    if table.quantity:
        for text in filter(None, (event, condition)):
            _question_quantity(table, table.quantity, text)
    if table.guess == EXCLUSIVE:
        if _needs_overlap(table, event, condition):
            asked = event if condition is None else f"{event} given {condition}"
            cause = f"the answer to {asked!r} is settled by the guess that {EXCLUSIVE}"
            raise InputError(f"{cause}. {which_form(['events', 'outcomes'])}", table.file)
    elif table.guess:
        for text in filter(None, (event, condition)):
            _question_range(table, text)


def _question_quantity(table: AssessmentTable, quantity: Quantity, text: str) -> None:
    """A range may be about another quantity than the table is, or in another unit."""
    if text in table.outcomes or not (found := quantity.read(text)):
        return
    if found.name and fold(found.name) in map(fold, table.expert_rows()):
        raise InputError(
            f"{found.name!r} was read as an expert. If the table has several quantities, choose among "
            "its rows with --by, or among its columns with --ignore",
            table.file,
        )
    own, asked = quantity.sizes, [abs(v) for v in ends_of(found.spans) if v]
    if not (own and asked):
        return
    if "%" in text and max(own) > 1 and max(asked) < min(own):
        cause = f"{text!r} is about {shown(max(asked))}, which is below all the table's numbers"
        warn(f"{cause}. If those are percentages, leave out the % sign", table.file)
    elif not found.unit and min(asked) > _FAR * max(own):
        unit = f"in the unit {quantity.unit!r}" if quantity.unit else "in the same unit"
        warn(f"read {text!r} {unit}, though it lies far beyond the table's numbers", table.file)


def _needs_overlap(table: AssessmentTable, event: str, condition: str | None) -> bool:
    """Whether some part is empty or certain, and would not be if the rows could happen together."""
    with suppress(InputError):
        first, *given = (
            logic.Atom(text) if text in table.outcomes else logic.parse_plain(text)
            for text in filter(None, (event, condition))
        )
        parts = [part for own in (first, *given) for part in logic.compounds(own)]
        parts += [
            Compound("and", (e, c)) for c in given for e in (first, Compound("not", (first,)))
        ]
        found = (formula_mask(part, table.outcomes) for part in parts)
        return any(is_open and mask.all() == mask.any() for mask, is_open in found)
    return False


def _question_range(table: AssessmentTable, text: str) -> None:
    """A p-box speaks of `X ≤ value`. Any other end of a range depends on what lies between the values."""
    if not (quantity := table.quantity) or not (found := quantity.read(text)):
        return
    values, mask = {span.start[0] for span in quantity.spans}, quantity.mask(found.spans)
    if mask.all() or not mask.any():
        highest = TOP if table.guess == NO_LARGER_VALUE else (max(values), 0)
        spans = complement(found.spans) if mask.all() else found.spans
        if any(span.end > (min(values), 0) and span.start <= highest for span in spans):
            raise InputError(
                f"{text!r} is {'certain' if mask.all() else 'impossible'} only if X takes just the "
                f"values listed. Use --form pbox if it does, or {_CONTINUOUS}",
                table.file,
            )
    ends = [(s.start[0], s.start[1] - 1) for s in found.spans if s.start != BOTTOM]
    for value, side in ends + [span.end for span in found.spans if span.end != TOP]:
        if value not in values and value < max(values):
            cause = f"{shown(value)} is not listed, and the answer takes X to have only the values that are"
            warn(f"{cause}; {_CONTINUOUS}", table.file)
        elif side and value in values:
            question_values(table)


def question_values(table: AssessmentTable) -> None:
    if table.guess in (ONLY_THESE_VALUES, NO_LARGER_VALUE):
        warn(f"the answer takes X to have only the values listed; {_CONTINUOUS}", table.file)


def question_order(table: AssessmentTable) -> None:
    """A gamble's values go by position. People list those of a number from the lowest up."""
    quantity = None if table.heading_places or table.form == "gambles" else table.quantity
    if quantity and (quantity.order[1:] < quantity.order[:-1]).any():
        order = ", ".join(table.outcomes[:12]) + ", …" * (len(table.outcomes) > 12)
        text = (
            f"the outcomes are not in ascending order, and a gamble's values follow theirs: {order}"
        )
        warn(f"{text}. --mean bounds the number's own expectation", table.file)
