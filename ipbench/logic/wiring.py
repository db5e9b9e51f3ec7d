"""The piece of a circuit that some nodes depend on, numbered afresh and held in arrays."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Ints
from ipbench.lp.exact.numbers import Array
from ipbench.model.circuit import Circuit, Gate, Sum

VALUE = np.int16


class Wiring(NamedTuple):
    """A `Cone` as the compiled code takes it.

    Node n has the inputs and weights from starts[n] to starts[n + 1]. From user_starts[n] on stand
    the gates that it feeds, and what it adds to their totals when it becomes true.
    """

    starts: Ints
    inputs: Ints
    weights: Ints
    least: Ints
    user_starts: Ints
    users: Ints
    effects: Ints
    first: Ints
    sizes: Ints
    rules: Ints


class Cone:
    """`nodes` and `variables` give the circuit's own numbers, and `places` goes the other way.

    `own_rules` are in the circuit's numbers too, and `rules` in the cone's.
    """

    def __init__(self, circuit: Circuit, nodes: Iterable[int], rules: Iterable[int]) -> None:
        self.own_rules = rules = list(rules)
        below = circuit.below([*nodes, *(rule >> 1 for rule in rules)])
        gates = [node for node in below if node in circuit.gates]
        self.circuit = circuit
        self.variables = sorted({circuit.owners[n] for n in below if 0 < n < circuit.first[-1]})
        own = [range(circuit.first[v], circuit.first[v + 1]) for v in self.variables]
        self.nodes = [0, *(node for values in own for node in values), *gates]
        self.places = {node: k for k, node in enumerate(self.nodes)}
        self.sizes = [circuit.sizes[v] for v in self.variables]
        self.first = list(accumulate(map(len, own), initial=1))
        self.rules = list(map(self._literal, rules))
        self.gates = {
            self.places[node]: Gate(tuple(map(self._literal, gate.inputs)), *gate[1:])
            for node, gate in zip(gates, map(circuit.gates.__getitem__, gates), strict=True)
        }

    def _literal(self, literal: int) -> int:
        return 2 * self.places[literal >> 1] + (literal & 1)

    def vector(self, gamble: Sum, dtype: Any = float) -> Array:
        """Each node's worth."""
        found = np.zeros(len(self.nodes), dtype)
        found[[self.places[node] for node in gamble.terms]] = list(gamble.terms.values())
        return found

    def outcomes(self, truth: Array) -> Array:
        """The variables' values, from a row of the nodes' truths for each outcome."""
        first, sizes = np.array(self.first), np.array(self.sizes)
        found = (1 - truth[:, first[:-1]]).astype(VALUE)
        for v in np.flatnonzero(sizes > 2):
            found[:, v] = truth[:, first[v] : first[v + 1]].argmax(axis=1)
        return found

    def one_value_each(self) -> Iterator[tuple[int, list[tuple[int, int]], int]]:
        """That a variable with over two values has some value, and that it has only one.

        Each fact is Σ weight · literal ≥ bound. It comes as its first literal in the circuit's
        numbers, the (weight, literal) pairs and the bound.
        """
        for first, size in zip(self.first, self.sizes, strict=False):
            for turn in (0, 1) if size > 2 else ():
                pairs = [(1, 2 * node + turn) for node in range(first, first + size)]
                yield 2 * self.nodes[first] + turn, pairs, size - 1 if turn else 1

    @cached_property
    def wiring(self) -> Wiring:
        gates, count = self.gates.values(), len(self.nodes)
        lengths = [0] * self.first[-1] + [len(gate.inputs) for gate in gates]
        inputs = np.array([literal for gate in gates for literal in gate.inputs], np.int64)
        weights = np.array([weight for gate in gates for weight in gate.weights], np.int64)
        order = np.argsort(inputs >> 1, kind="stable")
        arrays = (
            np.cumsum([0, *lengths]),
            inputs,
            weights,
            [0] * self.first[-1] + [gate.least for gate in gates],
            np.searchsorted(inputs[order] >> 1, np.arange(count + 1)),
            np.repeat(np.arange(count), lengths)[order],
            (weights * (1 - 2 * (inputs & 1)))[order],
            self.first,
            self.sizes,
            self.rules,
        )
        return Wiring(*(np.array(one, np.int64) for one in arrays))
