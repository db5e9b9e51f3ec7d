"""Split a long table by one column, and find the groups that batches can take."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, filterfalse, product

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.assessments.columns import ROLES, read_experts
from ipbench.assessments.recognising import rows_are_events
from ipbench.errors import InputError
from ipbench.previsions.batch.predictions import SUM_SLACK
from ipbench.tables.choices import columns_named
from ipbench.tables.labels import name_key
from ipbench.tables.options import note
from ipbench.tables.roles import find_roles
from ipbench.tables.table import Table


def split(table: Table, by: str) -> tuple[str, Table, list[str], Ints]:
    """The column's heading, the table without it, the groups' names, and each row's group.

    An empty cell repeats the one above.
    """
    if len(found := columns_named(table, by)) != 1 or not table.header or not table.rows:
        raise InputError(f"--by needs rows under a header, with one column {by!r}", table.file)
    (j,), places, groups = found, dict[str, int](), list[int]()
    for i, text in enumerate(table.texts(j)):
        if not (text or i):
            raise table.error("this row has no group", i, j)
        groups.append(places.setdefault(text, len(places)) if text else groups[-1])
    spellings: dict[str, str] = {}
    for name in () if table.options.literal_names else places:
        if (other := spellings.setdefault(name_key(name), name)) != name:
            cause = f"is {name!r} the group {other!r}? If they differ, use --literal-names"
            raise table.error(cause, groups.index(places[name]), j)
    rest = replace(
        table,
        header=table.header[:j] + table.header[j + 1 :],
        rows=[row[:j] + row[j + 1 :] for row in table.rows],
        places=[*table.places[:j], *table.places[j + 1 :]],
        options=replace(table.options, decimal=table.decimal),
        whole=None,
    )
    return table.header[j], rest, list(places), np.array(groups)


def with_roles_of_predictions(table: Table) -> tuple[Table, bool]:
    """Take a `class` as the outcome, and beside it a `model` as the expert. Says if there is a model."""
    columns, roles = find_roles(table, ROLES), dict[str, str]()
    free = {columns.heading(j): j for j in columns.rest if not columns.is_declared_data(j)}
    for role, headings in (("outcome", ("class", "label")), ("expert", ("model", "member"))):
        if columns[role] is None:
            if not (found := [free[heading] for heading in headings if heading in free]):
                break
            roles[str(table.places[found[0]])] = role
    if table.options.literal_names:
        return table, False
    options = replace(table.options, roles={**table.options.roles, **roles})
    return replace(table, options=options), "expert" in roles.values()


def as_arrays(
    table: Table, groups: Ints, outcomes: tuple[str, ...], is_hull: bool
) -> Iterator[tuple[Ints, Floats]]:
    """Groups, and their numbers by group, member and outcome. For intervals, the members are the sides.

    A group is left out unless it has numbers from 0 to 1 for each outcome, once for each expert.
    """
    rows_are_events(columns := find_roles(table, ROLES))
    sides = [columns["probability"]] if is_hull or columns["lower"] is None else []
    sides = sides or [columns["lower"], columns["upper"]]
    others = {*filterfalse(columns.is_aside, columns.rest), *chain(*columns.by_role.values())}
    others -= {*sides, columns["expert"] if is_hull else None}
    if len(others) != 1 or None in sides:
        return
    values, labels = _numbers(columns.table, sides), columns.table.texts(others.pop())
    known, width = {name_key(name): k for k, name in enumerate(outcomes)}, len(outcomes)
    place_of = {text: known.get(name_key(text), -1) for text in set(labels)}
    places = np.array(list(map(place_of.get, labels)))
    experts = np.unique(read_experts(columns) or [""] * len(places), return_inverse=True)[1]
    order, sizes = np.lexsort((places, experts, groups)), np.bincount(groups)
    starts, is_share = np.cumsum(sizes) - sizes, (values >= 0) & (values <= 1)
    for size in np.unique(sizes[sizes % width == 0] if is_hull else sizes[sizes == width]):
        own = np.flatnonzero(sizes == size)
        rows = order[starts[own, None] + np.arange(size)].reshape(len(own), -1, width)
        is_good = (places[rows] == np.arange(width)) & (experts[rows] == experts[rows[..., :1]])
        is_good &= is_share[rows].all(axis=-1)
        numbers = values[rows, 0] if is_hull else values[rows[:, 0]].transpose(0, 2, 1)
        if is_hull:
            misses = abs(numbers.sum(axis=2, keepdims=True) - 1)
            is_good &= misses <= SUM_SLACK
            if (misses * is_good > 1e-6).any():
                note("rescaled probabilities that sum to 1 only up to rounding", table.file)
        is_whole = is_good.all(axis=(1, 2))
        yield own[is_whole], numbers[is_whole]


def _numbers(table: Table, columns: list[int | None]) -> Floats:
    """A cell that is no number becomes NaN."""
    places = [j for j in columns if j is not None]
    with suppress(InputError):
        return table.floats(places)
    found = np.full((len(table.rows), len(places)), np.nan)
    for i, (k, j) in product(range(len(found)), enumerate(places)):
        with suppress(InputError):
            found[i, k] = table.double(i, j)
    return found
