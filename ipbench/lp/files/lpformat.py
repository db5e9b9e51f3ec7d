"""CPLEX's LP format: rewrite what HiGHS's parser lacks, and turn its log into errors."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ipbench.errors import InputError
from ipbench.lp.files.modeltext import EXTRA_ROWS, ModelText, restored

_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_START = re.compile(rf"(?:\s++|\\[^\n]*+)*+(?:{_SENSE}|st|subject)\s", re.I)
_OBJECTIVE = re.compile(rf"\n[ \t]*+{_SENSE}\s", re.I)
_PLACED = re.compile(r"(?:ERROR|WARNING): +(.*)\n --> .*:(\d+):(\d+)\n(?s:.*= help: (.*))?")
_COMMENT = re.compile(r"\\[^\n]*")
_KEYWORD = re.compile(
    r"\n[ \t]*+(?:(?P<rows>subject\s+to|such\s+that|s\.?t\.?)|(?P<binary>bin(?:ary|aries)?)"
    r"|gen|generals?|integers?|bounds?|semi(?:s|-continuous)?|sos|end)(?=\s)(?!\s*:)",
    re.I,
)
_MORE_ROWS = re.compile(
    r"\n[ \t]*+(?:lazy[ \t]+constraints|user[ \t]+cuts)(?:[ \t]+[0-3](?=[ \t]*\n))?(?=\s)", re.I
)
_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
# A right-hand side, a number with no column after it, or any other word.
_ROW_TOKEN = re.compile(
    rf"[<>=][-+\s]*+{_NUMBER}|({_NUMBER})(?=\s*+[-+<>=])|{_NUMBER}|[^-+<>=:\s]++"
)
_INDEX = re.compile(r"\[(?<=[\w\]]\[)([^\s\[\]]*+)\]")
_MOST_SUMS_SHOWN = 3
# The name of a column that stands for the constant 1 while HiGHS parses.
ONE = "constant①"


def starts_as_lp(source: ModelText) -> bool:
    return bool(_START.match(source.text))


def has_objective(source: ModelText) -> bool:
    return bool(_OBJECTIVE.search(source.text))


def prepare(source: ModelText) -> ModelText:
    """The text for HiGHS to parse, with every line in its place.

    Lazy constraints and user cuts become ordinary rows. The brackets of names such as x[1,2] are
    hidden, because HiGHS would read them as a quadratic term.
    """
    text = _COMMENT.sub("", source.text)
    text, count = _MORE_ROWS.subn("\nSubject To", _INDEX.sub(r"⟦\1⟧", text))
    return replace(source, text=text, warnings=source.warnings + (EXTRA_ROWS,) * bool(count))


def ignored_constants(complaints: Sequence[str]) -> bool:
    """Whether the file parsed, but HiGHS left out a constant on the left of a row."""
    is_refused = any(complaint.startswith("ERROR") for complaint in complaints)
    return not is_refused and any("constant on the left" in complaint for complaint in complaints)


def with_constants_as_terms(source: ModelText) -> str:
    """The text with each constant on the left of a row made a coefficient of the column `ONE`."""

    def as_term(token: re.Match[str]) -> str:
        return f"{token[0]} {ONE}" if token[1] else token[0]

    return "".join(
        _ROW_TOKEN.sub(as_term, text) if kind == "rows" else text
        for kind, text in _sections(source)
    )


def _sections(source: ModelText) -> Iterator[tuple[str | None, str]]:
    """The text in pieces, each with its kind: rows, binary, or None for keywords and the rest."""
    kind, start = None, 0
    for keyword in _KEYWORD.finditer(source.text):
        yield kind, source.text[start : keyword.start()]
        yield None, keyword[0]
        kind, start = keyword.lastgroup, keyword.end()
    yield kind, source.text[start:]


def judge_log(source: ModelText, complaints: Sequence[str]) -> list[str]:
    """Raise at the first place that HiGHS refused or ignored. Terms that it summed are warnings."""
    warnings = []
    for placed in filter(None, map(_PLACED.match, complaints)):
        cause, line, column, advice = placed.groups()
        text = restored(f"{cause}; {advice}" if advice else cause)
        if cause.startswith("expected `end`, found end of file"):
            text = "the file ends here, with no End line: it is cut short"
        if "more than once in this constraint" not in cause:
            raise InputError(text, source.file, int(line), int(column))
        if ONE not in cause:
            warnings.append(f"line {line}: {text}")
    return warnings[:_MOST_SUMS_SHOWN]


def check_names(source: ModelText, rows: Sequence[str], columns: Sequence[str]) -> None:
    """A name may hold a comma, so HiGHS reads 2,5 as twice a column called `,5`."""
    if comma := next((name for name in columns if re.match(r",\d", name)), None):
        cause = "a number has a comma; write it with a decimal point and no separators"
        raise source.error(cause, source.text.find(comma))
    for name, count in Counter(rows).items():
        if count > 1:
            labels = list(re.finditer(rf"(?<!\S){re.escape(name)}\s*:", source.text))
            place = labels[1].start() if len(labels) > 1 else 0
            raise source.error(f"a second row is named {restored(name)!r}", place)


def binaries(source: ModelText) -> set[str]:
    """The names in the Binary section."""
    lists = (text for kind, text in _sections(source) if kind == "binary")
    return set(restored(" ".join(lists)).split())
