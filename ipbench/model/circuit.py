"""Events about variables, as a circuit of gates that count.

A *node* is true or false in each outcome. Node 0 is always true, the next ones say that a variable
has a value, and the rest are gates on earlier nodes. A *literal* is 2 · node for the node itself,
and 2 · node + 1 for its negation, so `literal ^ 1` negates. An outcome gives each variable a value,
counted from 0. A variable with two values has one node, which is true at value 0.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from numbers import Rational
from typing import Any, NamedTuple

from ipbench.errors import TooLargeError

TRUE, FALSE = 0, 1
# A gate's weights are whole numbers, and their total must be exact in floating point.
_LARGEST_TOTAL = 2**53


class Gate(NamedTuple):
    """True if the weights of the true `inputs`, which are literals, add up to `least` or more."""

    inputs: tuple[int, ...]
    weights: tuple[int, ...]
    least: int


class Sum:
    """A gamble: the total of the `terms` of the nodes that are true. Node 0 has the constant."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[int, Any]] = ()) -> None:
        """From pairs of a literal and its worth, which is an integer or a Fraction."""
        total: dict[int, Any] = {}
        for literal, worth in terms:
            if literal & 1:
                total[0], worth = total.get(0, 0) + worth, -worth
            node = literal >> 1
            total[node] = total[node] + worth if node in total else worth
        self.terms = {node: worth for node, worth in total.items() if worth}

    @classmethod
    def of(cls, literal: int) -> "Sum":
        """The indicator of an event."""
        return cls([(literal, 1)])

    @classmethod
    def combine(cls, parts: Iterable[tuple[Any, "Sum"]]) -> "Sum":
        """The total of each factor times its sum."""
        return cls((2 * n, factor * w) for factor, part in parts for n, w in part.terms.items())

    def __rmul__(self, factor: Rational | int) -> "Sum":
        return Sum.combine([(factor, self)])

    @property
    def floor(self) -> Fraction:
        """No outcome gives less, though perhaps none gives so little."""
        return Fraction(sum(w for node, w in self.terms.items() if w < 0 or not node))

    @property
    def ceiling(self) -> Fraction:
        """No outcome gives more."""
        return Fraction(sum(w for node, w in self.terms.items() if w > 0 or not node))


class Circuit:
    """Gates are only ever added, and equal gates are one node."""

    def __init__(self, sizes: Sequence[int]) -> None:
        """`sizes` has each variable's number of values, which is at least 2."""
        self.sizes = tuple(sizes)
        self.first = list(accumulate((1 if size == 2 else size for size in sizes), initial=1))
        """Each variable's first node, and then the first gate's."""
        self.owners = [-1] + [
            v for v in range(len(sizes)) for _ in range(self.first[v], self.first[v + 1])
        ]
        """The variable of each node before the gates."""
        self.gates: dict[int, Gate] = {}
        self._nodes: dict[Gate, int] = {}

    def value(self, variable: int, value: int) -> int:
        """The literal that says that a variable has this value."""
        return 2 * self.first[variable] + value * (1 if self.sizes[variable] == 2 else 2)

    def all(self, literals: Iterable[int]) -> int:
        distinct = set(literals)
        return self._gate(dict.fromkeys(distinct, 1), len(distinct))

    def any(self, literals: Iterable[int]) -> int:
        return self.all(literal ^ 1 for literal in literals) ^ 1

    def differ(self, one: int, other: int) -> int:
        return self.any((self.all((one, other ^ 1)), self.all((one ^ 1, other))))

    def at_least(self, amount: Sum, limit: Fraction) -> int:
        unit = math.lcm(*(worth.denominator for worth in amount.terms.values()))
        weights = {2 * n + (w < 0): int(abs(w) * unit) for n, w in amount.terms.items() if n}
        return self._gate(weights, math.ceil((limit - amount.floor) * unit))

    def where(self, amount: Sum, event: int) -> Sum:
        """The gamble on the event, and 0 elsewhere."""
        if event == TRUE:
            return amount
        return Sum((self.all((2 * node, event)), worth) for node, worth in amount.terms.items())

    def below(self, nodes: Iterable[int]) -> list[int]:
        """These nodes and all that they depend on, in ascending order."""
        found = set(nodes)
        waiting = list(found)
        while waiting:
            if gate := self.gates.get(waiting.pop()):
                new = {literal >> 1 for literal in gate.inputs} - found
                found |= new
                waiting += new
        return sorted(found)

    def _gate(self, given: dict[int, int], least: int) -> int:
        """Simplified, and turned so that the node is the rarer of the event and its negation."""
        weights = Counter(given)
        least -= weights.pop(TRUE, 0)
        weights.pop(FALSE, 0)
        for literal in [one for one in weights if one & 1 and one ^ 1 in weights]:
            common = min(weights[literal], weights[literal ^ 1])
            weights -= Counter({literal: common, literal ^ 1: common})
            least -= common
        if not 0 < least <= weights.total():
            return TRUE if least <= 0 else FALSE
        unit = math.gcd(*(min(weight, least) for weight in weights.values()))
        pairs = [(literal, min(weight, least) // unit) for literal, weight in weights.items()]
        least, total = -(-least // unit), sum(weight for _, weight in pairs)
        if len(pairs) == 1:
            return pairs[0][0]
        if total > _LARGEST_TOTAL:
            raise TooLargeError("the weights of a sum that is compared may span at most 15 digits")
        turn = int(2 * least <= total)
        inputs, own = zip(*sorted((literal ^ turn, w) for literal, w in pairs), strict=True)
        gate = Gate(inputs, own, total - least + 1 if turn else least)
        node = self._nodes.setdefault(gate, self.first[-1] + len(self.gates))
        self.gates[node] = gate
        return 2 * node + turn
