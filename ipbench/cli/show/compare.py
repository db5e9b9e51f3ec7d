"""The finding of `ipbench compare`, then each method, then the cells that changed most."""

import math
from collections import Counter

from ipbench.cli.common import print_table, say
from ipbench.report.compare import Comparison, Ratio
from ipbench.report.ratios import Estimate

_MOST_CELLS = 10
# An interval whose ends differ by more than this factor says nothing.
_WIDEST = 100


def print_comparison(found: Comparison, every_cell: bool, strict: bool) -> None:
    bad = [one for one in found.ratios if one.verdict in ("slower", "fails")]
    causes = [f"{one.method} {'fails' if one.new_failures else 'is slower'}" for one in bad]
    causes += [f"{method} lacks rows" for method in found.missing if strict]
    limit = f"regression beyond {100 * found.threshold:g}%"
    say(f"A {limit}: {', '.join(dict.fromkeys(causes))}." if found.regression else f"No {limit}.")
    if found.missing:
        lacking = ", ".join(f"{count:,} of {method}" for method, count in found.missing.items())
        say(f"The new file lacks rows: {lacking}." + " --strict fails on this." * (not strict))
    if extra := found.unpaired - sum(found.missing.values()):
        say(f"{extra:,} rows are only in the new file, and were left out.")
    say(*found.notes, "")
    # A method with one cell has no line of its own for all cells.
    lines = Counter(one.method for one in found.ratios)
    whole = [one for one in found.ratios if not one.family or lines[one.method] == 1]
    cells = [one for one in found.ratios if one.family and lines[one.method] > 1]
    shown = cells
    if not every_cell:
        changed = (one for one in cells if one.verdict)
        shown = sorted(changed, key=lambda one: (-one.new_failures, -one.ratio))[:_MOST_CELLS]
    header = ("method", "family", "size", "pairs", "new ÷ old (joint 95% interval)", "")
    print_table(header, (_row(one) for one in (*whole, *shown) if one.pairs or one.new_failures))
    if len(shown) < len(cells):
        changes = sum(bool(one.verdict) for one in cells)
        say("", f"{changes:,} of {len(cells):,} cells changed clearly. --all lists every cell.")


def _row(one: Ratio) -> tuple[object, ...]:
    ratio = str(Estimate(one.ratio, one.low, one.high))
    if not (math.isnan(one.ratio) or one.high < _WIDEST * one.low):
        ratio = f"{Estimate(one.ratio)} (too few pairs to tell)"
    size = "×".join(map(str, one.sizes.values()))
    verdict = f"fails on {one.new_failures} more" if one.new_failures else one.verdict
    return one.method, one.family or "all", size, one.pairs, ratio, verdict
