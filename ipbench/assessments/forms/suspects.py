"""Question the names in events in words, since any slip would silently become a new variable.

A name is suspect if it has no row of its own and resembles another, or is half of one. So is a name
that looks like a formula about others.
"""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, permutations

from ipbench.assessments import logic
from ipbench.assessments.columns import read_bounds, read_experts
from ipbench.assessments.logic import Atom, Compound, Formula
from ipbench.assessments.names import Names, alias
from ipbench.display import listed
from ipbench.errors import InputError
from ipbench.tables.labels import fold, name_key
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns

Mention = tuple[Atom, int, int | None]
"""An atom, with its row and column."""
Row = tuple[Formula, Formula | None, Formula | None]
"""An event, its condition and its definition."""

_MINUS = re.compile(r"(.*?)(?:[-−]|(?<![^\W_])neg(ative)?)(\W*| \w+)")
_MOST_COMPARED = 20


def question_names(columns: Columns, rows: Sequence[Row], mentions: Sequence[Mention]) -> None:
    table, experts = columns.table, read_experts(columns) or [""] * len(rows)
    owners: dict[Atom, set[str]] = {}
    for (event, *_), expert in zip(rows, experts, strict=True):
        if isinstance(event, Atom):
            owners.setdefault(event, set()).add(expert)
    first = {atom: place for atom, *place in reversed(mentions)}
    atoms = list(dict.fromkeys(atom for atom, *_ in mentions))
    for atom, question in (*_slips(atoms, owners), *_halves(mentions, owners), *_opposites(atoms)):
        raise table.error(question, *first[atom])
    known = {fold(atom.variable) for atom in atoms}
    valued = {fold(atom.variable) for atom in atoms if atom.value}
    defined = {fold(event.text) for event, _, means in rows if means and isinstance(event, Atom)}
    variables, with_rows = known - defined, {fold(atom.text) for atom in owners}
    for atom in atoms:
        name = fold(atom.text)
        if name in variables and _is_built_from(name, variables, valued):
            is_plain = re.fullmatch(r"[\w ]+", name) and not logic.has_operator(
                name.replace("_", " ")
            )
            if is_plain and with_rows.issuperset(own for own in known if own in name):
                text = f"read {atom.text!r} as a variable of its own, unrelated to its words"
                warn(text, table.file, table.lines[first[atom][0] or 0])
                continue
            raise table.error(
                f"is {atom.text!r} a variable of its own? If so, use --literal-names. "
                "Otherwise write it with `not`, `and`, `or` and `=`",
                *first[atom],
            )
    for first_name, *others in _hypotheses(columns, rows, owners):
        flags = [alias(name, f"case = {name}") for name in (first_name, *others)]
        flags = flags if others[1:] else [alias(others[0], f"not {first_name}")]
        text = f"read {listed([first_name, *others])} as conditions that can hold together"
        warn(f"{text}. If exactly one of them holds, use {' '.join(flags[:10])}", table.file)
    for one, other in _test_results(rows, mentions):
        text = f"read {one!r} and {other!r} as unrelated. If one is the other's opposite"
        warn(f"{text}, use {alias(other, f'not {one}')}", table.file)


def _slips(atoms: Sequence[Atom], owners: dict[Atom, set[str]]) -> Iterator[tuple[Atom, str]]:
    """Misspelt variables, and misspelt values of one variable."""
    groups: dict[str, list[tuple[Atom, str]]] = {"": [(atom, atom.variable) for atom in atoms]}
    for atom in atoms:
        if atom.value:
            groups.setdefault(name_key(atom.variable), []).append((atom, atom.value))
    for variable, group in groups.items():
        names = Names("value" if variable else "variable")
        first, own = dict[int, Atom](), dict[int, set[str]]()
        for atom, name in group:
            first.setdefault(place := names.add(name), atom)
            own.setdefault(place, set()).update(owners.get(atom, ()))
        yield from ((first[place], question) for place, question in names.suspects(own))


