"""Check a list of cases which shows that a gamble is nowhere negative.

Suppose that it is negative in some outcome. Each reason names a fact of the form
Σ weight · literal ≥ bound about that outcome, which is rebuilt here from the circuit.
"""

from collections.abc import Sequence
from functools import cache

from ipbench.logic.proofs import BY_LIMIT, Case
from ipbench.logic.verify import Flaw
from ipbench.model.circuit import TRUE, Circuit
from ipbench.progress import check_time

# (weight, literal) pairs with the largest first, and the weight that the false literals may have.
_Fact = tuple[list[tuple[int, int]], int]


def check_cases(
    circuit: Circuit, rules: Sequence[int], worths: dict[int, int], cases: Sequence[Case]
) -> None:
    holds, refuted = {TRUE, *rules}, dict[int, _Fact]()
    fact_of = cache(lambda reason: _fact(circuit, worths, reason))
    if any(rule ^ 1 in holds for rule in rules):
        return
    for place, (assumed, reasons) in enumerate(cases):
        check_time()
        added = list(set(assumed) - holds)
        holds.update(added)
        if not all(reason >= 0 or -1 - reason in refuted for reason in reasons):
            raise Flaw("a case rests on one that has not been refuted")
        facts = (fact_of(reason) if reason >= 0 else refuted[-1 - reason] for reason in reasons)
        fails = any(_fails(fact, holds, added) for fact in facts)
        if assumed and not fails:
            raise Flaw("a case is not refuted by its reasons")
        if assumed:
            holds.difference_update(added)
            refuted[place] = [(1, literal ^ 1) for literal in set(assumed)], len(set(assumed)) - 1
        elif fails:
            return
    raise Flaw("the cases leave some outcome open")


def _fails(fact: _Fact, holds: set[int], added: list[int]) -> bool:
    """If the fact can still be met, add the literals without which it could not."""
    pairs, spare = fact
    spare -= sum([weight for weight, literal in pairs if literal ^ 1 in holds])
    for weight, literal in pairs if spare >= 0 else ():
        if weight <= spare:
            break
        if literal not in holds and literal ^ 1 not in holds:
            holds.add(literal)
            added.append(literal)
    return spare < 0


def _fact(circuit: Circuit, worths: dict[int, int], reason: int) -> _Fact:
    node, is_negated = divmod(reason // 2, 2)
    if reason == BY_LIMIT:
        floor = sum(worth for own, worth in worths.items() if worth < 0 or not own)
        pairs = [(abs(worth), 2 * own + (worth > 0)) for own, worth in worths.items() if own]
        return sorted(pairs, reverse=True), -1 - floor
    if reason % 2 == 0 and node in circuit.gates:
        inputs, weights, least = circuit.gates[node]
        needed = sum(weights) - least + 1 if is_negated else least
        pairs = [(min(w, needed), i ^ is_negated) for i, w in zip(inputs, weights, strict=True)]
        spare = sum(weight for weight, _ in pairs)
        return sorted([*pairs, (needed, 2 * node + 1 - is_negated)], reverse=True), spare
    if reason % 2 and 0 < node < circuit.first[-1] and circuit.sizes[circuit.owners[node]] > 2:
        values = range(*circuit.first[circuit.owners[node] :][:2])
        return [(1, 2 * own + is_negated) for own in values], 1 if is_negated else len(values) - 1
    raise Flaw(f"there is no reason numbered {reason}")
