"""The least value of a gamble over all outcomes, by eliminating one variable after another.

A table maps the joint values of a few variables to an integer, and leaves out those that cannot
occur. The gamble is the total of the tables. A gate on many variables is a variable itself, tied to
its inputs by one more for each partial total.
"""

import heapq
import math
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations, product
from operator import itemgetter
from typing import Any, NamedTuple

from ipbench.model.circuit import Circuit
from ipbench.progress import check_time

# The most joint values for which a gate is simply evaluated, in one table, and in all the work.
_SMALL, _LARGEST_TABLE, _MOST_WORK = 16_384, 1_000_000, 20_000_000


class OutOfReach(Exception):
    """The tables would be too large."""


class _Table(NamedTuple):
    variables: tuple[Hashable, ...]
    values: dict[tuple[int, ...], int]


def least_value(circuit: Circuit, rules: Sequence[int], worths: dict[int, int]) -> int | None:
    """None if no outcome obeys the rules. Those that do not bear on the gamble are left out."""
    tables = _Tables(circuit)
    by_scope: dict[tuple[Hashable, ...], dict[int, int]] = {}
    for node in circuit.below([*worths, *(rule >> 1 for rule in rules)]):
        tables.place(node)
    for node, worth in worths.items():
        by_scope.setdefault(tables.scopes[node], {})[node] = worth
    own = []
    for scope, terms in by_scope.items():
        states, truth = tables.evaluate(scope, list(terms))
        totals = [0] * len(states)
        for node, worth in terms.items():
            totals = [
                t + worth if holds else t for t, holds in zip(totals, truth[node], strict=True)
            ]
        own.append(_Table(scope, dict(zip(states, totals, strict=True))))
    for rule in rules:
        states, truth = tables.evaluate(scope := tables.scopes[rule >> 1], [rule >> 1])
        kept = (
            state
            for state, holds in zip(states, truth[rule >> 1], strict=True)
            if holds != rule & 1
        )
        tables.ties.append(_Table(scope, dict.fromkeys(kept, 0)))
    return _eliminate(own, tables.ties, tables.sizes)


