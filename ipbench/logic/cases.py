"""Find an outcome that costs less than a limit, or split into cases that show that there is none.

This is conflict-driven clause learning, as in SAT solvers, on constraints Σ weight · literal ≥ bound.
Each learned clause is a refuted case, and is stored with the constraints that refute it.
"""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Ints
from ipbench.jit import kernel, python_or_kernel
from ipbench.logic.proofs import BY_LIMIT, Case, by_case, by_gate, by_values
from ipbench.logic.wiring import Cone
from ipbench.lp.exact.numbers import Array

# A record in the store: the lengths of its clause and its reasons, two links for the lists of
# clauses that watch a literal, then the clause, then the reasons. A record with no clause lists
# the reasons for what holds in every case.
_LENGTH, _REASONS, _LINKS, _CLAUSE = 0, 1, 2, 4
_ROOM_PER_CONFLICT, _MOST_FOUND, _RESTART = 400, 16, 64
_NONE = -1


class Constraints(NamedTuple):
    """Row r is Σ weights · literals ≥ bounds[r], largest weight first. Row 0 is the limit on the cost.

    From use_starts[literal] on, `uses` and `use_weights` list the rows that have the literal.
    """

    starts: Ints
    literals: Ints
    weights: Array
    bounds: Array
    use_starts: Ints
    uses: Ints
    use_weights: Array


class _Search(NamedTuple):
    """`spare` is how much weight each row can still lose, and `most_spare` how much at the start.

    `holds` is by literal, and `levels`, `places` and `reasons` by node. `counts` has the length of
    the trail, how much of it has been propagated, the present level, and the length of the store.
    """

    spare: Array
    most_spare: Array
    holds: Ints
    levels: Ints
    places: Ints
    reasons: Ints
    trail: Ints
    watches: Ints
    store: Array
    counts: Ints


_TRAIL, _DONE, _LEVEL, _STORED = range(4)


def constraints_of(cone: Cone) -> list[tuple[int, list[tuple[Any, int]], Any]]:
    """What holds in every outcome, but for the rules: a name, (weight, literal) pairs and a bound."""
    rows = []
    for node, (inputs, weights, least) in cone.gates.items():
        for turn, needed in enumerate((least, sum(weights) - least + 1)):
            pairs = [(min(w, needed), one ^ turn) for one, w in zip(inputs, weights, strict=True)]
            name = by_gate(2 * cone.nodes[node] + turn)
            rows.append((name, [(needed, 2 * node + 1 - turn), *pairs], needed))
    return rows + [(by_values(one), pairs, bound) for one, pairs, bound in cone.one_value_each()]


def search_cases(cone: Cone, costs: Array, conflicts: int) -> tuple[Array, list[Case] | None]:
    """The truths of outcomes whose cost is negative, or else the cases that rule them out.

    The costs are integers; as Python objects they are searched without compiling, and slowly.
    After so many `conflicts` there may be neither.
    """
    cheap = [(abs(cost), 2 * n + (cost > 0)) for n, cost in enumerate(costs.tolist()) if cost and n]
    rows = [(BY_LIMIT, cheap, int(costs[0] + costs[1:][costs[1:] > 0].sum() + 1))]
    rows += constraints_of(cone)
    pairs = [pair for _, own, _ in rows for pair in sorted(own, reverse=True)]
    weights = np.array([weight for weight, _ in pairs], costs.dtype)
    literals = np.array([literal for _, literal in pairs], np.int64)
    lengths, order = [len(own) for _, own, _ in rows], np.argsort(literals, kind="stable")
    system = Constraints(
        np.cumsum([0, *lengths]),
        literals,
        weights,
        np.array([bound for *_, bound in rows], costs.dtype),
        np.searchsorted(literals[order], np.arange(2 * len(costs) + 1)),
        np.repeat(np.arange(len(rows)), lengths)[order],
        weights[order],
    )
    count = len(costs)
    spare = np.array([sum(w for w, _ in own) - bound for _, own, bound in rows], costs.dtype)
    state = _Search(
        spare=spare,
        most_spare=spare.copy(),
        holds=np.zeros(2 * count, np.int64),
        watches=np.full(2 * count, _NONE, np.int64),
        store=np.empty(_ROOM_PER_CONFLICT * conflicts + 8 * count, np.int32),
        counts=np.zeros(4, np.int64),
        **{name: np.zeros(count, np.int64) for name in ("levels", "places", "reasons", "trail")},
    )
    found, facts = np.zeros((_MOST_FOUND, count), np.uint8), np.array([0, *cone.rules], np.int64)
    run = getattr(_search, "py_func", _search) if costs.dtype == object else _search
    solutions, is_finished = run(
        system, state, facts, (costs >= 0).astype(np.int64), conflicts, found
    )
    if solutions or not is_finished:
        return found[:solutions], None
    return found[:0], _cases(cone, state, [name for name, *_ in rows])


