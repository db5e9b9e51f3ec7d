"""A plain set of desirable gambles from a DataFrame, or from rows that carry labels."""

from typing import Any

from ipbench.errors import InputError
from ipbench.tables.labels import Labelled, fold, labelled_rows


def plain_gambles(gambles: Any) -> Labelled:
    """The gambles with their outcomes in one order. A column of bounds is refused."""
    found = labelled_rows(gambles)
    for heading in found.columns or ():
        if fold(heading) in ("lower", "upper", "probability", "given"):
            raise InputError(
                f"the column {heading!r} is not an outcome; `check_assessments` takes such a table"
            )
    return found
