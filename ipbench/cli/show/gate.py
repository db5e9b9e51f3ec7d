"""The finding of `ipbench gate`, as a few lines and as Markdown."""

import math

from ipbench.bench.gate.evidence import Change
from ipbench.bench.gate.run import GateResult
from ipbench.report.display import Listing, markdown, markdown_text

_WORDS = {
    "fails": "no longer solves every set",
    "missing": "is missing from the new version",
    "slower": "is slower",
    "unclear": "could not be judged",
    "faster": "is faster",
    "passes": "passes",
    "new": "has nothing to be compared with",
}


def as_lines(found: GateResult) -> list[str]:
    lines = [_headline(found)]
    for change in found.changes:
        time = f": {_ratio(change)} times as long" if _ratio(change) else ""
        lines.append(f"  {change.method} {_WORDS[change.verdict]}{time}{_basis(change, ', ')}")
        if change.iterations_changed:
            lines.append(f"    iterations: {_iterations(change)}")
        lines += [f"    {text}" for text in _failures(change)]
    return [*lines, *found.notes]


def as_markdown(found: GateResult) -> str:
    header = ("method", "verdict", "new ÷ old time", "measured", "iterations")
    rows = [
        (one.method, _WORDS[one.verdict], _ratio(one), _basis(one), _iterations(one))
        for one in found.changes
    ]
    remarks = [f"{one.method}, {text}" for one in found.changes for text in _failures(one)]
    listed = "".join(f"- {markdown_text(text)}\n" for text in (*remarks, *found.notes))
    table = markdown(Listing("", "", header, rows))
    return f"### {markdown_text(_headline(found))}\n\n{table}\n{listed}".rstrip() + "\n"


def _headline(found: GateResult) -> str:
    worst, limit = found.changes[0], f"{100 * found.threshold:g}%"
    if found.verdict == "passes":
        return f"Passed: no method is slower by more than {limit}."
    if found.verdict == "fails":
        beyond = f" by more than {limit}" * (worst.verdict == "slower")
        return f"Failed: {worst.method} {_WORDS[worst.verdict]}{beyond}."
    if not worst.sets:
        return f"Cannot tell: no set was solved by both versions of {worst.method}."
    return f"Cannot tell whether {worst.method} is slower by more than {limit}."


def _ratio(change: Change) -> str:
    if math.isnan(change.ratio) or math.isnan(change.low):
        return ""
    return f"{change.ratio:#.3g} ({change.low:#.3g}–{change.high:#.3g})"


def _basis(change: Change, before: str = "") -> str:
    where = change.part or f"{change.sets:,} set{'s' * (change.sets != 1)}"
    return f"{before}on {where} in {change.rounds} rounds" if _ratio(change) else ""


def _iterations(change: Change) -> str:
    if not change.iterations_changed:
        return "the same" * bool(change.sets)
    old, new = change.iterations
    return f"changed on {change.iterations_changed:,} sets, from {old:,} to {new:,} in all"


def _failures(change: Change) -> list[str]:
    more = len(change.failures) - 2
    return [*change.failures[:2], *[f"and {more:,} more"] * (more > 0)]