def _cases(cone: Cone, state: _Search, names: list[int]) -> list[Case]:
    """The records on which the end depends, in the circuit's own numbers."""
    store, at, records = state.store, 0, []
    while at < state.counts[_STORED]:
        middle = at + _CLAUSE + int(store[at + _LENGTH])
        records.append((at, middle, at := middle + int(store[at + _REASONS])))
    needed, kept = set(), []
    for at, middle, end in reversed(records):
        if middle == at + _CLAUSE or len(names) + at in needed:
            kept.append((at, store[at + _CLAUSE : middle].tolist(), store[middle:end].tolist()))
            needed.update(kept[-1][2])
    kept.reverse()
    named = dict(enumerate(names)) | {
        len(names) + at: by_case(k) for k, (at, *_) in enumerate(kept)
    }
    return [
        Case(
            tuple(2 * cone.nodes[literal >> 1] + 1 - (literal & 1) for literal in clause),
            tuple(map(named.__getitem__, reasons)),
        )
        for _, clause, reasons in kept
    ]


@kernel
def _search(
    system: Constraints, state: _Search, facts: Ints, turns: Ints, conflicts: int, found: Array
) -> tuple[int, bool]:
    """Returns how many ever cheaper outcomes were found, and whether no cheaper one is left.

    A node is tried with the truth that it last had, which `turns` holds. The nodes wait in a linked
    list, and those of the latest conflict go to its front.
    """
    count, counts, solutions, recorded, since = len(turns), state.counts, 0, 0, 0
    after, before = np.arange(1, count + 2), np.arange(-1, count)
    seen, scratch = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    for fact in facts:
        if state.holds[fact ^ 1]:
            return 0, True
        if not state.holds[fact]:
            _assign(system, state, fact, _NONE)
    conflict, node = _NONE, 0
    for row in range(len(system.bounds)):
        conflict = _tighten(system, state, row) if conflict == _NONE else conflict
    while conflicts > 0 and counts[_STORED] + 4 * count + 2 * _CLAUSE < len(state.store):
        conflict = _propagate(system, state) if conflict == _NONE else conflict
        if not counts[_LEVEL]:
            recorded = _record_facts(state, recorded, conflict)
            if conflict != _NONE:
                return solutions, True
        if conflict != _NONE:
            _learn(system, state, conflict, turns, seen, scratch, after, before)
            conflict, conflicts, since, node = _NONE, conflicts - 1, since + 1, 0
        elif since > _RESTART:
            _undo(system, state, 0, turns)
            since = node = 0
        elif counts[_TRAIL] == count:
            for each in range(count):
                found[solutions, each] = state.holds[2 * each]
            solutions += 1
            if solutions == len(found):
                break
            gain, conflicts, node = state.spare[0] + 1, min(conflicts, 4 * _RESTART), 0
            _undo(system, state, 0, turns)
            state.spare[0] -= gain
            state.most_spare[0] -= gain
            conflict = _tighten(system, state, 0)
        else:
            while state.holds[2 * node] or state.holds[2 * node + 1]:
                node = after[node]
            counts[_LEVEL] += 1
            _assign(system, state, 2 * node + turns[node], _NONE)
    return solutions, False


@python_or_kernel(_nrt=False)
def _assign(system: Constraints, state: _Search, literal: int, reason: int) -> None:
    node, place = literal >> 1, state.counts[_TRAIL]
    state.holds[literal], state.trail[place], state.counts[_TRAIL] = 1, literal, place + 1
    state.levels[node], state.places[node] = state.counts[_LEVEL], place
    state.reasons[node] = reason
    for k in range(system.use_starts[literal ^ 1], system.use_starts[(literal ^ 1) + 1]):
        state.spare[system.uses[k]] -= system.use_weights[k]


@python_or_kernel(_nrt=False)
def _undo(system: Constraints, state: _Search, level: int, turns: Ints) -> None:
    counts = state.counts
    while state.levels[state.trail[counts[_TRAIL] - 1] >> 1] > level:
        counts[_TRAIL] -= 1
        literal = state.trail[counts[_TRAIL]]
        state.holds[literal], turns[literal >> 1] = 0, literal & 1
        for k in range(system.use_starts[literal ^ 1], system.use_starts[(literal ^ 1) + 1]):
            state.spare[system.uses[k]] += system.use_weights[k]
    counts[_DONE], counts[_LEVEL] = min(counts[_DONE], counts[_TRAIL]), level


@python_or_kernel(_nrt=False)
def _tighten(system: Constraints, state: _Search, row: int) -> int:
    """Assign the literals that a row cannot spare. Returns the row if it fails."""
    if state.spare[row] < 0:
        return row
    for k in range(system.starts[row], system.starts[row + 1]):
        if system.weights[k] <= state.spare[row]:
            break
        literal = system.literals[k]
        if not (state.holds[literal] or state.holds[literal ^ 1]):
            _assign(system, state, literal, row)
    return _NONE


