"""Bounds on the probabilities of outcomes, or of sets of them: `outcome,lower,upper`."""

import re
from functools import partial
from itertools import chain

import numpy as np

from ipbench.assessments import logic, notation
from ipbench.assessments.columns import (
    BOUNDS,
    MOST_LISTED_OUTCOMES,
    Bounds,
    bounds_on_events,
    read_bounds,
    read_conditions,
    require_room,
    row_labels,
    statement_names,
    with_sums,
)
from ipbench.assessments.events import parse_event
from ipbench.assessments.forms.sets import names_in_rows, outcomes_of_rows
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.model.features import Sparse
from ipbench.tables.labels import fold
from ipbench.tables.roles import Columns

FORM = "intervals on outcomes"


def read_intervals(columns: Columns, label: int | None) -> AssessmentTable:
    texts = row_labels(columns, label)
    parts = names_in_rows(columns, texts, are_masses=False)
    outcomes, sets = outcomes_of_rows(columns, label, parts, False, MOST_LISTED_OUTCOMES)
    require_room(sets.count(None), len(outcomes))
    members = [range(len(outcomes)) if own is None else sorted(own) for own in sets]
    listed = np.fromiter(chain.from_iterable(members), np.int32)
    events = Sparse.of_events(listed, list(map(len, members)), len(outcomes))
    mask_of = partial(parse_event, outcomes=outcomes)
    sums = {i: one for i, own in enumerate(sets) if not own and (one := notation.amount(texts[i]))}
    bounds, given = read_bounds(columns, sums=sums), read_conditions(columns, outcomes, mask_of)
    _refuse_unknown_statement(columns, label, parts, bounds)
    return bounds_on_events(
        columns,
        FORM if events.are_outcomes and not sums else "intervals on sets of outcomes",
        outcomes,
        with_sums(events, sums, mask_of, columns, label),
        statement_names(columns, texts, given),
        bounds,
        given=given,
        original=Original(columns, BOUNDS),
    )


def _refuse_unknown_statement(
    columns: Columns, label: int | None, parts: list[list[str] | None], bounds: Bounds
) -> None:
    """Stop at a row with no bounds that speaks of two others, such as `boom beats bust`."""
    names = {i: fold(own[0]) for i, own in enumerate(parts) if own and len(own) == 1}
    stated = {
        name for i, name in names.items() if (bounds.lower[i], bounds.upper[i]) != (None,) * 2
    }
    for i, name in () if columns.table.options.literal_names else names.items():
        words = [] if name in stated else re.findall(r"\w+", name)
        # `neither boom nor bust` is an outcome.
        if len(words) > 2 and not any(map(logic.is_reserved, words)):
            runs = {" ".join(words[a : a + size]) for a in range(len(words)) for size in (1, 2, 3)}
            if len(runs & stated) > 1:
                raise columns.table.error(
                    "is this an outcome? If so, use --literal-names. Write a comparison as in "
                    "`P(a) >= 2*P(b)`",
                    i,
                    label,
                )
