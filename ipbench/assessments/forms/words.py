"""Events in words: `event,means,lower,upper,given`. The outcomes are the variables' joint values."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ipbench.assessments import logic, notation
from ipbench.assessments.columns import (
    ABSENT,
    BOUNDS,
    at_cell,
    read_bounds,
    read_experts,
    require_share,
    row_labels,
)
from ipbench.assessments.forms.suspects import Mention, question_names
from ipbench.assessments.names import Names
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.variables import NO_OUTCOME, Variables, as_sum
from ipbench.errors import InputError, TooLargeError
from ipbench.lp.exact.numbers import objects
from ipbench.model.circuit import FALSE, TRUE, Sum
from ipbench.model.logical import LogicalModel
from ipbench.tables.labels import name_key
from ipbench.tables.options import note, warn
from ipbench.tables.roles import Columns

FORM = "events in words"
MOST_VARIABLES, MOST_ROWS, MOST_VALUES = 10_000, 50_000, 30_000
RULES = {"always": 0, "never": 1}


class _Row(NamedTuple):
    name: str
    event: logic.Formula
    condition: logic.Formula | None
    means: logic.Formula | None


def read_words(columns: Columns, label: int, is_sure: bool = False) -> AssessmentTable:
    """If the user said that these are events, so that the form `is_sure`, a bar marks a condition."""
    table = columns.table
    if len(table.rows) > MOST_ROWS:
        cause = f"{len(table.rows):,} rows are past the limit of {MOST_ROWS:,} for events in words"
        raise TooLargeError(cause, table.file)
    rules = _rules(columns)
    rows = list(_parsed(columns, label, (), is_sure))
    mentions = list(_atoms(columns, label, rows))
    if any(atom.value and re.search("[-−+*×]", atom.variable) for atom, *_ in mentions):
        bare = {name_key(atom.variable) for atom, *_ in mentions if atom.value is None}
        rows = list(_parsed(columns, label, bare, is_sure))
        mentions = list(_atoms(columns, label, rows))
    definitions = _definitions(columns, label, rows)
    places = columns.places(*BOUNDS)
    for i, (row, cells) in enumerate(zip(rows, table.rows, strict=True)):
        is_idle = not row.means and all(cells[j] in ABSENT for j in places)
        if is_idle and any(" " in atom.variable for atom in logic.atoms(row.event)):
            warn(
                f"{row.name!r} has no bounds, so it only names variables",
                table.file,
                table.lines[i],
            )
    if not table.options.literal_names:
        question_names(columns, [row[1:] for row in rows], mentions)
    variables = _variables(columns, mentions, definitions)
    for key, i in definitions.items():
        with at_cell(table, i, columns["means"]):
            variables.meanings[key] = variables.meaning(rows[i].means or rows[i].event)
    used = {name_key(atom.variable) for atom, _, j in mentions if j == columns["means"]}
    variables.tops.extend(table.rows[i][label] for key, i in definitions.items() if key not in used)
    model, decimals = _model(columns, label, rows, rules, variables)
    sums = {i: row.event for i, row in enumerate(rows) if notation.has_notation(row.name)}
    terms = {
        i: e.parts for i, e in sums.items() if isinstance(e, logic.Compound) and e.operator == "+"
    }
    parts = [part for i, row in enumerate(rows) for part in terms.get(i, (row.event,))]
    is_bare = all(isinstance(part, logic.Atom) and part.value is None for part in parts)
    is_bare &= not any(row.condition or row.means for row in rows)
    if is_bare and len(variables.values) > 1 and columns["means"] is None and not is_sure:
        lower, upper = (
            sum(none if b is None else b for b in side)
            for side, none in zip(model.fractions.T, (0, 1), strict=True)
        )
        say = warn if terms or columns["expert"] is not None or lower <= 1 <= upper else note
        text = "read these as events that can happen together. If exactly one of them happens"
        say(
            f"{text}, head the column `outcome` or use --form outcomes",
            table.file,
            table.header_line,
        )
    return AssessmentTable.of(
        model,
        file=table.file,
        names=tuple(row.name for row in rows),
        lines=tuple(table.lines),
        has_bounds=True,
        bound_decimals=decimals,
        form=FORM,
        experts=read_experts(columns),
        variables=variables,
        original=Original(
            columns, BOUNDS, rules={i: list(RULES)[turn] for i, turn in rules.items()}
        ),
    )


def _rules(columns: Columns) -> dict[int, int]:
    """The rows that say `always` or `never`, each with 1 if it negates its event."""
    table, found = columns.table, {}
    places = columns.places(*BOUNDS)
    for i, row in enumerate(table.rows):
        said = {row[j].lower() for j in places if row[j] not in ABSENT}
        if said & RULES.keys():
            if len(said) > 1:
                raise table.error(
                    "`always` or `never` stands in place of both bounds", i, places[0]
                )
            found[i] = RULES[said.pop()]
    return found


def _model(
    columns: Columns, label: int, rows: list[_Row], rules: dict[int, int], variables: Variables
) -> tuple[LogicalModel, int]:
    """The statements, and the most decimals in their bounds."""
    table, circuit, features, conditions = columns.table, variables.circuit, [], []
    places = columns.places(*BOUNDS)
    cells = [
        ["" if j in places else text for j, text in enumerate(row)] if i in rules else row
        for i, row in enumerate(table.rows)
    ]
    bounds = read_bounds(replace(columns, table=replace(table, rows=cells)), of_events=False)
    for i, row in enumerate(rows):
        with at_cell(table, i, columns["given"]):
            conditions.append(variables.event(row.condition) if row.condition else TRUE)
        with at_cell(table, i, label):
            features.append(as_sum(found := variables.meaning(row.event)))
            if i in rules:
                rule = circuit.any((variables.event(row.event) ^ rules[i], conditions[i] ^ 1))
                variables.rules.append(rule)
                conditions[i] = TRUE
                if rule == FALSE:
                    raise InputError(NO_OUTCOME)
        for role, bound in zip(BOUNDS, (bounds.lower[i], bounds.upper[i]), strict=False):
            if bound is not None and not isinstance(found, Sum) and not 0 <= bound <= 1:
                own = (j for j in (columns[role], *places[::-1]) if j is not None)
                require_share(table, i, next(j for j in own if cells[i][j] not in ABSENT), bound)
    if rules:
        with at_cell(table, max(rules), None):
            variables.possible(TRUE)
    for condition, i in {one: i for i, one in reversed(list(enumerate(conditions)))}.items():
        with at_cell(table, i, columns["given"]):
            variables.possible(condition)
    fractions = np.column_stack([objects(bounds.lower), objects(bounds.upper)])
    model = LogicalModel(
        circuit, tuple(features), tuple(conditions), fractions, (*variables.rules,)
    )
    return model, bounds.decimals


def _definitions(columns: Columns, label: int, rows: list[_Row]) -> dict[str, int]:
    """The row that defines each name, by its key. A name comes after those that it is built from."""
    table, found, uses = columns.table, dict[str, int](), {}
    for i, (name, event, _, means) in enumerate(rows):
        if means is None:
            continue
        if not isinstance(event, logic.Atom) or event.value is not None:
            raise table.error(f"only a plain name can be defined, and {name!r} is none", i, label)
        first = found.setdefault(key := name_key(event.variable), i)
        if rows[first].means != means:
            cause = f"{event.variable!r} has another definition, on line {table.lines[first]}"
            raise table.error(cause, i, label)
        uses[key] = [name_key(atom.variable) for atom in logic.atoms(means)]
    try:
        return {key: found[key] for key in TopologicalSorter(uses).static_order() if key in found}
    except CycleError as error:
        circle = [found[key] for key in reversed(error.args[1])]
        names = [getattr(rows[i].event, "variable", "") for i in circle]
        shown = " → ".join(names if len(names) < 12 else [*names[:8], "...", names[-1]])
        cause = f"these definitions go round in a circle: {shown}"
        raise table.error(cause, circle[0], columns["means"]) from None


def _parsed(columns: Columns, label: int, known: Container[str], has_bars: bool) -> Iterator[_Row]:
    table, given, own = columns.table, columns["given"], columns["name"]
    texts = row_labels(columns, label)
    # Beside `&` or `!`, a programmer's bar means `or`.
    is_code = any(re.search(r"&|!(?!=)", text) for text in texts)
    for i, name in enumerate(texts):
        with at_cell(table, i, label):
            text, after = logic.split_bar(name) if "|" in name and not is_code else (name, None)
            if after and not has_bars:
                cause = "'|' is not understood: write `or`, or `given` for a condition"
                raise InputError(
                    f"in {name!r}, {cause}. If each bar means `given`, use --form events"
                )
            read = notation.formula if notation.has_notation(name) else logic.parse
            (event, condition), means = (
                read(f"{text} given {after}" if after else name, known),
                None,
            )
        if given is not None and (text := table.rows[i][given]) not in ABSENT:
            with at_cell(table, i, given):
                second, third = logic.parse(text, known)
                if condition or third:
                    raise InputError("this row has two conditions; join them with `and`")
            name, condition = f"{name} given {text}", second
        if (column := columns["means"]) is not None and table.rows[i][column] not in ABSENT:
            with at_cell(table, i, column):
                means, extra = logic.parse_amount(table.rows[i][column], known)
                if extra:
                    raise InputError("a definition cannot have a condition")
        yield _Row(
            (own not in (None, label) and table.rows[i][own or 0]) or name, event, condition, means
        )


def _atoms(columns: Columns, label: int, rows: list[_Row]) -> Iterator[Mention]:
    for i, (_, *formulas) in enumerate(rows):
        for formula, column in zip(
            formulas, (label, columns["given"], columns["means"]), strict=True
        ):
            for atom in logic.atoms(formula) if formula else ():
                yield atom, i, column


def _variables(columns: Columns, mentions: list[Mention], defined: Container[str]) -> Variables:
    table = columns.table
    names, values, seen = Names("variable"), dict[int, Names | None](), set()
    for atom, row, column in mentions:
        if atom in seen:
            continue
        seen.add(atom)
        with at_cell(table, row, column):
            place = names.add(atom.variable)
            if name_key(atom.variable) in defined:
                continue
            own = values.setdefault(place, None if atom.value is None else Names("value"))
            if (own is None) != (atom.value is None):
                raise InputError(f"{atom.variable!r} is used both with and without a value")
            if own and atom.value and own.add(atom.value) == MOST_VALUES:
                raise TooLargeError(f"a variable may have at most {MOST_VALUES:,} values")
            if len(values) > MOST_VARIABLES:
                raise TooLargeError(f"this table is past the limit of {MOST_VARIABLES:,} variables")
    for k, own in values.items():
        if own and len(own.spellings) == 1:
            other = "other" if own.spellings[0].lower() != "other" else "the rest"
            note(f"{names.spellings[k]!r} has only one value, so {other!r} was added", table.file)
            own.spellings.append(other)
    return Variables(
        {names.spellings[k]: tuple(own.spellings) if own else None for k, own in values.items()}
    )
