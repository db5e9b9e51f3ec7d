"""The answer of `ipbench robust`, in the model's own names."""

import math
from collections.abc import Sequence

from ipbench.cli.common import print_table, say, shown
from ipbench.robust.check import Robustness

_MOST_ROWS = 25


def print_robustness(found: Robustness, own_point: bool) -> None:
    subject = "Your solution" if own_point else "This solution"
    if found.necessarily_optimal:
        say(f"{subject} is necessarily optimal: no costs in the set make another one better.")
    elif found.necessarily_optimal is None:
        say(f"Unknown whether {subject.lower()} is necessarily optimal: {found.reason}.")
    elif own_point:
        possible = {True: "It is", False: "Nor is it", None: "It may or may not be"}
        rest = f"{possible[found.possibly_optimal]} optimal for some of the costs."
        say(f"{subject} is not necessarily optimal. {rest}")
    else:
        say("No solution is necessarily optimal. This one is optimal in the middle of the set:")
    _print_some(("column", "value"), [(n, shown(v)) for n, v in found.solution.items() if v])
    if found.witness and found.better_solution:
        unbounded = found.advantage == math.inf
        margin = (
            "the model is unbounded" if unbounded else f"another wins by {shown(found.advantage)}"
        )
        say("", f"Under these costs {margin}:")
        _print_some(("column", "cost"), [(n, shown(found.witness[n])) for n in found.uncertain])
        changed = [
            (name, shown(value), shown(other))
            for (name, value), other in zip(
                found.solution.items(), found.better_solution.values(), strict=True
            )
            if not math.isclose(value, other, rel_tol=1e-9)
        ]
        say("", "The better solution differs in:")
        _print_some(("column", "value", "better"), changed)
    if found.widening == math.inf and found.uncertain:
        say("", "The box can be widened without end.")
    elif found.widening is not None and found.uncertain:
        bound = "up to" if found.widening_is_largest else "at least up to"
        say(
            "",
            f"It stays optimal with the box's half-widths multiplied by {bound} {found.widening:.4g}.",
        )


def _print_some(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if not rows:
        say("  (nothing but zeros, or the model's own)")
        return
    print_table(header, rows[:_MOST_ROWS], indent=2)
    if len(rows) > _MOST_ROWS:
        say(f"  and {len(rows) - _MOST_ROWS:,} more; --json lists them all")
