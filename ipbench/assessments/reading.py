"""Read a table of assessments, by the reader of whichever form it has."""

import os
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias, Unpack

from ipbench.assessments.columns import BOUNDS, CDFS, ROLES, refuse_other_columns
from ipbench.assessments.false_gambles import question_gambles, refuse_option_chain
from ipbench.assessments.fault_tree import is_fault_tree, read_fault_tree
from ipbench.assessments.forms import counts, gambles, pbox
from ipbench.assessments.forms.intervals import read_intervals
from ipbench.assessments.forms.masses import read_masses
from ipbench.assessments.forms.points import read_points
from ipbench.assessments.forms.possibility import read_possibility
from ipbench.assessments.forms.quantiles import read_quantiles
from ipbench.assessments.forms.quantity import read_quantity
from ipbench.assessments.forms.steps import read_steps
from ipbench.assessments.forms.words import read_words
from ipbench.assessments.from_arrays import make_assessments
from ipbench.assessments.headers import find_table
from ipbench.assessments.pooling import pooled, take_weights
from ipbench.assessments.recognising import (
    BOUNDED,
    LABELS,
    Found,
    recognise,
)
from ipbench.assessments.remarks import with_phrases_settled
from ipbench.assessments.request import FormOptions, Request
from ipbench.assessments.respelling import spell_out_notation, with_aliases, with_scale
from ipbench.assessments.row_kinds import kind_of_rows
from ipbench.assessments.settling import settle
from ipbench.assessments.table import POOLS, AssessmentTable
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import to_fraction
from ipbench.memory import require_memory
from ipbench.model.gambles import BYTES_PER_FRACTION
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import is_in_memory
from ipbench.tables.labels import name_key
from ipbench.tables.matrix_files import is_matrix_file, read_matrix
from ipbench.tables.options import ReadOptions, note, quietly, report_read
from ipbench.tables.rationals import Rationals
from ipbench.tables.roles import Columns, find_roles
from ipbench.tables.table import Table

Assessments: TypeAlias = Any
"""A file's path, the same table as a DataFrame, an `AssessmentTable` or a `CredalSet`."""

_USED = {"pbox": CDFS, "possibility": ("possibility",), "counts": ("count",)}
_BY_HEADINGS = Request(guesses=False)


def load_table(
    assessments: Assessments,
    exact: bool,
    reading: ReadOptions | None,
    prior_strength: Any = None,
    pool: str | None = None,
    **form: Unpack[FormOptions],
) -> AssessmentTable:
    """`read_assessments`, unless they have been read already."""
    table = getattr(assessments, "table", assessments)
    if not isinstance(table, AssessmentTable):
        return read_assessments(
            assessments, reading, exact=exact, prior_strength=prior_strength, pool=pool, **form
        )
    said = {"prior strength": prior_strength, **form, "weights": None}
    for name in (name for name, value in said.items() if value is not None and value is not False):
        raise InputError(f"this table is already read; give read_assessments the {name}")
    return pooled(table, pool, form.get("weights"))


# A sparse matrix of up to this many entries is read as a dense one, which needs no compiled code.
_MOST_DENSE_ENTRIES = 300_000


def read_assessments(
    source: Any,
    options: ReadOptions | None = None,
    *,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    form: str | None = None,
    scale: Any = None,
    continuous: bool = False,
    aliases: Mapping[str, str] | None = None,
    weights: Any = None,
) -> AssessmentTable:
    """Read assessments in any of their forms, from a file or a DataFrame.

    A .npy, .npz, .mat or .mtx file holds desirable gambles, and a .xml file a fault tree.
    `form` names the form, as `--form` does. Without it, the table's own marks decide.
    `prior_strength` is for counts, and is 2 unless given.
    `pool` is for several experts: `intersection`, the default, `hull`, or `average`, which may
    have `weights`: a list in the experts' order, or a dict by name.
    `scale` gives words such as `likely` their bounds: `ipcc`, a file, or a dict of pairs.
    `continuous` lets the number of a p-box lie between and beyond the values listed.
    `aliases` has a name read as something else, as in `{"T-": "not T+"}`.
    """
    request = request_for(prior_strength, pool, form, scale, continuous, aliases, weights)
    if is_npy(source) or is_matrix_file(source):
        if request.form not in (None, "gambles"):
            raise InputError("a matrix file holds gambles; save another form as a table", source)
        values = read_npy(source) if is_npy(source) else read_matrix(source)
        found = from_array(os.fspath(source), values, exact)
    elif is_fault_tree(source):
        found = from_table(read_fault_tree(source), exact)
    elif is_in_memory(source) or isinstance(source, str | os.PathLike):
        table, request = find_table(source, options or ReadOptions(), request)
        found = from_table(table, exact or request.pools, request)
    else:
        raise InputError("assessments are a file's path, a DataFrame, or from make_assessments")
    if prior_strength is not None and not found.form.startswith(counts.FORM):
        raise InputError("a prior strength is for a table of counts", found.file)
    found = pooled(found, pool, weights)
    kind = "" if found.form == gambles.FORM else f" as {found.form}"
    report_read(found.file + kind, found.summary())
    return found


