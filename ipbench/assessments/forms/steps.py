"""Intervals of one number that all have the same weight: the steps of a p-box, `left,right`."""

from fractions import Fraction

import numpy as np

from ipbench.assessments.columns import (
    BOUNDS,
    number_columns,
    numbers_under,
    refuse_other_columns,
    rows_by_expert,
)
from ipbench.assessments.forms.masses import masses_on_intervals
from ipbench.assessments.forms.quantity import Below, from_cumulative
from ipbench.assessments.request import which_form
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError
from ipbench.tables.roles import Columns

FORM = "the steps of a p-box"


def ends_of_intervals(columns: Columns) -> list[int]:
    """The columns that may hold the two ends of each row's interval."""
    bounds = columns.places(*BOUNDS[:2])
    places = sorted(bounds + number_columns(columns))
    is_turned = places and (columns["upper"] == places[0] or columns.heading(places[0]) == "right")
    return places[::-1] if is_turned else places


def are_steps(columns: Columns, label: int | None) -> bool:
    table, places = columns.table, [j for j in ends_of_intervals(columns) if j != label]
    values = numbers_under(table, places) if len(places) == 2 and len(table.rows) > 1 else None
    if values is None or not (values[:, 0] <= values[:, 1]).all():
        return False
    if columns["lower"] is not None and columns["upper"] is not None:
        return label is None and (values.max() > 100 or values.min() < 0)
    if list(map(columns.heading, places)) != ["left", "right"]:
        return False
    if values.min() < 0 and len(values) > 2 and (np.diff(values, axis=0) >= 0).all():
        raise InputError(which_form(["steps", "gambles"]), table.file, table.header_line)
    return bool(values.min() >= 0)


def read_steps(columns: Columns, label: int | None) -> AssessmentTable:
    table, places = columns.table, [j for j in ends_of_intervals(columns) if j != label]
    if len(places) != 2:
        raise InputError(
            "steps need two columns of numbers: the left ends and the right", table.file
        )
    columns.rest = [j for j in columns.rest if j not in places]
    refuse_other_columns(columns, label, ("expert", *BOUNDS[:2]))
    statements, weights, are_sorted = list[Below](), [Fraction(0)] * len(table.rows), True
    for expert, rows in rows_by_expert(columns).items():
        steps = sorted((table.number(i, places[0]), table.number(i, places[1]), i) for i in rows)
        are_sorted &= (rights := [step[1] for step in steps]) == sorted(rights)
        for k, (left, right, i) in enumerate(steps):
            weights[i], said = Fraction(1, len(steps)), (table.lines[i], expert)
            are_sorted &= left <= right
            if k == 0 or left > steps[k - 1][0]:
                statements.append(Below(*said, left, True, None, k * weights[i]))
            if k == len(steps) - 1 or right < steps[k + 1][1]:
                statements.append(Below(*said, right, False, (k + 1) * weights[i], None))
    # An interval that lies inside another says more than the two distribution functions do.
    if not are_sorted:
        return masses_on_intervals(columns, places, weights)
    return from_cumulative(table, FORM, statements)
