"""The one route from a model to its engine."""

from ipbench.assessments.table import AssessmentTable
from ipbench.model.features import Dense
from ipbench.model.statements import Model
from ipbench.previsions.engines.base import SMALL_MODEL, Engine
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import has_formula


def engine_of(table: AssessmentTable, exact: bool) -> Engine:
    """The engine for questions that need no list of outcomes."""
    if table.searched is None:
        return engine_for(table.model, exact, table.file)
    from ipbench.previsions.engines.searched import SearchedEngine

    return SearchedEngine(table)


def engine_for(model: Model, exact: bool, file: str) -> Engine:
    """A closed formula if there is one, HiGHS for large sparse features, and else dense LPs."""
    is_dense = isinstance(model.features, Dense) or model.bounds.size * model.width <= SMALL_MODEL
    return (DenseEngine if is_dense and not has_formula(model) else SparseEngine)(
        model, exact, file
    )
