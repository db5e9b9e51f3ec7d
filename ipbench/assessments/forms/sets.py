"""Rows that name outcomes or sets of them: find the outcomes, and ask about a name that may be a set."""

import re
from collections.abc import Sequence

from ipbench.assessments import logic, notation
from ipbench.assessments.columns import at_cell, read_experts, require_few
from ipbench.assessments.events import members
from ipbench.assessments.names import Names, alias
from ipbench.errors import InputError
from ipbench.tables.labels import fold, name_key
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns

EVERYTHING = ("*", "Ω", "Θ")
_MAY_MEAN_EVERYTHING = re.compile("all|any(thing)?|everything|omega|theta|unknown|frame|[θω]")
_SURE_JOINS = re.compile(r"\s+or\s+|\s*∪\s*", re.IGNORECASE)
_SIGNS = re.compile(r"\s+or\s+|\s*[,;+∪/]\s*", re.IGNORECASE)
_ANY_JOINS = re.compile(r"\s+(?:or|and|&)\s+|\s*[,;+∪/]\s*|[\s_]+", re.IGNORECASE)
_LIST = re.compile(r"c?\((.*)\)|\[(.*)\]")


def names_in_rows(
    columns: Columns, texts: Sequence[str], are_masses: bool
) -> list[list[str] | None]:
    """The outcomes that each row lists. None stands for all of them, or for a sum in P notation."""
    table = columns.table
    if are_masses and any("," in text and _LIST.fullmatch(text) for text in texts):
        lists = map(_LIST.fullmatch, texts)
        texts = [f"{{{m[1] or m[2] or ''}}}" if m else t for m, t in zip(lists, texts, strict=True)]
    parts = [None if t in EVERYTHING or notation.amount(t) else members(t) for t in texts]
    if table.options.literal_names:
        return parts
    known = {name_key(name) for names in parts for name in names or ()}
    for i, names in enumerate(parts):
        if names and len(names) == 1 and not looks_numeric(name := names[0]):
            pieces = (_SIGNS if are_masses else _SURE_JOINS).split(name)
            is_sure = are_masses and (_SURE_JOINS.search(name) or "," in name) and "(" not in name
            if "" not in pieces and (is_sure or known.issuperset(map(name_key, pieces))):
                parts[i] = pieces
    if are_masses and _are_letters(parts) > 1:
        text = "read each letter as an outcome; if the names are words, use --literal-names"
        warn(text, table.file, table.header_line)
        return [names and list(names[0]) for names in parts]
    return parts


def _are_letters(parts: Sequence[list[str] | None]) -> int:
    """How many rows are like `ab` and `abc`: letters in order, which hold all of another row's."""
    words = [names[0] for names in parts if names]
    if len(words) > 1000 or any(len(names or ()) > 1 for names in parts):
        return 0
    is_long = any(len(word) > 2 for word in words)
    are_runs = all(word.isalpha() or (is_long and word.isdecimal()) for word in words)
    if not (are_runs and all(list(word) == sorted({*word}) for word in words)):
        return 0
    return sum(any({*other} < {*word} for other in words) for word in words)


def outcomes_of_rows(
    columns: Columns,
    label: int | None,
    parts: Sequence[list[str] | None],
    are_masses: bool,
    most: int,
) -> tuple[list[str], list[list[int] | None]]:
    """The outcomes that the rows name, and the places of each row's."""
    table, outcomes, sets = columns.table, Names("outcome"), list[list[int] | None]()
    experts, first = read_experts(columns) or [""] * len(parts), dict[int, int]()
    owners: dict[int, set[str]] = {}
    for i, names in enumerate(parts):
        with at_cell(table, i, label):
            if names and "" in names:
                raise InputError(f"{'|'.join(names)!r} has an outcome with no name")
            places = list(map(outcomes.add, names or ()))
            if len(set(places)) < len(places):
                raise InputError(f"an outcome is repeated in {'|'.join(names or ())!r}")
            sets.append(None if names is None else places)
            if len(places) == 1:
                owners.setdefault(places[0], set()).add(experts[i])
            if names is None and label is not None:
                places = list(map(outcomes.add, _named_in_sum(table.rows[i][label])))
        for place in places:
            first.setdefault(place, i)
    if not outcomes.spellings:
        raise InputError("the table names no outcome", table.file)
    require_few(len(outcomes.spellings), table, most)
    if not table.options.literal_names:
        has_sets = are_masses or any(len(own or ()) != 1 for own in sets)
        for place, question in outcomes.suspects(owners) if has_sets or experts[0] else ():
            raise table.error(question, first[place], label)
        listed = {place for own in sets for place in own or ()}
        for place in sorted(first.keys() - listed) if owners else ():
            text = f"read {outcomes.spellings[place]!r} as one more outcome, though it has no row"
            warn(text, table.file, table.lines[first[place]])
        meanings = [_as_set(name, outcomes, has_sets) for name in outcomes.spellings]
        # What `not a` stands for depends on the others, so the set of all goes first.
        for place in sorted(range(len(meanings)), key=lambda k: meanings[k] != "*"):
            name = outcomes.spellings[place]
            if meaning := meanings[place]:
                raise table.error(
                    f"is {name!r} one outcome? If so, use --literal-names. If it stands for "
                    f"{'all' if meaning == '*' else 'several'}, use {alias(name, meaning)}",
                    first[place],
                    label,
                )
    return outcomes.spellings, sets


def _named_in_sum(text: str) -> list[str]:
    found = notation.amount(text)
    events = [logic.parse_plain(event) for _, event in found.terms] if found else []
    return [atom.text for event in events for atom in logic.atoms(event)]


def _as_set(name: str, known: Names, has_sets: bool) -> str | None:
    """The set that a name may stand for, such as `a, b` or `ab` beside the outcomes `a` and `b`."""
    if looks_numeric(name):
        return None
    if fold(name).startswith("not ") and name[4:] in known and len(known.spellings) > 2:
        others = [n for n in known.spellings if name_key(n) not in map(name_key, (name, name[4:]))]
        return "|".join(others)
    pieces = list(filter(None, (_ANY_JOINS if has_sets else _SIGNS).split(name)))
    if len(pieces) > 1 and all(piece in known for piece in pieces):
        return "|".join(pieces)
    if not has_sets:
        return None
    pieces = re.findall(r"\D+\d+", name)
    if len(pieces) > 1 and "".join(pieces) == name and _any_in(pieces, known):
        return "|".join(pieces)
    if len(pieces := _SIGNS.split(name)) > 1 and all(pieces) and _any_in(pieces, known):
        return "|".join(pieces)
    if len({*name}) == len(name) > 1 and name.isalpha() and _any_in(name, known):
        is_in_order = list(name) == sorted(name) and len(name) < 4
        if is_in_order or all(letter in known for letter in name):
            return "|".join(name)
    # A word of the grammar, such as `either`, speaks of other outcomes.
    is_open = (
        name.isalpha() and len(name) > 3 and logic.is_reserved(name) and fold(name) != "neither"
    )
    return "*" if is_open or _MAY_MEAN_EVERYTHING.fullmatch(fold(name)) else None


def _any_in(names: Sequence[str], known: Names) -> bool:
    return any(name in known for name in names)