def _halves(
    mentions: Sequence[Mention], owners: dict[Atom, set[str]]
) -> Iterator[tuple[Atom, str]]:
    """`south` in `Blue wins north and south`, or `Rep` in `winner = Dem or Rep`."""
    known = {name_key(atom.text): atom.text for atom, *_ in mentions}
    for _, group in groupby(mentions, lambda mention: mention[1]):
        for half, whole in permutations([atom for atom, *_ in group][:_MOST_COMPARED], 2):
            words = [] if half.value or half in owners else whole.text.split()
            for k in range(1, len(words)):
                for parts in ([*words[:k], half.text], [half.text, *words[k:]]):
                    meant = known.get(name_key(" ".join(parts)), whole.text)
                    if meant != whole.text:
                        advice = f"If so, use {alias(half.text, meant)}"
                        other = "If it is a variable of its own, use --literal-names"
                        yield half, f"does {half.text!r} stand for {meant!r}? {advice}. {other}"


def _opposites(atoms: Sequence[Atom]) -> Iterator[tuple[Atom, str]]:
    """`T-` beside `T+`, where the signs may also be spelt out."""
    known = {fold(atom.text): atom.text for atom in atoms if atom.value is None}
    for atom in atoms:
        if found := _MINUS.fullmatch(fold(atom.text)):
            signs = ("positive" if found[2] else "pos", "+")
            for plus in filter(None, (known.get(found[1] + sign + found[3]) for sign in signs)):
                advice = f"If so, use {alias(atom.text, f'not {plus}')}"
                other = "If they are unrelated, use --literal-names"
                yield atom, f"is {atom.text!r} the opposite of {plus!r}? {advice}. {other}"


def _hypotheses(
    columns: Columns, rows: Sequence[Row], owners: Container[Atom]
) -> Iterator[list[str]]:
    """The conditions of one event, as in Bayes's rule, if nothing relates them and they could share 1."""
    groups, related = dict[Formula, dict[Atom, None]](), set[Atom]()
    for event, condition, means in rows:
        if isinstance(condition, Atom) and condition.value is None:
            groups.setdefault(event, {})[condition] = None
        else:
            related.update(logic.atoms(condition) if condition else ())
        if condition or means or not isinstance(event, Atom):
            related.update(*(logic.atoms(own) for own in (event, means) if own))
    for names in dict.fromkeys(tuple(own) for own in groups.values() if len(own) > 1):
        if related.isdisjoint(names):
            with suppress(InputError):
                lower, upper, _ = read_bounds(columns, of_events=False)
                own = list({row[0]: i for i, row in enumerate(rows) if row[0] in names}.values())
                most = sum(upper[i] or 1 for i in own) + sum(name not in owners for name in names)
                if own and sum(lower[i] or 0 for i in own) <= 1 <= most:
                    yield [name.text for name in sorted(names, key=lambda name: name not in owners)]
                    return


def _test_results(rows: Sequence[Row], mentions: Sequence[Mention]) -> Iterator[tuple[str, str]]:
    """Two names that occur once each, given an event and its negation, as a test's two results do."""
    counts = Counter(name_key(atom.variable) for atom, *_ in mentions)
    lone = {
        condition: event.text
        for event, condition, _ in rows
        if condition and isinstance(event, Atom) and counts[name_key(event.variable)] == 1
    }
    for condition, one in lone.items():
        if other := lone.get(Compound("not", (condition,))):
            yield one, other


def _is_built_from(name: str, known: set[str], valued: set[str]) -> bool:
    """`heavy rain` beside `rain` is a new variable, but `rain with wind` and `non-rain` are not."""
    between_signs = {piece.strip() for piece in re.split(r"[^\w\s]", name)}
    is_numbered = re.fullmatch(r"[\w ]+[-#/.] ?\d+", name)
    edges = [-1, *(k for k, letter in enumerate(name) if letter in " _"), len(name)]
    runs = {name[a + 1 : b] for k, a in enumerate(edges) for b in edges[k + 1 : k + 9]}
    spellings = {run.replace(a, b) for run in runs for a, b in ("  ", " _", "_ ")}
    inside = (spellings & known) - {name}
    return bool(
        ((between_signs & known) - {name} and not is_numbered)
        or (len(name) == len(set(name)) > 1 and set(name) <= known)
        or sum(not any(one != two and one in two for two in inside) for one in inside) > 1
        or (inside and logic.has_operator(name.replace("_", " ")))
        or any(name[:k] in valued for k in edges[1:-1] if name[k] == " ")
    )
