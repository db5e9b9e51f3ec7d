"""What a file in CPLEX's LP format needs beyond HiGHS's parser, which places its own errors."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ipbench.errors import InputError
from ipbench.lp.files.modeltext import ModelText, restored

_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_START = re.compile(rf"(?:\s++|\\[^\n]*+)*+(?:{_SENSE}|st|subject)\s", re.I)
_OBJECTIVE = re.compile(rf"\n[ \t]*+{_SENSE}\s", re.I)
_PLACED = re.compile(r"(?:ERROR|WARNING): +(.*)\n --> .*:(\d+):(\d+)\n(?s:.*= help: (.*))?")
_BINARIES = re.compile(
    r"\n[ \t]*+bin(?:ary|aries)?\b(.*?)\n[ \t]*+(?:gen|generals?|integers?|bounds?|semi\S*|end)\s",
    re.I | re.S,
)
_INDEX = re.compile(r"\[(?<=[\w\]]\[)([^\s\[\]]*+)\]")
_MOST_SUMS_SHOWN = 3


def starts_as_lp(source: ModelText) -> bool:
    return bool(_START.match(source.text))


def has_objective(source: ModelText) -> bool:
    return bool(_OBJECTIVE.search(source.text))


def prepare(source: ModelText) -> ModelText:
    """Hide the brackets of names such as x[1,2], which HiGHS would read as a quadratic term."""
    return replace(source, text=_INDEX.sub(r"⟦\1⟧", source.text))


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
    return set(restored(" ".join(_BINARIES.findall(source.text))).split())