@python_or_kernel(_nrt=False)
def _propagate(system: Constraints, state: _Search) -> int:
    """Assign all that is implied. Returns a row that fails, or past the rows a stored clause."""
    counts, store, holds = state.counts, state.store, state.holds
    while counts[_DONE] < counts[_TRAIL]:
        false = state.trail[counts[_DONE]] ^ 1
        counts[_DONE] += 1
        for k in range(system.use_starts[false], system.use_starts[false + 1]):
            if _tighten(system, state, system.uses[k]) != _NONE:
                return system.uses[k]
        # A clause watches its first two literals. A link is 2 · record + which of those two.
        link, state.watches[false], conflict = state.watches[false], _NONE, _NONE
        while link != _NONE:
            at, slot = link >> 1, link & 1
            following, own = store[at + _LINKS + slot], at + _CLAUSE + slot
            other = store[at + _CLAUSE + 1 - slot]
            if conflict == _NONE and not holds[other]:
                k, end = at + _CLAUSE + 2, at + _CLAUSE + store[at + _LENGTH]
                while k < end and holds[store[k] ^ 1]:
                    k += 1
                if k < end:
                    store[own], store[k] = store[k], store[own]
                elif holds[other ^ 1]:
                    conflict = len(system.bounds) + at
                else:
                    _assign(system, state, int(other), len(system.bounds) + at)
            store[at + _LINKS + slot], state.watches[store[own]] = state.watches[store[own]], link
            link = int(following)
        if conflict != _NONE:
            return conflict
    return _NONE


@python_or_kernel(_nrt=False)
def _record_facts(state: _Search, start: int, conflict: int) -> int:
    """Store why the trail holds from `start` on, and any conflict. Returns the trail's length."""
    store, at, count = state.store, state.counts[_STORED], 0
    for place in range(start, state.counts[_TRAIL] + 1):
        is_end = place == state.counts[_TRAIL]
        reason = conflict if is_end else state.reasons[state.trail[place] >> 1]
        if reason != _NONE and (is_end or not count or store[at + _CLAUSE + count - 1] != reason):
            store[at + _CLAUSE + count], count = reason, count + 1
    if count:
        store[at + _LENGTH], store[at + _REASONS] = 0, count
        state.counts[_STORED] += _CLAUSE + count
    return state.counts[_TRAIL]


@python_or_kernel(_nrt=False)
def _causes(system: Constraints, state: _Search, reason: int, implied: int, out: Ints) -> int:
    """List false literals that make a row or clause imply a literal, or fail. Returns how many."""
    count, rows = 0, len(system.bounds)
    if reason >= rows:
        start = reason - rows + _CLAUSE
        for k in range(start, start + state.store[reason - rows + _LENGTH]):
            out[count] = state.store[k]
            count += state.store[k] != implied
        return count
    spare, place = state.most_spare[reason], len(state.trail)
    if implied != _NONE:
        place = state.places[implied >> 1]
        for k in range(system.use_starts[implied], system.use_starts[implied + 1]):
            spare -= system.use_weights[k] if system.uses[k] == reason else 0
    for k in range(system.starts[reason], system.starts[reason + 1]):
        literal = system.literals[k]
        if spare >= 0 and state.holds[literal ^ 1] and state.places[literal >> 1] < place:
            out[count], count, spare = literal, count + 1, spare - system.weights[k]
    return count


@python_or_kernel(_nrt=False)
def _learn(
    system: Constraints,
    state: _Search,
    reason: int,
    turns: Ints,
    seen: Ints,
    scratch: Ints,
    after: Ints,
    before: Ints,
) -> None:
    """Trace a conflict back to one literal of the present level, store the clause, and jump back."""
    store, at, level = state.store, state.counts[_STORED], state.counts[_LEVEL]
    clause, far = at + _CLAUSE, at + _CLAUSE + 3 * len(seen)
    length, reasons, pending, back, implied, place = 1, 0, 0, 0, _NONE, state.counts[_TRAIL]
    while implied == _NONE or pending:
        store[far - reasons], reasons = reason, reasons + 1
        for k in range(_causes(system, state, reason, implied, scratch)):
            node = scratch[k] >> 1
            if seen[node] != at + 1 and state.levels[node]:
                seen[node] = at + 1
                after[before[node]], before[after[node]] = after[node], before[node]
                after[node], before[node] = after[0], 0
                before[after[0]] = after[0] = node
                if state.levels[node] == level:
                    pending += 1
                    continue
                store[clause + length] = scratch[k]
                if state.levels[node] > back:
                    back = state.levels[node]
                    store[clause + length], store[clause + 1] = store[clause + 1], scratch[k]
                length += 1
        place -= 1
        while seen[state.trail[place] >> 1] != at + 1:
            place -= 1
        implied, pending = state.trail[place], pending - 1
        reason = state.reasons[implied >> 1]
    store[at + _LENGTH], store[at + _REASONS], store[clause] = length, reasons, implied ^ 1
    for k in range(reasons):
        store[clause + length + k] = store[far - reasons + 1 + k]
    state.counts[_STORED] = clause + length + reasons
    for slot in range(2 if length > 1 else 0):
        watched = store[clause + slot]
        store[at + _LINKS + slot], state.watches[watched] = state.watches[watched], 2 * at + slot
    _undo(system, state, back, turns)
    _assign(system, state, implied ^ 1, len(system.bounds) + at)
