"""Screen an MPS file for what HiGHS's parser would drop or misread without a word.

Nothing here builds a model. `prepare` matches each section against the shape of its lines and
rewrites the legal forms that HiGHS gets wrong, keeping every line's number.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ipbench.errors import InputError
from ipbench.lp.files.modeltext import EXTRA_ROWS, ModelText, restored

# Stands for a space inside a name of a fixed-format file, so that it parses as free format.
_SPACE = "␣"

_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION")
_UNSUPPORTED = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ")
# HiGHS reads these sections correctly only in this order.
ORDER = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_ALONE = "|".join(("ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA|QUADOBJ|QMATRIX", *_UNSUPPORTED))
# HiGHS takes a line that starts with one of these for a header, whatever follows.
_WITH_VALUE = "NAME|OBJSENSE|OBJNAME|QSECTION|QCMATRIX|CSECTION"
_HEADER = re.compile(rf"\n[ \t]*+(?:({_ALONE})[ \t]*+(?=\n)|({_WITH_VALUE})(?=\s))", re.I)
_MORE_ROWS = re.compile(r"\n[ \t]*+(?:LAZYCONS|USERCUTS)(?:[ \t]++[0-3])?[ \t]*+(?=\n)", re.I)
_DOLLAR_COMMENT = re.compile(r"\$(?<=\s\$)(?=\s)[^\n]*")
_LINE_WITH_DOLLAR = re.compile(r"(\n(?!\*)[ \t]*+\S[^\n]*?)[ \t]++(\$\S++)[^\n]*")
_INDENTED_COMMENT = re.compile(r"\n[ \t]++\*(?!\S*[ \t]+'MARKER')[^\n]*")
_SENSE_COMMENT = re.compile(r"\n\*[ \t]*SENSE[ \t]*:[ \t]*MAX", re.I)

_GAP = r"[ \t]++"
_NUMBER = r"[-+]?+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?+[0-9]++)?+|(?i:inf(?:inity)?+))"
_PAIRS = rf"\S++{_GAP}{_NUMBER}(?:{_GAP}\S++{_GAP}{_NUMBER})?"
_SET = rf"(?:\S++{_GAP})?"
_ENTRIES = "then one or two pairs of a row and a number"
_SHAPES = {
    "ROWS": (rf"(?i:[NLGE]){_GAP}\S++", "a type (N, L, G or E) and a name"),
    "COLUMNS": (
        rf"\S++{_GAP}(?:{_PAIRS}|'MARKER'{_GAP}'INT(?:ORG|END)')",
        f"a column, {_ENTRIES}",
    ),
    "RHS": (_SET + _PAIRS, f"a set's name, {_ENTRIES}"),
    "RANGES": (rf"\S++{_GAP}{_PAIRS}", f"a set's name, {_ENTRIES}"),
    "BOUNDS": (
        rf"(?i:UP|LO|FX|LI|UI|SC|SI){_GAP}{_SET}\S++{_GAP}{_NUMBER}"
        rf"|(?i:FR|MI|PL|BV){_GAP}{_SET}\S++(?:{_GAP}{_NUMBER})?",
        "a type such as UP, LO, FX or FR, a set's name, a column and a number",
    ),
}
_MISSHAPEN = {
    name: re.compile(rf"\n(?!\*|[ \t]*+(?:{shape})?[ \t]*+(?:\n|\Z))([^\n]*)")
    for name, (shape, _) in _SHAPES.items()
}
_SET_NAME = re.compile(rf"\n(?!\*)[ \t]*+(\S++){_GAP}{_PAIRS}[ \t]*+(?=\n|\Z)")
_SET_NAMES = {
    "RHS": _SET_NAME,
    "RANGES": _SET_NAME,
    "BOUNDS": re.compile(rf"\n[ \t]*+[A-Z]{{2}}{_GAP}(\S++){_GAP}\S++{_GAP}\S"),
}
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.*")


@dataclass(frozen=True)
class Section:
    """`start` is at the newline before the header; the body runs from `body` to `end`."""

    name: str
    start: int
    body: int
    end: int


def is_mps(source: ModelText) -> bool:
    """Whether the text has the NAME or ROWS header that no LP file starts a line with."""
    return bool(re.search(r"\n(?:NAME(?=\s)|[ \t]*+(?i:ROWS)[ \t]*+\n)", source.text))


def sections(source: ModelText) -> list[Section]:
    headers = list(_HEADER.finditer(source.text))
    ends = [header.start() for header in headers[1:]] + [len(source.text)]
    return [
        Section((header[1] or header[2]).upper(), header.start(), header.end(), end)
        for header, end in zip(headers, ends, strict=True)
    ]


def records(source: ModelText, section: Section) -> Iterator[tuple[int, list[str]]]:
    """The position and the fields of each line of a section that is not blank or a comment."""
    position = section.body
    for line in source.text[section.body : section.end].split("\n"):
        if (fields := line.split()) and line[0] != "*":
            yield position, fields
        position += len(line) + 1


def prepare(source: ModelText) -> tuple[ModelText, bool]:
    """The text for HiGHS to parse, and whether the model is to be maximised."""
    text = _DOLLAR_COMMENT.sub("", _INDENTED_COMMENT.sub("\n", source.text))
    text, more_rows = _MORE_ROWS.subn("\nROWS", text)
    source = ModelText(source.file, text, source.warnings + (EXTRA_ROWS,) * bool(more_rows))
    found = sections(source)
    _check_outline(source, found, more_rows)
    maximise, warnings = _sense(source, found)
    warnings += _skipped_text(source, found)
    pieces = ["\n" * source.text.count("\n", 0, found[0].start)]
    found = found[: [section.name for section in found].index("ENDATA")]
    bodies = _well_shaped(source, [section for section in found if section.name in _SHAPES])
    for section in found:
        if section in bodies:
            pieces += "\n", section.name, _checked(source, section, bodies[section])
        else:
            pieces.append("\n" * source.text.count("\n", section.start, section.end))
    prepared = ModelText(source.file, "".join([*pieces, "\nENDATA\n"]), source.warnings)
    warnings += _other_objectives(prepared, _value(source, found, "OBJNAME"))
    return replace(prepared, warnings=(*source.warnings, *warnings)), maximise


def in_standard_order(prepared: ModelText) -> str:
    """The text with its sections in `ORDER`, and all the rows in one."""
    bodies: dict[str, str] = {}
    for section in sections(prepared):
        body = prepared.text[section.body : section.end]
        bodies[section.name] = bodies.get(section.name, "") + body
    return "".join(f"\n{name}{bodies[name]}" for name in ORDER if name in bodies)


def without_bounded_binaries(prepared: ModelText) -> tuple[ModelText, set[str]]:
    """Remove the BV lines of columns that have another bound, and return those columns' names.

    HiGHS would keep whichever of the two lines comes first.
    """
    found = re.search(r"\nBOUNDS\n(?s:.*?)(?=\n[A-Z]+\n)", prepared.text)
    if not (found and "BV" in found[0]):
        return prepared, set()
    lines = found[0].split("\n")
    places: dict[str, list[int]] = {}
    for number, fields in enumerate(map(str.split, lines)):
        if len(fields) > 1 and not fields[0].startswith("*"):
            ends_with_value = len(fields) == 4 or fields[0] not in ("FR", "MI", "PL", "BV")
            places.setdefault(fields[-1 - ends_with_value], []).append(number)
    binaries = set()
    for column, numbers in places.items():
        declared = [number for number in numbers if lines[number].split()[0] == "BV"]
        for number in declared if len(declared) < len(numbers) else ():
            lines[number] = ""
            binaries.add(restored(column))
    text = prepared.text[: found.start()] + "\n".join(lines) + prepared.text[found.end() :]
    return replace(prepared, text=text), binaries


def bounded(prepared: ModelText) -> set[str]:
    """The words of the BOUNDS section, among them every column that has a bound."""
    return set(map(restored, prepared.text.partition("\nBOUNDS\n")[2].split()))


def _check_outline(source: ModelText, found: list[Section], more_rows: int) -> None:
    names = [section.name for section in found]
    for number, section in enumerate(found):
        if section.name in _QUADRATIC:
            cause = f"the model is quadratic ({section.name}); only linear models can be read"
            raise source.error(cause, section.start)
        if section.name in _UNSUPPORTED:
            raise source.error(f"HiGHS cannot read the section {section.name}", section.start)
        earlier = names[:number]
        if "ENDATA" in earlier:
            continue
        takes_entries = section.name in ("NAME", "OBJSENSE", "OBJNAME") and "COLUMNS" in earlier
        if takes_entries and len(source.text[section.body : section.end].split()) > 1:
            cause = f"HiGHS would take the name {section.name} for a keyword; rename it"
            raise source.error(cause, section.start)
        if earlier.count(section.name) > (more_rows if section.name == "ROWS" else 0):
            raise source.error(f"a second {section.name} section", section.start)
    if "ENDATA" not in names:
        cause = "the file ends here, with no ENDATA line: it is cut short"
        raise source.error(cause, len(source.text.rstrip()) - 1)
    for required in ("ROWS", "COLUMNS"):
        if required not in names:
            raise InputError(f"not a complete MPS file: it has no {required} line", source.file)
    for position, fields in records(source, found[0]) if names[0] == "NAME" else ():
        if position > found[0].body:
            raise source.error(f"unknown section {fields[0]!r}", position)


def _value(source: ModelText, found: list[Section], name: str) -> tuple[str, int] | None:
    """The words of a section such as OBJSENSE, on its own line or the next, and their place."""
    for section in found:
        if section.name == name:
            words = (word for _, fields in records(source, section) for word in fields)
            return " ".join(words), section.start
    return None


def _sense(source: ModelText, found: list[Section]) -> tuple[bool, list[str]]:
    if stated := _value(source, found, "OBJSENSE"):
        word, position = stated
        if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", word, re.I):
            raise source.error(f"OBJSENSE must be MAX or MIN, not {word!r}", position)
        return word.upper().startswith("MAX"), []
    if comment := _SENSE_COMMENT.search(source.text, 0, found[-1].start):
        return True, [
            f"line {source.line(comment.start())}: the model is maximised, as this comment says; "
            "most solvers ignore it and minimise, so add an OBJSENSE section"
        ]
    return False, []


def _skipped_text(source: ModelText, found: list[Section]) -> list[str]:
    names = [section.name for section in found]
    after = replace(found[names.index("ENDATA")], end=len(source.text))
    places = {"before the model": Section("", 0, 0, found[0].start), "after ENDATA": after}
    warnings = [
        f"line {source.line(first[0])}: the text {place} was skipped"
        for place, section in places.items()
        if (first := next(records(source, section), None))
    ]
    if "RHS" not in names:
        warnings.append("there is no RHS section, so every right-hand side is 0")
    return warnings


def _well_shaped(source: ModelText, found: list[Section]) -> dict[Section, str]:
    """Each section's body in free format, or an error at the first line that fits neither."""
    bodies = {section: source.text[section.body : section.end] for section in found}
    if "$" in source.text:
        rows = {word for part in found if part.name == "ROWS" for word in _row_names(bodies[part])}
        bodies = {part: _without_comments(text, part.name, rows) for part, text in bodies.items()}
    for section, body in bodies.items():
        if fault := _MISSHAPEN[section.name].search(body):
            freed = {part: _free_format(text, part.name) for part, text in bodies.items()}
            if not any(_MISSHAPEN[part.name].search(text) for part, text in freed.items()):
                return freed
            cause = _why_misshapen(fault[1].split(), section.name)
            line = source.line(section.start) + body.count("\n", 0, fault.start() + 1)
            raise InputError(restored(cause), source.file, line)
    return bodies


