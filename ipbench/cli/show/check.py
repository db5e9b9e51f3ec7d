"""The answer of `ipbench check`, in the user's own names."""

from collections.abc import Mapping, Sequence
from typing import Any

from ipbench.assessments.table import AssessmentTable
from ipbench.cli.common import print_table, say, shown
from ipbench.cli.show.conflicts import joined, print_disagreement
from ipbench.cli.show.rates import print_rates
from ipbench.display import counted, lines_listed, listed
from ipbench.previsions.questions.check import Change, Consistency, ExpertVerdict
from ipbench.previsions.questions.proofs import Proof, Stake

_MOST_OUTCOMES = 64
# A proof on more outcomes than this lists only those that have some probability.
_MOST_SHOWN_IN_FULL = 8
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
    names = found.conflicting_experts
    if found.disagreement:
        print_disagreement(found.disagreement, len(found.experts))
    elif names:
        say(
            f"The conflict is {'between' if names[1:] else 'among'} the statements of {joined(names)}."
        )
    if names and table.pool != "hull" and any(one.avoids_partial_loss for one in found.experts):
        say("--pool hull keeps what any expert allows, instead of what all allow.")
        if table.pool != "average" and all(one.avoids_partial_loss for one in found.experts):
            say("--pool average takes the average of their probabilities.")


def _expert_verdict(one: ExpertVerdict) -> str:
    if not one.avoids_partial_loss:
        lines = lines_listed(one.conflict)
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
    scope = "the experts' average" if table.pool == "average" else scope
    scope = "the points' hull" if table.are_points else scope
    say(f"Avoids sure loss (checked {arithmetic}). These probabilities fit {scope}:")
    is_cut = table.quantity is not None and not table.quantity.is_discrete
    _print_probabilities(found.probabilities, is_cut)


def print_proof(heading: str, proof: Proof, rates: bool = True) -> None:
    say("", f"{heading}. These probabilities attain it:")
    _print_probabilities(proof.probabilities, is_cut=rates)
    if not proof.fits_all:
        say("The condition may have probability 0, so they need not fit every statement.")
    if not proof.has_statements:
        say("This model has no bounds to tighten, so there are no rates.")
    elif rates and proof.rates:
        print_rates(proof.rates)
        return
    if proof.stakes:
        say("These stakes show that it cannot be passed:")
        _print_stakes(proof.stakes)
    elif proof.has_statements:
        say("It rests on no statement, since the gamble never passes it.")


def _print_probabilities(probabilities: Mapping[str, Any], is_cut: bool = False) -> None:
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
    is_long = len(probabilities) > (_MOST_SHOWN_IN_FULL if is_cut else _MOST_OUTCOMES)
    rows = [(name, p) for name, p in probabilities.items() if p or not is_long]
    others = len(probabilities) - len(rows)
    if is_cut and len(rows) > _MOST_OUTCOMES:
        likeliest = sorted(rows, key=lambda pair: -float(pair[1]))[:_MOST_LONG_NAMES]
        print_table((), [(name, shown(p)) for name, p in likeliest], indent=2)
        say(f"  and no more for {len(probabilities) - len(likeliest):,} others. --json gives all.")
        return
    print_table((), [(name, shown(p)) for name, p in rows], indent=2)
    if others:
        say(f"  and 0 for {counted(others, 'other outcome')}")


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
