"""One outcome in compiled code, and what it costs to change a variable.

An outcome costs the total of the costs of its true nodes.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.logic.wiring import Wiring
from ipbench.lp.exact.numbers import Array


class Targets(NamedTuple):
    """Sparse rows on the nodes, and the range in which each row's mean should lie."""

    starts: Ints
    nodes: Ints
    entries: Floats
    lower: Floats
    upper: Floats


class State(NamedTuple):
    """An outcome, with each node's truth and each gate's total. `queue` is room to work in."""

    values: Array
    truth: Array
    totals: Ints
    queue: Ints
    random: Array


@kernel
def truth_of(wiring: Wiring, outcomes: Array) -> Array:
    """A row of the nodes' truths for each outcome."""
    found, state = np.empty((len(outcomes), len(wiring.least)), np.uint8), new_state(wiring, 1)
    for k in range(len(outcomes)):
        copy(outcomes[k], state.values)
        evaluate(wiring, state)
        copy(state.truth, found[k])
    return found


@kernel
def new_state(wiring: Wiring, seed: int) -> State:
    count, random = len(wiring.least), np.empty(1, np.int64)
    random[0] = seed
    values, truth = np.empty(len(wiring.sizes), np.int16), np.empty(count, np.uint8)
    return State(values, truth, np.empty(count, np.int64), np.empty(count, np.int64), random)


@subkernel
def copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@subkernel
def uniform(state: State) -> float:
    """Knuth's linear congruential generator, which leaves NumPy's and numba's own alone."""
    state.random[0] = state.random[0] * 6364136223846793005 + 1442695040888963407
    return ((state.random[0] >> 24) & (2**40 - 1)) / 2**40


@subkernel
def obeys(wiring: Wiring, state: State) -> bool:
    broken = 0
    for rule in wiring.rules:
        broken += state.truth[rule >> 1] == rule & 1
    return broken == 0


@subkernel
def evaluate(wiring: Wiring, state: State) -> None:
    truth = state.truth
    truth[0] = 1
    for v in range(len(wiring.sizes)):
        for node in range(wiring.first[v], wiring.first[v + 1]):
            truth[node] = node - wiring.first[v] == state.values[v]
    for node in range(wiring.first[-1], len(truth)):
        total = 0
        for k in range(wiring.starts[node], wiring.starts[node + 1]):
            total += wiring.weights[k] * (truth[wiring.inputs[k] >> 1] ^ (wiring.inputs[k] & 1))
        state.totals[node], truth[node] = total, total >= wiring.least[node]


@subkernel
def _toggle(wiring: Wiring, state: State, costs: Floats, node: int) -> float:
    """Negate one node of a variable, update the gates above it, and return the change in cost.

    The gates wait in descending order, so each is settled once, after all its inputs.
    """
    truth, totals, queue, change, waiting = state.truth, state.totals, state.queue, 0.0, 0
    while True:
        if node < wiring.first[-1] or (totals[node] >= wiring.least[node]) != truth[node]:
            truth[node] ^= 1
            sign = 2 * np.int64(truth[node]) - 1
            change += sign * costs[node]
            for k in range(wiring.user_starts[node], wiring.user_starts[node + 1]):
                user = wiring.users[k]
                totals[user] += sign * wiring.effects[k]
                if (totals[user] >= wiring.least[user]) != truth[user]:
                    at = waiting
                    while at and queue[at - 1] < user:
                        at -= 1
                    if not at or queue[at - 1] != user:
                        for later in range(waiting, at, -1):
                            queue[later] = queue[later - 1]
                        queue[at], waiting = user, waiting + 1
        if not waiting:
            return change
        waiting -= 1
        node = queue[waiting]


@subkernel
def _move(wiring: Wiring, state: State, costs: Floats, variable: int, value: int) -> float:
    first, old = wiring.first[variable], np.int64(state.values[variable])
    state.values[variable] = value
    if wiring.sizes[variable] == 2:
        return _toggle(wiring, state, costs, first)
    return _toggle(wiring, state, costs, first + old) + _toggle(wiring, state, costs, first + value)


@subkernel
def try_changes(wiring: Wiring, state: State, costs: Floats, heat: float) -> bool:
    """Try every other value of every variable. With a negative `heat`, only gains are kept."""
    count, has_moved = len(wiring.sizes), False
    variable, way = int(uniform(state) * count), 1 if uniform(state) < 0.5 else count - 1
    for _ in range(count):
        variable += way - count * (variable + way >= count)
        for value in range(wiring.sizes[variable]):
            old = state.values[variable]
            if value != old:
                change = _move(wiring, state, costs, variable, value)
                if change < min(heat, 0.0) or (
                    change < 8 * heat and uniform(state) < np.exp(-change / heat)
                ):
                    has_moved = True
                    if wiring.sizes[variable] == 2:
                        break
                else:
                    _move(wiring, state, costs, variable, old)
    return has_moved


@subkernel
def level(targets: Targets, row: int, truth: Array) -> float:
    total = 0.0
    for k in range(targets.starts[row], targets.starts[row + 1]):
        total += targets.entries[k] * truth[targets.nodes[k]]
    return total
