"""A table made coherent, exactly: any sure loss repaired, and then loose bounds tightened."""

from dataclasses import replace

from ipbench.assessments.table import AssessmentTable
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import Array, to_floats
from ipbench.model.features import Dense
from ipbench.model.statements import LOWER, SIGNS, Model
from ipbench.previsions.engines.choose import engine_of
from ipbench.tables import Rationals
from ipbench.tables.options import note


def correct(table: AssessmentTable) -> AssessmentTable:
    table.require_exact()
    corrected = table
    if table.is_pooled:
        corrected = table.joined({name: _corrected(own) for name, own in table.by_expert().items()})
    elif not table.is_mixture:
        corrected = _corrected(table)
    is_changed = (corrected.lower, corrected.upper) != (table.lower, table.upper)
    if is_changed and table.original and not table.original.bound_roles:
        note("the corrected bounds do not fit this form, so they are given as gambles", table.file)
        corrected = corrected.changed(original=None, form="gambles")
    return corrected


def _corrected(table: AssessmentTable) -> AssessmentTable:
    engine = engine_of(table, True)
    if engine.is_empty():
        table = _tightened(table, -engine.repair())
        engine = engine_of(table, True)
    if engine.partial_loss is not None:
        raise LossError("a partial loss has no smallest repair, so no table was written")
    return _tightened(table, engine.slack()) if table.has_bounds else table


def _tightened(table: AssessmentTable, amounts: Array) -> AssessmentTable:
    if not table.has_bounds:
        gambles = table.numbers(exact=True) - amounts[:, [LOWER]]
        return table.changed(
            replace(
                table.model, features=Dense(to_floats(gambles), Rationals.from_fractions(gambles))
            )
        )
    model = table.own_model
    bounds = model.fractions.copy()
    bounds[model.stated] += (amounts * SIGNS.astype(object))[model.stated]
    if not isinstance(model, Model):
        return table.changed(replace(model, fractions=bounds))
    return table.changed(Model.of(model.features, bounds[:, 0], bounds[:, 1], model.given))
