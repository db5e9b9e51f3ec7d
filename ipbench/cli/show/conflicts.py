"""Who conflicts with whom among the experts, and whom to leave out."""

from collections.abc import Sequence

from ipbench.cli.common import print_table, say
from ipbench.display import counted, lines_listed
from ipbench.previsions.questions.conflicts import MOST_PAIRED_EXPERTS, Conflict, Disagreement

_MOST_PAIRS, _MOST_LARGER, _MOST_NAMES = 30, 5, 30


def print_disagreement(found: Disagreement, experts: int) -> None:
    say("")
    if found.all_pairs and len(found.pairs) == 1 and not found.larger:
        (pair,) = found.pairs
        say(f"The conflict is between the statements of {joined(pair.experts)}.")
        say(f"It is on {lines_listed(pair.lines)}{', as a partial loss' * pair.partial}.")
    elif found.pairs:
        pairs = counted(len(found.pairs), "pair")
        say(f"{'At least ' * (not found.all_pairs)}{pairs} of experts in conflict:")
        _print_conflicts(found.pairs, _MOST_PAIRS)
    elif found.all_pairs and experts - len(found.alone) > 1:
        say(f"No two {'of the other ' * bool(found.alone)}experts conflict.")
    if not found.all_pairs:
        say(
            f"Not every pair was tried: that is for up to {MOST_PAIRED_EXPERTS} experts, as time allows."
        )
    if found.larger:
        say("These conflict together, though any fewer of them agree:")
        _print_conflicts(found.larger, _MOST_LARGER)
    if found.alone:
        say(f"In conflict even alone: {joined([one.experts[0] for one in found.alone])}.")
    if len(found.leave_out) < experts:
        _print_groups(found)


def joined(names: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    if len(names) > _MOST_NAMES:
        return counted(len(names), "expert", names)
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _print_conflicts(conflicts: Sequence[Conflict], most: int) -> None:
    rows = [
        (joined(one.experts), lines_listed(one.lines), "partial loss" * one.partial)
        for one in conflicts[:most]
    ]
    print_table((), rows, indent=2)
    if len(conflicts) > most:
        say(f"  and {len(conflicts) - most:,} more. --json gives all that were found.")


def _print_groups(found: Disagreement) -> None:
    say(f"Leave out {joined(found.leave_out)}, and the rest agree.")
    if not found.smallest:
        say(f"That group is not proved smallest. At least {found.fewest:,} must be left out.")
    elif found.other_groups:
        others = "The others are" if found.all_groups else "Others include"
        say(f"No smaller group will do, but it is one of several. {others}:")
        print_table((), [[joined(group)] for group in found.other_groups], indent=2)
    else:
        say(f"No smaller group will do{', nor any other of that size' * found.all_groups}.")
