"""Any table of numbers can be read as gambles. Question those that were hardly meant so."""

import re

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.columns import BOUNDS, numbers_under
from ipbench.assessments.request import Request, which_form
from ipbench.errors import InputError
from ipbench.tables.options import note, warn
from ipbench.tables.roles import Columns, plain


def question_gambles(columns: Columns, values: Floats, request: Request) -> None:
    table, places = columns.table, columns.rest
    if not table.rows or request.form:
        return
    is_literal = table.options.literal_names or not request.guesses
    asks = columns["name"] is not None and len(values) > 1 and not is_literal
    asks &= not any(map(columns.is_declared_data, places))
    if bounds := columns.places(*BOUNDS):
        for j in () if is_literal else places:
            # pandas renames a repeated heading in this way.
            if re.fullmatch(
                r"(lower|upper|probability) \d", columns.heading(j)
            ) and not columns.is_declared_data(j):
                cause = "are these another expert's bounds? Then head each pair as in `Ana lower,Ana upper`."
                raise columns.doubt(j, cause)
        if len(places) == 1 < len(values):
            _question_only_outcome(columns, numbers_under(table, bounds), asks)
    elif values.min() >= 0:
        cause = "as gambles with no bounds and no negative entry, these rows rule nothing out"
        if not request.guesses:
            note(cause, table.file)
            return
        forms = _other_forms(values, columns["name"] is not None)
        question = f"{cause}. {which_form([*forms, 'gambles'])}"
        if (asks and {"outcomes", "experts"} & {*forms}) or ("pbox" in forms and not is_literal):
            raise InputError(question, table.file)
        warn(question, table.file)


def _question_only_outcome(columns: Columns, bounds: Floats | None, asks: bool) -> None:
    table, (place,) = columns.table, columns.rest
    heading, advice = (
        table.headings([place])[0],
        "Give each outcome a column, with what the row pays in it",
    )
    if bounds is None or not ((bounds < 0) | (bounds > 1)).any():
        advice = f"If the rows are the outcomes, use --ignore {columns.shown(place)}"
    if asks:
        raise table.error(f"{heading!r} would be the only outcome. {advice}", column=place)
    warn(f"read {heading!r} as the only outcome. {advice}", table.file, table.header_line)


def _other_forms(values: Floats, is_named: bool) -> list[str]:
    """The forms that these numbers, none of them negative, could have."""
    (count, width), rise = values.shape, (np.diff(values) >= 0).all()
    are_shares = values.max() <= 1 and not np.isin(values, (0, 1)).all()
    is_cdf = (
        width in (2, 3) and count > 2 and values[:, 1:].max() == values[-1, -1] == 1 < values.max()
    )
    fits = {
        "pbox": is_cdf and not is_named and (np.diff(values, axis=0) >= 0).all(),
        "outcomes": are_shares and width <= 2 and rise,
        "events": are_shares and width <= 2 and rise,
        "experts": are_shares and width > 1,
        "possibility": are_shares and width == 1 and values.max() == 1,
        "steps": width == 2 and not is_named and rise,
        "counts": not (values % 1).any() and (is_named or width == 2),
    }
    return [form for form, fit in fits.items() if fit]


def refuse_option_chain(columns: Columns) -> None:
    """Quotes of options lack the outcomes and the pay-offs, so no flag can make them assessments."""
    table = columns.table
    strikes = [j for j in columns.rest if columns.heading(j).startswith("strike")]
    if not strikes or table.options.literal_names or columns.is_declared_data(strikes[0]):
        return
    # A strike can be an outcome too, so the table must also name the kind of option or of quote.
    texts = [*(table.header or ()), *(table.rows[0] if table.rows else ())]
    prices = numbers_under(table, strikes[:1])
    if (
        prices is not None
        and (prices > 1).all()
        and re.search(r"\b(call|put|bid|ask)s?\b", plain(" ".join(texts)))
    ):
        raise table.error(
            "these look like quotes of options. To check them, give each final price a column with "
            "the option's pay-off at that price, and head the bids `lower` and the asks `upper`",
            column=strikes[0],
        )
