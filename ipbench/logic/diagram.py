"""All outcomes at once, as a junction tree: bags of a few variables, each with a list of its states.

An outcome is one state from each bag, where neighbours agree on the variables that they share. So a
mass function is a flow through the states, and the cheapest outcome takes one pass. A gate on many
variables gets a chain of running totals, which are variables too.
"""

import heapq
import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipbench.arrays import Bools, Ints
from ipbench.logic import settings
from ipbench.logic.wiring import VALUE, Cone
from ipbench.lp.exact.numbers import Array, objects
from ipbench.model.logical import Mixture
from ipbench.progress import check_time


class TooWide(Exception):
    """The bags would have more states than were allowed."""


class _Relation(NamedTuple):
    """The joint values that some variables can take, one to a row."""

    variables: tuple[int, ...]
    states: Ints


@dataclass
class _Bag:
    """The states are in the order of `heads`, which number their values on `shared` with the parent.

    For each child, `tails` has the head that each state needs there.
    """

    variables: set[int]
    shared: set[int]
    children: list["_Bag"]
    nodes: list[int] = field(default_factory=list)
    relations: list[_Relation] = field(default_factory=list)
    tails: list[Ints] = field(default_factory=list)
    own: _Relation = field(init=False)
    heads: Ints = field(init=False)
    starts: Ints = field(init=False)
    truth: Any = field(init=False)
    index: int = 0


