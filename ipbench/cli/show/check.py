"""The answer of `ipbench check`, in the user's own names."""

from collections.abc import Mapping, Sequence
from typing import Any

from ipbench.assessments.table import AssessmentTable
from ipbench.cli.common import print_table, say, shown
from ipbench.display import counted, listed
from ipbench.previsions.questions.check import Change, Consistency, ExpertVerdict
from ipbench.previsions.questions.proofs import Proof, Stake

_MOST_OUTCOMES = 64
# Outcomes on more variables show only what is true in them, and only so many are shown.
_MOST_VARIABLES, _MOST_LONG_NAMES = 10, 16


def print_consistency(found: Consistency, table: AssessmentTable) -> None:
    """What follows `print_verdict`."""
    if found.avoids_sure_loss:
        _print_coherence(found, table)
    else:
        _print_sure_loss(found, table)
    if found.experts:
        say("", "Each expert alone:")
        print_table((), [(one.expert, _expert_verdict(one)) for one in found.experts], indent=2)
    if len(names := found.conflicting_experts) > 1:
        say(f"The conflict is between the statements of {', '.join(names[:-1])} and {names[-1]}.")
    elif names:
        say(f"The conflict is among the statements of {names[0]}.")
    if names and table.pool != "hull" and any(one.avoids_partial_loss for one in found.experts):
        say("--pool hull keeps what any expert allows, instead of what all allow.")


def _expert_verdict(one: ExpertVerdict) -> str:
    if not one.avoids_partial_loss:
        lines = f"line{'s' * (len(one.conflict) > 1)} {listed(one.conflict)}"
        return f"incurs {'partial' if one.avoids_sure_loss else 'sure'} loss, on {lines}"
    return (
        "avoids sure loss" + {True: ", coherent", False: ", not coherent", None: ""}[one.coherent]
    )


def print_verdict(found: Consistency, table: AssessmentTable) -> None:
    """The verdict on sure loss, which is printed before the rest is worked out."""
    arithmetic = "exactly" if found.exact and found.proved else "in floating point"
    if found.probabilities is None:
        say(f"Incurs sure loss (checked {arithmetic}).")
        return
    scope = "every statement" + " of one expert" * (table.pool == "hull")
    say(f"Avoids sure loss (checked {arithmetic}). These probabilities fit {scope}:")
    _print_probabilities(found.probabilities)


def print_proof(heading: str, proof: Proof) -> None:
    say("", f"{heading}. These probabilities attain it:")
    _print_probabilities(proof.probabilities)
    if not proof.fits_all:
        say("The condition may have probability 0, so they need not fit every statement.")
    if proof.stakes:
        say("These stakes show that it cannot be passed:")
        _print_stakes(proof.stakes)
    else:
        say("It rests on no statement, since the gamble never passes it.")


def _print_probabilities(probabilities: Mapping[str, Any]) -> None:
    if any(name.count(" and ") >= _MOST_VARIABLES for name in probabilities):
        likeliest = sorted(probabilities.items(), key=lambda pair: -pair[1])[:_MOST_LONG_NAMES]
        print_table(
            (), [(shown(float(p)), _what_holds(name)) for name, p in likeliest if p], indent=2
        )
        others = sum(map(bool, probabilities.values())) - _MOST_LONG_NAMES
        say(
            f"  and {counted(others, 'less likely outcome')}." * (others > 0)
            + "  --json gives all in full."
        )
        return
    is_long = len(probabilities) > _MOST_OUTCOMES
    rows = [(name, shown(p)) for name, p in probabilities.items() if p or not is_long]
    print_table((), rows, indent=2)
    if len(rows) < len(probabilities):
        say(f"  and 0 for {counted(len(probabilities) - len(rows), 'other outcome')}")


def _what_holds(outcome: str) -> str:
    true = [part for part in outcome.split(" and ") if not part.startswith("not ")]
    return f"{len(true):,} true" + f": {listed(true, 6)}" * bool(true)


def _print_coherence(found: Consistency, table: AssessmentTable) -> None:
    if found.partial_loss_stakes:
        say("", "Incurs partial loss: these stakes lose whenever one of their conditions holds.")
        _print_stakes(found.partial_loss_stakes)
    elif table.own_model.has_conditions:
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
