"""The one route from a model to its engine."""

from ipbench.model.features import Dense
from ipbench.model.statements import Model
from ipbench.previsions.engines.base import SMALL_MODEL, Engine
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import has_formula


def engine_for(model: Model, exact: bool, file: str) -> Engine:
    """A closed formula if there is one, HiGHS for large sparse features, and else dense LPs."""
    is_dense = isinstance(model.features, Dense) or model.bounds.size * model.width <= SMALL_MODEL
    return (DenseEngine if is_dense and not has_formula(model) else SparseEngine)(
        model, exact, file
    )
