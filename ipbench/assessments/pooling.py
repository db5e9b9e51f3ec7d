"""How the experts of a table are pooled, and with what weights."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ipbench.assessments.columns import ROLES, read_experts
from ipbench.assessments.names import find_name
from ipbench.assessments.request import Request
from ipbench.assessments.table import POOLS, AssessmentTable
from ipbench.display import listed
from ipbench.errors import InputError, unknown_name
from ipbench.tables.labels import is_default, keys_of
from ipbench.tables.layout import without_columns
from ipbench.tables.numbers import parse_number
from ipbench.tables.options import quietly
from ipbench.tables.roles import find_roles
from ipbench.tables.table import Table


def pooled(table: AssessmentTable, pool: str | None, weights: Any = None) -> AssessmentTable:
    """Weights alone ask for the average."""
    if pool is None and weights is None:
        return table
    name = (pool or "average").lower()
    if name not in POOLS:
        raise InputError(unknown_name("pool", name, POOLS))
    if weights is not None and name != "average":
        raise InputError("weights are for --pool average")
    if name != POOLS[0] and table.are_points:
        if name == "hull":
            return table
        raise InputError(
            "to average these rows, read them as experts: use --form experts", table.file
        )
    if name != POOLS[0] and not table.experts:
        raise InputError(
            "pooling needs an `expert` column, or a column for each expert", table.file
        )
    if weights is not None:
        return table.changed(pool=name, weights=_shares(weights, list(table.expert_rows())))
    return table if name == table.pool else table.changed(pool=name, weights=None)


def take_weights(table: Table, request: Request) -> tuple[Table, dict[str, Fraction] | None]:
    """For an average, a column `weight` beside `expert` holds the weights. It is then set aside."""
    if not (request.guesses and table.rows) or (column := table.find("weight", "weights")) is None:
        return table, None
    with quietly():
        columns = find_roles(table, ROLES)
    if (
        column not in columns.rest
        or columns.is_declared_data(column)
        or table.options.literal_names
    ):
        return table, None
    weights: dict[str, Fraction] = {}
    for i, expert in enumerate(read_experts(columns) or ()):
        if (
            table.rows[i][column]
            and weights.setdefault(expert, own := table.number(i, column)) != own
        ):
            return table, None
    if not weights:
        return table, None
    if request.pool != "average":
        name = columns.shown(column)
        raise table.error(
            f"use --pool average if these are the experts' weights, --ignore {name} to leave them "
            f"out, or --role {name}=data if this is an outcome",
            column=column,
        )
    return without_columns(table, {column}), weights


def _shares(weights: Any, experts: list[str]) -> dict[str, Fraction]:
    """From a dict or Series by name, a list in the experts' order, or text such as `A=2,B=1`."""
    if isinstance(weights, str):
        weights = weights.split(";" if ";" in weights else ",")
    if (keys := keys_of(weights)) and (isinstance(weights, dict) or not is_default(keys)):
        pairs = [(str(name), weight) for name, weight in weights.items()]
    elif isinstance(weights, Iterable):
        pairs = [str(item).rpartition("=")[::2] for item in weights]
    else:
        raise InputError("weights are a list with a number for each expert, or a dict by name")
    if not any(name for name, _ in pairs) and len(pairs) == len(experts):
        pairs = [(name, weight) for name, (_, weight) in zip(experts, pairs, strict=True)]
    places = [find_name(name.strip(), experts, "expert") for name, _ in pairs if name]
    if sorted(places) != list(range(len(experts))) or len(places) < len(pairs):
        raise InputError(
            f"give one weight for each of the {len(experts)} experts: {listed(experts)}"
        )
    texts = (str(weight).strip().replace(",", ".") for _, weight in pairs)
    numbers = dict(zip(places, map(parse_number, texts), strict=True))
    if min(numbers.values()) < 0 or not (total := sum(numbers.values())):
        raise InputError("no weight can be negative, and at least one must be positive")
    return {name: numbers[k] / total for k, name in enumerate(experts)}
