"""A plain set of desirable gambles from a DataFrame, or from rows that carry labels."""

import re
from collections.abc import Sequence
from typing import Any

from ipbench.assessments.columns import BOUNDS, ROLES
from ipbench.errors import InputError
from ipbench.tables.labels import Labelled, labelled_rows
from ipbench.tables.roles import plain

_NOT_AN_OUTCOME = re.compile(
    "|".join(f"{role.name}|{role.usual}" for role in ROLES if role.name in (*BOUNDS, "given"))
)


def plain_gambles(gambles: Any, order: Sequence[str] | None = None) -> Labelled:
    """The gambles with their outcomes in one order: `order`, if they have just those labels.

    A column of bounds is refused, since it would be taken for an outcome.
    """
    found = labelled_rows(gambles, kind="outcome")
    for heading in found.columns or ():
        if _NOT_AN_OUTCOME.fullmatch(plain(heading)):
            raise InputError(
                f"the column {heading!r} is not an outcome; `check_assessments` takes such a table"
            )
    is_shuffled = order and found.columns and sorted(order) == sorted(found.columns)
    return labelled_rows(gambles, order) if is_shuffled else found
