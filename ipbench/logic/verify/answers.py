"""The two sides of an answer: a mass function that fits, and stakes that no outcome beats."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ipbench.arrays import Bools
from ipbench.logic.proofs import Lowest
from ipbench.logic.verify import Flaw
from ipbench.logic.verify.cases import check_cases
from ipbench.logic.verify.elimination import OutOfReach, least_value
from ipbench.model.circuit import Sum
from ipbench.model.logical import LogicalModel, Mixture

# The weights are summed in pieces of four bytes, which is exact in doubles up to this many outcomes.
_MOST_OUTCOMES = 2**20


class PointCheck:
    """Evaluates a model's statements, and any `more` gambles, under a mass function."""

    def __init__(self, model: LogicalModel, point: Mixture, more: Iterable[Sum] = ()) -> None:
        circuit, (outcomes, weights), self._gambles = model.circuit, point, model.gambles
        if outcomes.shape != (len(weights), len(circuit.sizes)) or outcomes.dtype.kind != "i":
            raise Flaw("the outcomes do not match the variables")
        if not (
            0 < len(weights) <= _MOST_OUTCOMES and all(type(w) is int and w > 0 for w in weights)
        ):
            raise Flaw("the weights are not positive integers")
        if not ((outcomes >= 0) & (outcomes < circuit.sizes)).all():
            raise Flaw("a variable has a value that is not its own")
        nodes = list({0}.union(*(one.terms for one in (*self._gambles.values(), *more))))
        truth: dict[int, Bools] = {0: np.ones(len(weights), dtype=bool)}
        by_variable = np.ascontiguousarray(outcomes.T)
        for node in circuit.below([*nodes, *(rule >> 1 for rule in model.rules)])[1:]:
            if gate := circuit.gates.get(node):
                inputs = np.array([~truth[i >> 1] if i & 1 else truth[i >> 1] for i in gate.inputs])
                truth[node] = np.array(gate.weights, float) @ inputs >= gate.least
            else:
                variable = circuit.owners[node]
                truth[node] = by_variable[variable] == node - circuit.first[variable]
        if any((truth[rule >> 1] == rule & 1).any() for rule in model.rules):
            raise Flaw("an outcome breaks a rule")
        size = 4 * (max(weights).bit_length() // 32 + 1)
        pieces = np.frombuffer(b"".join(w.to_bytes(size, "little") for w in weights), "<u4")
        limbs = pieces.reshape(len(weights), -1).astype(float)
        self._masses = {
            node: sum(
                int(piece) << 32 * k for k, piece in enumerate((truth[node] @ limbs).tolist())
            )
            for node in nodes
        }

    def _gain(self, gamble: Sum) -> tuple[int, int]:
        unit = math.lcm(*(worth.denominator for worth in gamble.terms.values()))
        terms = gamble.terms.items()
        gain = sum(w.numerator * (unit // w.denominator) * self._masses[n] for n, w in terms)
        return gain, unit * self._masses[0]

    def expectation(self, gamble: Sum) -> Fraction:
        return Fraction(*self._gain(gamble))

    def sign(self, gamble: Sum) -> int:
        gain = self._gain(gamble)[0]
        return (gain > 0) - (gain < 0)

    def miss(self) -> Fraction:
        """The total by which the statements' expectations are below 0."""
        missed = (one for one in self._gambles.values() if self.sign(one) < 0)
        return -sum(map(self.expectation, missed), Fraction(0))


def excess(model: LogicalModel, gamble: Sum, claim: Lowest) -> Sum:
    """The gamble, less the claimed value and what the stakes pay."""
    if not all(bound in model.gambles and stake >= 0 for bound, stake in claim.stakes.items()):
        raise Flaw("a stake is negative, or is not on a statement")
    paid = ((-Fraction(stake), model.gambles[bound]) for bound, stake in claim.stakes.items())
    return Sum.combine([(1, gamble), (-Fraction(claim.value), Sum.of(0)), *paid])


def holds_everywhere(model: LogicalModel, gamble: Sum, claim: Lowest) -> bool:
    """Prove that the `excess` is nowhere negative. False means that the proof is out of reach."""
    terms = excess(model, gamble, claim).terms
    unit = math.lcm(*(worth.denominator for worth in terms.values()))
    worths = {node: worth.numerator * (unit // worth.denominator) for node, worth in terms.items()}
    if sum(worth for node, worth in worths.items() if worth < 0 or not node) >= 0:
        return True
    if claim.cases is not None:
        check_cases(model.circuit, model.rules, worths, claim.cases)
        return True
    try:
        least = least_value(model.circuit, model.rules, worths)
    except OutOfReach:
        return False
    if least is not None and least < 0:
        raise Flaw(f"some outcome falls short by {float(Fraction(-least, unit)):.3g}")
    return True