def _row_names(body: str) -> list[str]:
    return re.findall(rf"\n(?!\*)[ \t]*+\S{_GAP}(\S++)", body)


def _without_comments(body: str, name: str, rows: set[str]) -> str:
    """Remove comments such as `$note`.

    A name can start with `$` too. So a word starts a comment only if it names no row, and the line
    has the right fields without it but not with it.
    """

    def cut(line: re.Match[str]) -> str:
        is_comment = line[2] not in rows and _MISSHAPEN[name].match(line[0])
        return line[1] if is_comment and not _MISSHAPEN[name].match(line[1]) else line[0]

    return _LINE_WITH_DOLLAR.sub(cut, body)


def _checked(source: ModelText, section: Section, body: str) -> str:
    """The body with its types in capitals, if it holds one set of values and no more."""
    if section.name in ("ROWS", "BOUNDS"):
        body = re.sub(r"\n[ \t]*+[A-Z]?[a-z]+", lambda kind: kind[0].upper(), body)
    if second := _second_set(body, section.name):
        cause = f"a second {section.name} set, {second[1]!r}; some solvers ignore it and others "
        line = source.line(section.start) + body.count("\n", 0, second.start() + 1)
        raise InputError(f"{cause}merge it, so keep to one name", source.file, line)
    return body


