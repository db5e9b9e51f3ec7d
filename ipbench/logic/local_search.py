"""Find many cheap outcomes by local search. This never proves that there are none."""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.logic.moves import (
    State,
    Targets,
    copy,
    evaluate,
    level,
    new_state,
    obeys,
    try_changes,
    uniform,
)
from ipbench.logic.wiring import Wiring
from ipbench.lp.exact.numbers import Array


@kernel
def harvest(
    wiring: Wiring,
    costs: Floats,
    targets: Targets,
    pressure: Floats,
    steering: float,
    starts: Array,
    trials: int,
    sweeps: int,
    seed: int,
) -> Array:
    """The truths of up to `trials` cheap outcomes that obey the rules.

    Every other trial starts from one of `starts`, and the rest from the gates. Each row's `pressure`
    grows as the outcomes so far overshoot its range. It is added to the costs, with at most the
    weight `steering`, so that together the outcomes can meet the ranges.
    """
    state, count = new_state(wiring, seed), 0
    found, own = np.empty((trials, len(costs)), np.uint8), np.empty(len(costs))
    efforts, marks = np.empty(2 * len(costs)), np.empty(2 * len(costs), np.int64)
    for trial in range(trials):
        heat = _steered(wiring, costs, targets, pressure, steering, own)
        copy(starts[int(uniform(state) * len(starts))], state.values)
        if trial % 2:
            _from_the_gates(wiring, state, own, efforts, marks)
        evaluate(wiring, state)
        for sweep in range(sweeps):
            try_changes(wiring, state, own, 0.5 * heat * (1 - sweep / sweeps) * uniform(state))
        while try_changes(wiring, state, own, -1e-9 * heat):
            pass
        if obeys(wiring, state):
            _press(targets, state, pressure)
            copy(state.truth, found[count])
            count += 1
    return found[:count]


@subkernel
def _steered(
    wiring: Wiring, costs: Floats, targets: Targets, pressure: Floats, steering: float, own: Floats
) -> float:
    """Fill in `own` costs, under which a broken rule outweighs all else. Returns a typical size."""
    copy(costs, own)
    largest, total, squares = 1e-300, 1e-300, 1e-300
    for amount in pressure:
        largest = max(largest, abs(amount))
    for row in range(len(pressure)):
        for k in range(targets.starts[row], targets.starts[row + 1]):
            own[targets.nodes[k]] += steering / largest * pressure[row] * targets.entries[k]
    for node in range(1, len(own)):
        total, squares = total + abs(own[node]), squares + own[node] ** 2
    for rule in wiring.rules:
        own[rule >> 1] += (2 * total + 1e-100) * (2 * (rule & 1) - 1)
    return squares / total + 1e-5 * total * (len(wiring.rules) > 0)


@subkernel
def _press(targets: Targets, state: State, pressure: Floats) -> None:
    for row in range(len(pressure)):
        lower, upper = targets.lower[row], targets.upper[row]
        total = pressure[row] + level(targets, row, state.truth)
        if lower == -np.inf:
            pressure[row] = max(total - upper, 0.01)
        elif upper == np.inf:
            pressure[row] = min(total - lower, -0.01)
        else:
            pressure[row] = total - min(max(total, lower), upper)


@subkernel
def _from_the_gates(
    wiring: Wiring, state: State, costs: Floats, efforts: Floats, marks: Ints
) -> None:
    """Set variables so that the rules hold, and one gate, drawn by its cost, has its cheaper truth.

    A literal's effort is what its cheapest inputs would cost if they shared no variable. Single
    changes cannot find such an outcome when the gate needs many at once.
    """
    gates, wanted, total = wiring.first[-1], 0, 0.0
    for node in range(len(costs)):
        noise = 0.5 + uniform(state)
        for literal in range(2 * node, 2 * node + 2):
            marks[literal] = 0
            efforts[literal] = noise * max(costs[node] * (1 - 2 * (literal & 1)), 1e-12)
            if node >= gates:
                efforts[literal] += _cheapest_inputs(wiring, literal, efforts, marks, 0)
        if node >= gates and costs[node]:
            total += abs(costs[node])
            if uniform(state) * total < abs(costs[node]):
                wanted = 2 * node + (costs[node] > 0)
    marks[wanted] = 1
    for rule in wiring.rules:
        marks[rule] = 1
    for literal in range(2 * len(costs) - 1, 2 * gates - 1, -1):
        if marks[literal]:
            _cheapest_inputs(wiring, literal, efforts, marks, 1)
    for v in range(len(wiring.sizes)):
        for value in range(wiring.sizes[v]):
            if marks[2 * wiring.first[v] + value * (1 if wiring.sizes[v] == 2 else 2)]:
                state.values[v] = value


@subkernel
def _cheapest_inputs(
    wiring: Wiring, literal: int, efforts: Floats, marks: Ints, mark: int
) -> float:
    """The effort of inputs, taken by effort per weight, that make a gate's literal true."""
    node, turn, total, spent = literal >> 1, literal & 1, 0, 0.0
    start, stop = wiring.starts[node], wiring.starts[node + 1]
    for k in range(start, stop):
        total += wiring.weights[k]
    needed = total - wiring.least[node] + 1 if turn else wiring.least[node]
    takes_all, last, last_rate = needed == total, start - 1, -1.0
    while needed > 0:
        best, best_rate = last + 1, np.inf
        for k in range(start, start if takes_all else stop):
            rate = efforts[wiring.inputs[k] ^ turn] / wiring.weights[k]
            if rate < best_rate and (rate > last_rate or (rate == last_rate and k > last)):
                best, best_rate = k, rate
        last, last_rate, needed = best, best_rate, needed - wiring.weights[best]
        spent += efforts[wiring.inputs[best] ^ turn]
        marks[wiring.inputs[best] ^ turn] |= mark
    return min(spent, 1e100)
