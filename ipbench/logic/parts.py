"""Split a model into parts that share no variable, and put their mass functions together again."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

import numpy as np

from ipbench.logic.wiring import VALUE
from ipbench.lp.exact.numbers import objects
from ipbench.model.circuit import Circuit, Sum
from ipbench.model.logical import LogicalModel, Mixture

Bound = tuple[int, int]
"""A row and a side."""


@dataclass(eq=False)
class Part:
    """Bounds and rules that are linked by their variables.

    A *lone* part is one true-or-false variable with plain bounds, which leave its probability a
    `span`. `limits` are the bounds that set the two ends, if any does.
    """

    bounds: list[Bound] = field(default_factory=list)
    rules: list[int] = field(default_factory=list)
    span: tuple[Fraction, Fraction] | None = None
    limits: tuple[Bound | None, Bound | None] = (None, None)


def parts_of(model: LogicalModel) -> dict[int, Part]:
    """The part of each variable that has one. Under −1 are any bounds and rules on no variable."""
    circuit, leaders = model.circuit, dict[int, int]()

    def leader(variable: int) -> int:
        while (above := leaders.setdefault(variable, variable)) != variable:
            leaders[variable] = variable = leaders[above]
        return variable

    def link(nodes: list[int]) -> int:
        first, *others = [leader(homes[node]) for node in nodes if node] or [leader(-1)]
        leaders.update(dict.fromkeys(others, first))
        return first

    homes, gambles = {}, model.gambles
    mentioned = [node for gamble in gambles.values() for node in gamble.terms]
    for node in circuit.below([*mentioned, *(rule >> 1 for rule in model.rules)]):
        gate = circuit.gates.get(node)
        homes[node] = link([one >> 1 for one in gate.inputs]) if gate else circuit.owners[node]
    owners = [link(list(gamble.terms)) for gamble in gambles.values()]
    ruled = [link([rule >> 1]) for rule in model.rules]
    parts = {top: Part() for top in map(leader, list(leaders))}
    for bound, variable in zip(gambles, owners, strict=True):
        parts[leader(variable)].bounds.append(bound)
    for rule, variable in zip(model.rules, ruled, strict=True):
        parts[leader(variable)].rules.append(rule)
    for variable, part in parts.items():
        if variable >= 0 and circuit.sizes[variable] == 2 and not part.rules:
            _find_span(part, gambles, circuit.first[variable])
    return {variable: parts[leader(variable)] for variable in leaders}


def _find_span(part: Part, gambles: dict[Bound, Sum], node: int) -> None:
    ends: list[tuple[Fraction, Bound | None]] = [(Fraction(0), None), (Fraction(1), None)]
    for bound in part.bounds:
        if (terms := gambles[bound].terms).keys() - {0} != {node}:
            return
        end, is_upper = Fraction(-terms.get(0, 0)) / terms[node], terms[node] < 0
        if end < ends[1][0] if is_upper else end > ends[0][0]:
            ends[is_upper] = end, bound
    if ends[0][0] <= ends[1][0]:
        part.span, part.limits = zip(*ends, strict=True)  # type: ignore[assignment]


def leanings(circuit: Circuit, gamble: Sum) -> dict[int, int | None]:
    """For each variable that a gamble depends on, a value that never raises it, or None."""
    helps = {2 * node + (worth > 0) for node, worth in gamble.terms.items() if node}
    found: dict[int, int | None] = {}
    for node in reversed(circuit.below(gamble.terms)):
        turns = [turn for turn in (0, 1) if 2 * node + turn in helps]
        if gate := circuit.gates.get(node):
            helps.update(one ^ turn for one in gate.inputs for turn in turns)
        elif node:
            found[circuit.owners[node]] = turns[0] if len(turns) == 1 else None
    return found


def glued(
    width: int, pieces: list[tuple[list[int], Mixture]], floors: dict[int, tuple[int, Fraction]]
) -> Mixture:
    """One mass function with each piece's on its variables. A later piece overrides an earlier one.

    Each piece's outcomes are laid end to end from 0 to 1, and the line is cut wherever any changes.
    Then each variable in `floors` takes a value from 0 on, until that has the least probability given.
    """
    totals = [piece.weights.sum() for _, piece in pieces]
    total = math.lcm(*totals, *{least.denominator for _, least in floors.values()})
    ends = [
        objects(accumulate(piece.weights * (total // own)))
        for (_, piece), own in zip(pieces, totals, strict=True)
    ]
    cuts = np.unique(np.concatenate([objects([total]), *ends]))
    outcomes = np.zeros((len(cuts), width), VALUE)
    for (variables, piece), own in zip(pieces, ends, strict=True):
        outcomes[:, variables] = piece.outcomes[own.searchsorted(cuts)]
    weights, stops = np.diff(cuts, prepend=0), {}
    for variable, (value, least) in floors.items():
        others = np.flatnonzero(outcomes[:, variable] != value)
        gained = weights[others].cumsum()
        if len(others) and (lack := int(least * total) - total + gained[-1]) > 0:
            last = gained.searchsorted(lack)
            stops[variable] = cuts[others[last]] - (gained[last] - lack)
    finer = np.unique(np.concatenate([cuts, objects(stops.values())]))
    outcomes = outcomes[cuts.searchsorted(finer)]
    for variable, stop in stops.items():
        outcomes[: finer.searchsorted(stop) + 1, variable] = floors[variable][0]
    return Mixture(outcomes, np.diff(finer, prepend=0))