def _free_format(body: str, name: str) -> str:
    """Respell the lines that keep to the fixed columns, where a name may hold spaces."""
    lines = body.split("\n")
    for number, line in enumerate(lines):
        if line.strip() and (match := _FIXED_LINE.fullmatch(line.ljust(72))):
            fields = [field.strip().replace(" ", _SPACE) for field in match.groups()]
            fields[1] = fields[1] or ("" if name in ("ROWS", "COLUMNS") else _SPACE)
            lines[number] = " " + " ".join(fields)
    return "\n".join(lines)


def _why_misshapen(fields: list[str], name: str) -> str:
    if len(fields) == 1:
        return f"{fields[0]!r} is neither a section nor a whole line of {name}"
    full = {"ROWS": {}, "BOUNDS": {4: fields[3:]}}.get(name, {3: fields[2:], 5: fields[2::2]})
    for field in full.get(len(fields), ()):
        if not re.fullmatch(_NUMBER, field) and "'MARKER'" not in fields:
            hint = "; write it with a decimal point and no separators" if "," in field else ""
            return f"{field!r} is not a number{hint}"
    return f"a line of {name} holds {_SHAPES[name][1]}, not {' '.join(fields)[:80]!r}"


def _second_set(body: str, name: str) -> re.Match[str] | None:
    """The first line that names another set than the first line to name one."""
    lines = _SET_NAMES[name].finditer(body) if name in _SET_NAMES else iter(())
    first = next(lines, None)
    return next((line for line in lines if first and line[1] != first[1]), None)


def _other_objectives(source: ModelText, named: tuple[str, int] | None) -> list[str]:
    """HiGHS takes the first N row for the objective, and drops the others."""
    rows = "".join(source.text[s.body : s.end] for s in sections(source) if s.name == "ROWS")
    first, *others = re.findall(rf"\n[ \t]*+N{_GAP}(\S+)", rows) or [""]
    if named and named[0] != first:
        cause = f"OBJNAME names {named[0]!r}, but the objective must be the first N row"
        raise InputError(cause, source.file)
    if not others:
        return []
    return [f"the objective is {first!r}; other N rows, such as {others[0]!r}, were left out"]