def request_for(
    prior_strength: Any,
    pool: str | None,
    form: str | None = None,
    scale: Any = None,
    continuous: bool = False,
    aliases: Mapping[str, str] | None = None,
    weights: Any = None,
) -> Request:
    by_key = {name_key(name): meaning for name, meaning in (aliases or {}).items()}
    pool = (pool or POOLS[0 if weights is None else 2]).lower()
    return Request(form, prior_strength, scale, continuous, by_key, pool)


def from_table(table: Table, exact: bool, request: Request = _BY_HEADINGS) -> AssessmentTable:
    if table.find("hometeam") is not None:
        raise InputError("this is a season of odds; use `ipbench odds`", table.file)
    table = with_scale(table, request.scale)
    if table.below:
        table = with_phrases_settled(table, *_rows_named_by(table, request))
    table, weights = take_weights(table, request)
    form, columns, label = _find_form(table, request)
    if request.aliases:
        with_aliases(columns, label, request.aliases)
    if form == "gambles":
        found = gambles.read_gambles(columns, exact)
        question_gambles(columns, found.gambles, request)
        if not table.rows:
            note("there are no statements, so every probability fits", table.file)
    elif not table.rows:
        raise InputError("the table has a header but no rows", table.file, table.header_line)
    else:
        found = _read(form, columns, label, request)
    if request.continuous and not (found.quantity and not found.quantity.is_discrete):
        raise InputError(
            f"--continuous is for a p-box, and this table has {found.form}", table.file
        )
    found = pooled(found, None, weights)
    return found.changed(aliases=request.aliases) if request.aliases else found


def _find_form(table: Table, request: Request) -> Found:
    columns = find_roles(table, ROLES)
    if request.form:
        return settle(columns, request.form, request)
    if request.guesses:
        refuse_option_chain(columns)
    return recognise(columns, request)


def _rows_named_by(table: Table, request: Request) -> tuple[int | None, bool]:
    """The column that names outcomes or events, and whether a name alone makes a row."""
    with quietly(), suppress(InputError):
        form, columns, label = _find_form(table, request)
        if columns.table.places == table.places and columns.table.header == table.header:
            return label, form == BOUNDED
    return None, False


def _read(form: str, columns: Columns, label: int | None, request: Request) -> AssessmentTable:
    if form == "quantiles":
        return read_quantiles(columns, request.pools)
    if reader := {"points": read_points, "steps": read_steps, "masses": read_masses}.get(form):
        return reader(columns, label)
    used = _USED.get(form, (*BOUNDS, "given", "means"))
    refuse_other_columns(columns, label, (*used, "expert", "name"))
    if form == "pbox":
        found = pbox.read_pbox(columns, label, request.continuous)
        return found.changed(guess="") if request.form else found
    if form == "possibility":
        return read_possibility(columns, label)
    if form == "counts":
        strength = request.prior_strength
        strength = counts.PRIOR_STRENGTH if strength is None else to_fraction(strength)
        if strength < 0:
            raise InputError(
                f"the prior strength cannot be negative, and it is {request.prior_strength}"
            )
        return counts.read_counts(columns, label, strength)
    return (
        read_intervals(columns, None) if label is None else _read_bounded(columns, label, request)
    )


def _read_bounded(columns: Columns, label: int, request: Request) -> AssessmentTable:
    is_settled = request.form in ("outcomes", "events", "quantity")
    if is_settled:
        _head(columns, label, request.form == "outcomes")
    in_notation = spell_out_notation(columns, label)
    form, guess = (request.form, "") if is_settled else kind_of_rows(columns, label, in_notation)
    if form == "outcomes":
        if columns["label"] is not None:
            _head(columns, label, True)
        return read_intervals(columns, label).changed(guess=guess)
    _head(columns, label, False)
    if form == "quantity":
        return read_quantity(columns, label)
    return read_words(columns, label, is_sure=is_settled)


def _head(columns: Columns, label: int, as_outcomes: bool) -> None:
    """Give the label the role that fits its rows, so that a corrected copy is headed by that."""
    kept = {
        r: own
        for r, own in columns.by_role.items()
        if own != [label] or r not in (*LABELS, "name", "label")
    }
    columns.by_role = kept | {"outcome" if as_outcomes else "event": [label]}


def from_array(file: str, values: Any, exact: bool) -> AssessmentTable:
    """Desirable gambles. As everywhere, a float stands for the shortest decimal that prints it."""
    lines = tuple(range(1, values.shape[0] + 1))
    if hasattr(values, "toarray"):
        if values.shape[0] * values.shape[1] > _MOST_DENSE_ENTRIES:
            return make_assessments(values, names=[f"line {k}" for k in lines]).changed(file=file)
        values = values.toarray()
    nothing = (None,) * len(lines)
    rows = None
    if exact:
        require_memory(BYTES_PER_FRACTION * values.size, "exact arithmetic", "Use --float.")
        rows = ((Fraction(repr(value)) for value in row) for row in values.tolist())
    return AssessmentTable(
        file=file,
        outcomes=tuple(str(j + 1) for j in range(values.shape[1])),
        names=tuple(f"line {line}" for line in lines),
        lines=lines,
        gambles=values,
        exact=Rationals.from_fractions(rows) if rows else None,
        lower=nothing,
        upper=nothing,
        given=nothing,
        has_bounds=False,
    )