class Diagram:
    """Keeps track of the cone's `nodes` and obeys its rules. Past `most` states it raises `TooWide`."""

    def __init__(self, cone: Cone, nodes: list[int], most: int) -> None:
        self._cone, self._most, self.size = cone, most, 0
        self._sizes, self._spreads = list(cone.sizes), list(map(float, cone.sizes))
        self._scopes: dict[int, frozenset[int]] = {0: frozenset()}
        self._leaves: dict[int, tuple[int, int]] = {}
        self._stand_ins: dict[int, int] = {}
        self._relations: list[_Relation] = []
        for v, (first, stop) in enumerate(zip(cone.first, cone.first[1:], strict=False)):
            for node in range(first, stop):
                self._scopes[node], self._leaves[node] = frozenset((v,)), (v, node - first)
        for node, gate in cone.gates.items():
            scope = frozenset().union(*(self._scopes[one >> 1] for one in gate.inputs))
            is_small = (
                len(scope) <= settings.MOST_INLINE_VARIABLES
                and self._spread(scope) <= settings.MOST_INLINE_STATES
            )
            self._scopes[node] = scope if is_small else self._chain(node)
        for rule in cone.rules:
            own = self._all_states(self._scopes[rule >> 1])
            self._relations.append(own._replace(states=own.states[self._holds(rule, own, {})]))
        self._bags = self._junction_tree(sorted({0, *nodes}))
        for bag in self._bags:
            self._fill(bag)
        self._offsets = np.cumsum([0] + [len(bag.heads) for bag in self._bags])

    def _spread(self, variables: Any) -> float:
        return math.prod(self._spreads[v] for v in variables)

    def _variable(self, size: int) -> int:
        """Two running totals in a row have few joint values, so one counts for less than its size."""
        self._sizes.append(size)
        self._spreads.append(min(size, 2 * math.sqrt(size)))
        return len(self._sizes) - 1

    def _all_states(self, variables: Any) -> _Relation:
        sizes = [self._sizes[v] for v in variables]
        return _Relation(tuple(variables), np.indices(sizes).reshape(-1, math.prod(sizes)).T)

    def _holds(self, literal: int, on: _Relation, known: dict[int, Bools]) -> Bools:
        """A literal's truth in each state. `known` keeps what was worked out on the way."""
        waiting = [literal >> 1]
        while waiting:
            if (node := waiting.pop()) in known:
                continue
            if node in self._leaves:
                variable, value = self._leaves[node]
                known[node] = on.states[:, on.variables.index(variable)] == value
            elif not node:
                known[node] = np.ones(len(on.states), dtype=bool)
            elif missing := [i >> 1 for i in self._cone.gates[node].inputs if i >> 1 not in known]:
                waiting += [node, *missing]
            else:
                inputs, weights, least = self._cone.gates[node]
                parts = zip(inputs, weights, strict=True)
                total = sum(w * (known[i >> 1] != i & 1) for i, w in parts)
                known[node] = np.asarray(total >= least)
        return known[literal >> 1] != literal & 1

    def _stand_in(self, node: int) -> int:
        """A variable that is 0 where the node is true, and 1 elsewhere."""
        if node in self._leaves and self._sizes[self._leaves[node][0]] == 2:
            return self._leaves[node][0]
        if node not in self._stand_ins:
            own, self._stand_ins[node] = self._all_states(self._scopes[node]), self._variable(2)
            states = np.column_stack([own.states, self._holds(2 * node + 1, own, {})])
            self._add(_Relation((*own.variables, self._stand_ins[node]), states))
        return self._stand_ins[node]

    def _chain(self, node: int) -> frozenset[int]:
        """Each total is what the gate still needs: 0 if it is true, and −1 if it cannot be."""
        inputs, weights, least = self._cone.gates[node]
        needs, left, last = np.array([least]), sum(weights), self._variable(1)
        for literal, weight in zip(inputs, weights, strict=True):
            left, own = left - weight, self._stand_in(literal >> 1)
            before, values = np.indices((len(needs), 2)).reshape(2, -1)
            after = (needs[before] - weight * (values == literal & 1)).clip(0)
            after[(after > left) | (needs[before] < 0)] = -1
            needs, places = np.unique(after, return_inverse=True) if left else (needs, -after)
            variables = last, own, (last := self._variable(len(needs) if left else 2))
            self._add(_Relation(variables, np.column_stack([before, values, places])))
        self._leaves[node] = last, 0
        return frozenset((last,))

    def _add(self, relation: _Relation) -> None:
        self._relations.append(relation)
        self._most -= len(relation.states)
        if self._most < 0:
            raise TooWide

    def _junction_tree(self, nodes: list[int]) -> list[_Bag]:
        """Children come before their parents, and the last bag has no variables."""
        scopes = {self._scopes[n] for n in nodes} | {
            frozenset(r.variables) for r in self._relations
        }
        order = self._elimination(scopes)
        ranks = {variable: k for k, (variable, _) in enumerate(order)}
        waiting: list[list[_Bag]] = [[] for _ in range(len(order) + 1)]
        homes = []
        for k, (variable, others) in enumerate(order):
            # A child that has all of this bag's variables takes its place.
            bag = next((one for one in waiting[k] if len(one.shared) > len(others)), None)
            bag = bag or _Bag({variable, *others}, others, [])
            bag.children += [one for one in waiting[k] if one is not bag]
            bag.shared, bag.index = others, k
            homes.append(bag)
            waiting[min(map(ranks.__getitem__, others), default=-1)].append(bag)
        homes.append(_Bag(set(), set(), waiting[-1], index=len(order)))
        for node in nodes:
            homes[min(map(ranks.__getitem__, self._scopes[node]), default=-1)].nodes.append(node)
        for one in self._relations:
            homes[min(map(ranks.__getitem__, one.variables), default=-1)].relations.append(one)
        bags = [bag for k, bag in enumerate(homes) if bag.index == k]
        for k, bag in enumerate(bags):
            bag.index = k
        return bags

    def _elimination(self, scopes: set[frozenset[int]]) -> list[tuple[int, set[int]]]:
        """Each variable with its neighbours, always taking the one that links the fewest anew."""
        around: dict[int, set[int]] = {v: set() for v in range(len(self._sizes))}
        for scope in scopes:
            for v in scope:
                around[v] |= scope - {v}

        def key(v: int) -> tuple[float, float, int]:
            spread = self._spread(own := around[v]) if len(around[v]) < 30 else math.inf
            if spread > self._most:
                return math.inf, spread, v
            new = (self._spread(p) for p in combinations(own, 2) if p[1] not in around[p[0]])
            return sum(new), spread * self._spreads[v], v

        keys, order = {v: key(v) for v in around}, []
        queue = sorted(keys.values())
        while around:
            _, spread, v = best = heapq.heappop(queue)
            if v in around and keys[v] == best:
                if spread > self._most:
                    raise TooWide
                order.append((v, others := around.pop(v)))
                for other in others:
                    around[other] = (around[other] | others) - {v, other}
                for other in others:
                    keys[other] = key(other)
                    heapq.heappush(queue, keys[other])
        # Most bags lie inside a larger one, and will have no states of their own.
        if sum(keys[v][1] for v, _ in order) > 4 * self._most:
            raise TooWide
        return order

    def _keys(self, relation: _Relation, variables: Any) -> Ints:
        keys = np.zeros(len(relation.states), np.int64)
        for v in sorted(variables):
            keys = keys * self._sizes[v] + relation.states[:, relation.variables.index(v)]
        return keys

    def _joined(self, one: _Relation, other: _Relation) -> _Relation:
        common = set(one.variables) & set(other.variables)
        wanted, keys = self._keys(one, common), self._keys(other, common)
        order = np.argsort(keys, kind="stable")
        starts = np.searchsorted(keys[order], wanted)
        counts = np.searchsorted(keys[order], wanted, "right") - starts
        if self.size + counts.sum() > self._most:
            raise TooWide
        rows = order[np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())]
        new = [k for k, v in enumerate(other.variables) if v not in common]
        states = np.hstack([one.states.repeat(counts, axis=0), other.states[rows][:, new]])
        return _Relation((*one.variables, *(other.variables[k] for k in new)), states)

    def _fill(self, bag: _Bag) -> None:
        check_time()
        offers = []
        for child in bag.children:
            columns = [child.own.variables.index(v) for v in sorted(child.shared)]
            states = child.own.states[child.starts[:-1]][:, columns]
            offers.append(_Relation(tuple(sorted(child.shared)), states))
        own, waiting = self._all_states(()), offers + bag.relations
        for other in sorted(waiting, key=lambda one: -len(one.variables)):
            own = self._joined(own, other)
        for v in bag.variables - set(own.variables):
            own = self._joined(own, self._all_states((v,)))
        keys = self._keys(own, bag.shared)
        order = np.argsort(keys, kind="stable")
        bag.own = own = own._replace(states=own.states[order])
        _, starts, bag.heads = np.unique(keys[order], return_index=True, return_inverse=True)
        bag.starts, self.size = np.append(starts, len(keys)), self.size + len(keys)
        for offer in offers:
            keys = self._keys(offer, offer.variables)
            bag.tails.append(np.searchsorted(keys, self._keys(own, offer.variables)))
        known: dict[int, Bools] = {}
        bag.truth = [np.flatnonzero(self._holds(2 * node, own, known)) for node in bag.nodes]

    @cached_property
    def truth(self) -> Any:
        """A sparse matrix of nodes by states. A node is marked in the states of one bag."""
        marked = [
            (node, own + self._offsets[bag.index])
            for bag in self._bags
            for node, own in zip(bag.nodes, bag.truth, strict=True)
        ]
        rows = np.repeat([node for node, _ in marked], [len(own) for _, own in marked])
        at = rows, np.concatenate([own for _, own in marked])
        return sparse.csc_array((np.ones_like(rows), at), (len(self._cone.nodes), self.size))

    def balances(self) -> Any:
        """A sparse row for each head: the flow into it from its bag, less that from the parent."""
        rows, columns, entries, count = [], [], [], 0
        for bag in self._bags:
            for child, tails in zip(bag.children, bag.tails, strict=True):
                for one, heads, sign in ((child, child.heads, 1), (bag, tails, -1)):
                    rows.append(count + heads)
                    columns.append(self._offsets[one.index] + np.arange(len(heads)))
                    entries.append(np.full(len(heads), sign))
                count += len(child.starts) - 1
        data, *at = (np.concatenate([np.zeros(0, int), *own]) for own in (entries, rows, columns))
        return sparse.csc_array((data, tuple(at)), (count, self.size))

    def _outcome(self, choose: Any) -> tuple[Array, list[int]]:
        """The outcome in which `choose(bag, head)` picks each bag's state, and those states."""
        values, heads = np.zeros(len(self._sizes), np.int64), {self._bags[-1].index: 0}
        chosen = []
        for bag in reversed(self._bags):
            state = choose(bag, heads[bag.index])
            chosen.append(self._offsets[bag.index] + state)
            values[list(bag.own.variables)] = bag.own.states[state]
            for child, tails in zip(bag.children, bag.tails, strict=True):
                heads[child.index] = tails[state]
        return values[: len(self._cone.sizes)].astype(VALUE), chosen

    def cheapest(self, costs: Array) -> tuple[Any, Array]:
        """The least cost and its outcome. The costs are integers of any size. There is an outcome."""
        totals: list[Array] = []
        least: list[Array] = []
        for bag in self._bags:
            own = np.zeros(len(bag.heads), costs.dtype)
            for node, states in zip(bag.nodes, bag.truth, strict=True):
                if costs[node]:
                    own[states] += costs[node]
            for child, tails in zip(bag.children, bag.tails, strict=True):
                own += least[child.index][tails]
            totals.append(own)
            least.append(np.minimum.reduceat(own, bag.starts[:-1]))

        def choose(bag: _Bag, head: int) -> int:
            start, stop = bag.starts[head : head + 2]
            return start + totals[bag.index][start:stop].argmin()

        return least[-1][0], self._outcome(choose)[0]

    def mixture(self, flow: dict[int, int]) -> Mixture:
        """Take a balanced flow apart into outcomes. Each uses up at least one state."""
        offers: dict[tuple[int, int], list[int]] = {}
        for state in (flow := dict(flow)):
            bag = self._bags[np.searchsorted(self._offsets, state, "right") - 1]
            place = int(state - self._offsets[bag.index])
            offers.setdefault((bag.index, bag.heads[place]), []).append(place)

        def choose(bag: _Bag, head: int) -> int:
            own = offers[bag.index, head]
            while not flow[self._offsets[bag.index] + own[-1]]:
                own.pop()
            return own[-1]

        outcomes, weights = [], []
        while flow[self.size - 1]:
            outcome, chosen = self._outcome(choose)
            outcomes.append(outcome)
            weights.append(min(map(flow.__getitem__, chosen)))
            for state in chosen:
                flow[state] -= weights[-1]
        return Mixture(np.array(outcomes), objects(weights))
