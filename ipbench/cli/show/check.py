"""The answer of `ipbench check`, in the user's own names."""

from collections.abc import Sequence

from ipbench.assessments.table import AssessmentTable
from ipbench.cli.common import print_table, say, shown
from ipbench.previsions.check import Change, Consistency, Stake


def print_consistency(found: Consistency, table: AssessmentTable) -> None:
    arithmetic = "exactly" if found.exact else "in floating point"
    if found.probabilities is None:
        say(f"Incurs sure loss (checked {arithmetic}).")
        _print_sure_loss(found, table)
        return
    say(f"Avoids sure loss (checked {arithmetic}). These probabilities fit every statement:")
    print_table((), [(name, shown(p)) for name, p in found.probabilities.items()], indent=2)
    if found.partial_loss_stakes:
        say("", "Incurs partial loss: these stakes lose whenever one of their conditions holds.")
        _print_stakes(found.partial_loss_stakes)
    elif any(table.given):
        say("", "Avoids partial loss.")
    if found.coherent:
        say("", "Coherent: no bound is looser than the other statements imply.")
    elif found.loose_bounds:
        say("", "Not coherent: the other statements imply tighter bounds.")
        _print_changes(found.loose_bounds, "implied")


def _print_sure_loss(found: Consistency, table: AssessmentTable) -> None:
    say(f"With these stakes you lose at least {shown(found.loss)}, whatever happens:")
    _print_stakes(found.stakes or ())
    if found.smallest_conflict and len(found.stakes or ()) > 1:
        say("This conflict goes if any one of its statements is dropped.")
    if found.likely_rounding:
        say("", "The loss is so small that rounding in the file probably caused it.")
        say("Fractions such as 1/3 are read exactly.")
    if found.repair and table.has_bounds:
        say("", "The smallest repair:")
        _print_changes(found.repair, "repaired")
    elif found.repair:
        say("", "The smallest repair adds to these gambles:")
        rows = [(change.line, change.name, shown(-change.corrected)) for change in found.repair]
        print_table(("line", "name", "add"), rows, indent=2)


def _print_stakes(stakes: Sequence[Stake]) -> None:
    rows = [(one.line, one.name, one.side, shown(one.stake)) for one in stakes]
    print_table(("line", "name", "bound", "stake"), rows, indent=2)


def _print_changes(changes: Sequence[Change], heading: str) -> None:
    rows = [(c.line, c.name, c.side, shown(c.stated), shown(c.corrected)) for c in changes]
    print_table(("line", "name", "bound", "stated", heading), rows, indent=2)