class _Tables:
    """A variable is the circuit's own by its number, ("node", n), or ("total", n, k)."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.ties, self._entries = circuit, list[_Table](), 0
        self.sizes: dict[Hashable, int] = dict(enumerate(circuit.sizes))
        self.scopes: dict[int, tuple[Hashable, ...]] = {0: ()}

    def place(self, node: int) -> None:
        """Settle which variables a node is evaluated from. Its inputs have been placed."""
        if node not in self.circuit.gates:
            self.scopes[node] = (self.circuit.owners[node],) if node else ()
            return
        inputs, weights, least = self.circuit.gates[node]
        scope = {v for literal in inputs for v in self.scopes[literal >> 1]}
        if len(scope) <= 10 and math.prod(self.sizes[v] for v in scope) <= _SMALL:
            self.scopes[node] = tuple(sorted(scope, key=str))
            return
        # A partial total is `least` once that is reached, and −1 once it cannot be.
        totals, left = {0}, sum(weights)
        for k, (literal, weight) in enumerate(zip(inputs, weights, strict=True)):
            left, steps = left - weight, []
            for total, holds in product(totals, (0, 1)):
                new = min(total + weight * (holds != literal & 1), least)
                new = -1 if total < 0 or new + left < least else new
                steps.append((total, holds, new if left else int(new > 0)))
            totals = {new for *_, new in steps}
            after = ("total", node, k + 1) if left else ("node", node)
            self.sizes.setdefault(("total", node, 0), 1)
            self.sizes[after] = len(totals) if left else 2
            self._tie((("total", node, k), self._truth(literal >> 1), after), steps)
        self.scopes[node] = (("node", node),)

    def _truth(self, node: int) -> Hashable:
        if (own := ("node", node)) not in self.sizes:
            states, truth = self.evaluate(self.scopes[node], [node])
            self.sizes[own] = 2
            rows = [(*state, holds) for state, holds in zip(states, truth[node], strict=True)]
            self._tie((*self.scopes[node], own), rows)
        return own

    def _tie(self, variables: tuple[Hashable, ...], rows: Sequence[tuple[int, ...]]) -> None:
        self._entries += len(rows)
        if self._entries > _LARGEST_TABLE:
            raise OutOfReach
        self.ties.append(_Table(variables, dict.fromkeys(rows, 0)))

    def evaluate(self, scope: Any, nodes: list[int]) -> tuple[list[Any], dict[int, list[Any]]]:
        """All joint values of the scope, and the truth in each of these nodes and their inputs."""
        circuit, states = self.circuit, list(product(*(range(self.sizes[v]) for v in scope)))
        truth: dict[int, list[Any]] = {0: [True] * len(states)}
        waiting = list(nodes)
        while waiting:
            if (node := waiting.pop()) in truth:
                continue
            if ("node", node) in scope:
                truth[node] = list(map(itemgetter(scope.index(("node", node))), states))
            elif node not in circuit.gates:
                k, value = scope.index(v := circuit.owners[node]), node - circuit.first[v]
                truth[node] = [state[k] == value for state in states]
            elif missing := [i >> 1 for i in circuit.gates[node].inputs if i >> 1 not in truth]:
                waiting += [node, *missing]
            else:
                (inputs, weights, least), totals = circuit.gates[node], [0] * len(states)
                for literal, weight in zip(inputs, weights, strict=True):
                    pairs, turn = zip(totals, truth[literal >> 1], strict=True), literal & 1
                    totals = [total + weight if holds != turn else total for total, holds in pairs]
                truth[node] = [total >= least for total in totals]
        return states, truth


def _eliminate(own: list[_Table], ties: list[_Table], sizes: dict[Hashable, int]) -> int | None:
    order = _order(own, ties, sizes)
    ranks = {variable: k for k, variable in enumerate(order)}
    buckets: list[list[_Table]] = [[] for _ in range(len(order) + 1)]

    def file(table: _Table) -> None:
        buckets[min((ranks[v] for v in table.variables), default=-1)].append(table)

    for table in own + [tie for tie in ties if all(v in ranks for v in tie.variables)]:
        file(table)
    work = 0
    for variable, bucket in zip(order, buckets, strict=False):
        joined, *others = sorted(bucket, key=lambda table: -len(table.variables))
        for other in others:
            check_time()
            joined = _join(joined, other)
            if (work := work + len(joined.values)) > _MOST_WORK:
                raise OutOfReach
        k, least = joined.variables.index(variable), dict[tuple[int, ...], int]()
        for state, value in joined.values.items():
            rest = state[:k] + state[k + 1 :]
            if rest not in least or value < least[rest]:
                least[rest] = value
        file(_Table(joined.variables[:k] + joined.variables[k + 1 :], least))
        bucket.clear()
    if not all(table.values for table in buckets[-1]):
        return None
    return sum(table.values[()] for table in buckets[-1])


def _order(own: list[_Table], ties: list[_Table], sizes: dict[Hashable, int]) -> list[Hashable]:
    """The variables linked to `own` tables. The next is always one that links few others anew."""
    near: dict[Any, set[Any]] = {}
    for table in own + ties:
        for v in table.variables:
            near.setdefault(v, set()).update(w for w in table.variables if w != v)
    linked = list({v for table in own for v in table.variables})
    numbers = {v: k for k, v in enumerate(sorted(near, key=str))}
    left = set(linked)
    for v in linked:
        linked += near[v] - left
        left |= near[v]

    def rating(v: Any) -> tuple[float, int, int]:
        if len(near[v]) > 24:
            return math.inf, 0, numbers[v]
        new = sum(sizes[a] * sizes[b] for a, b in combinations(near[v], 2) if a not in near[b])
        return new, math.prod(sizes[w] for w in near[v]), numbers[v]

    ratings, order = {v: rating(v) for v in left}, []
    queue = sorted((one, v) for v, one in ratings.items())
    while left:
        best, v = heapq.heappop(queue)
        if v in left and best == ratings[v]:
            if best[0] == math.inf or 2 ** len(near[v]) > _LARGEST_TABLE:
                raise OutOfReach
            order.append(v)
            left.remove(v)
            for w in near[v]:
                near[w] = (near[w] | near[v]) - {v, w}
            for w in near[v]:
                ratings[w] = rating(w)
                heapq.heappush(queue, (ratings[w], w))
    return order


def _picker(table: _Table, variables: list[Hashable]) -> Callable[[Any], tuple[int, ...]]:
    places = [table.variables.index(v) for v in variables]
    return itemgetter(*places) if len(places) > 1 else lambda row: tuple(row[k] for k in places)


def _join(one: _Table, other: _Table) -> _Table:
    common = [v for v in other.variables if v in one.variables]
    new = [v for v in other.variables if v not in one.variables]
    key, other_key, rest = _picker(one, common), _picker(other, common), _picker(other, new)
    matches: dict[tuple[int, ...], list[Any]] = {}
    for state, value in other.values.items():
        matches.setdefault(other_key(state), []).append((rest(state), value))
    found = [matches.get(key(state), ()) for state in one.values]
    if sum(map(len, found)) > _LARGEST_TABLE:
        raise OutOfReach
    pairs = zip(one.values.items(), found, strict=True)
    values = {state + more: value + extra for (state, value), own in pairs for more, extra in own}
    return _Table((*one.variables, *new), values)
