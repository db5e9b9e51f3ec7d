"""The variables of events in words: what a formula means, and the list of outcomes if it is short."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from itertools import compress, product

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments import logic, notation
from ipbench.assessments.names import find_name
from ipbench.errors import InputError, TooLargeError
from ipbench.lp.exact.numbers import Array
from ipbench.memory import require_memory
from ipbench.model.circuit import FALSE, TRUE, Circuit, Sum
from ipbench.model.features import Dense, of_masks
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import Model
from ipbench.tables.labels import name_key
from ipbench.tables.numbers import looks_numeric, parse_number
from ipbench.tables.rationals import Rationals

MOST_JOINT_OUTCOMES = 2**16
NEVER_HOLDS = "this condition can never hold"
NO_OUTCOME = "the rules contradict each other, so no outcome is left"

Meaning = int | Sum
"""An event as a literal of the circuit, or a sum."""


@dataclass(frozen=True)
class Variables:
    """Each variable's values; None for one that is true or false.

    The outcomes are all joint values that obey the `rules`. The last variable changes fastest, and
    true comes first. The reader fills in the rules, and the `meanings` of the names that it defines.
    `tops` are those of the defined names that no other definition uses.
    """

    values: Mapping[str, tuple[str, ...] | None]
    meanings: dict[str, Meaning] = field(default_factory=dict, compare=False, repr=False)
    rules: list[int] = field(default_factory=list, compare=False, repr=False)
    tops: list[str] = field(default_factory=list, compare=False, repr=False)

    def sizes(self) -> list[int]:
        return [len(values) if values else 2 for values in self.values.values()]

    def labels(self) -> list[str]:
        return [f"{name} = {'/'.join(own)}" if own else name for name, own in self.values.items()]

    @cached_property
    def circuit(self) -> Circuit:
        return Circuit(self.sizes())

    @cached_property
    def count(self) -> int:
        """The number of joint values, before the rules."""
        return math.prod(self.sizes())

    @property
    def can_be_listed(self) -> bool:
        return self.count <= MOST_JOINT_OUTCOMES

    @cached_property
    def _places(self) -> dict[str, tuple[int, str]]:
        return {name_key(name): (place, name) for place, name in enumerate(self.values)}

    def __contains__(self, key: object) -> bool:
        """Whether a name's key is that of a variable with no values, or of a definition."""
        place = self._places.get(str(key))
        return self.values[place[1]] is None if place else key in self.meanings

    def read(self, text: str) -> tuple[Meaning, int]:
        """An event or a sum, and the condition that follows `given`, or else TRUE."""
        amount, condition = notation.formula(text, self)
        return self.meaning(amount), self.event(condition) if condition else TRUE

    def plain_event(self, text: str) -> int:
        return self.event(logic.parse_plain(text, self))

    def event(self, formula: logic.Formula) -> int:
        return _as_event(self.meaning(formula), formula)

    def meaning(self, formula: logic.Formula) -> Meaning:
        return meaning(formula, self.circuit, self._atom)

    def _atom(self, atom: logic.Atom) -> Meaning:
        if (key := name_key(atom.variable)) not in self.meanings and key not in self._places:
            names = [*self.values, *self.meanings]
            key = name_key(names[find_name(atom.variable, names, "variable")])
        if (defined := self.meanings.get(key)) is not None:
            if atom.value is None:
                return defined
            if isinstance(defined, Sum) and looks_numeric(atom.value):
                return _compared(self.circuit, defined, "=", parse_number(atom.value))
            raise InputError(f"{atom.variable!r} is defined, and has no value {atom.value!r}")
        place, name = self._places[key]
        if (values := self.values[name]) is None and atom.value is not None:
            raise InputError(f"{name!r} is true or false, and has no value {atom.value!r}")
        if values and atom.value is None:
            raise InputError(f"{name!r} needs a value, as in `{name} = {values[0]}`")
        return self.circuit.value(place, _value(atom.value or "", values) if values else 0)

    @cached_property
    def _phrases(self) -> list[list[str]]:
        return [
            [f"{name} = {value}" for value in values] if values else [name, f"not {name}"]
            for name, values in self.values.items()
        ]

    def names_of(self, outcomes: Array) -> list[str]:
        """Outcomes in words, from a row of the variables' values for each."""
        rows = (map(list.__getitem__, self._phrases, row.tolist()) for row in outcomes)
        return list(map(" and ".join, rows))

    def quoted_outcome(self, place: int) -> str:
        """A listed outcome as text that reads back, whatever the names are."""
        values = self._joint_values[:, np.flatnonzero(self._obeys)[place]]
        return " and ".join(
            f'"{name}" = "{own[value]}"' if own else "not " * value + f'"{name}"'
            for (name, own), value in zip(self.values.items(), values.tolist(), strict=True)
        )

    def outcomes(self) -> tuple[str, ...]:
        return tuple(compress(map(" and ".join, product(*self._phrases)), self._obeys.tolist()))

    @cached_property
    def _obeys(self) -> Bools:
        if not self.can_be_listed:
            raise TooLargeError(
                f"this needs the list of outcomes, and {len(self.values):,} variables have more than "
                f"its limit of {MOST_JOINT_OUTCOMES:,}. `check`, `extend` and `decide` need no list "
                "for events in words"
            )
        rule = self.circuit.all(self.rules)
        obeys = truth(self.circuit, [rule], self._joint_values)[rule]
        if not obeys.any():
            raise InputError(NO_OUTCOME)
        return obeys

    @property
    def width(self) -> int:
        """The number of listed outcomes."""
        return int(self._obeys.sum())

    @cached_property
    def _joint_values(self) -> Array:
        return np.indices(self.sizes(), np.int32).reshape(-1, self.count)

    def holds(self, event: int) -> Bools:
        """An event as a mask of the listed outcomes."""
        obeys = self._obeys
        return truth(self.circuit, [event], self._joint_values)[event][obeys]

    def mask(self, atom: logic.Atom) -> Bools:
        return self.holds(self.event(atom))

    def possible(self, condition: int) -> int:
        """The same condition. One that is seen never to hold is refused."""
        if condition == FALSE or (self.can_be_listed and not self.holds(condition).any()):
            raise InputError(NEVER_HOLDS)
        return condition

    def on_outcomes(self, gambles: Iterable[Sum]) -> Rationals:
        """A row of each gamble's values in the listed outcomes."""
        terms, width = [gamble.terms for gamble in gambles], self.width
        require_memory(
            20 * len(terms) * width, f"holding {len(terms):,} rows on {width:,} outcomes"
        )
        unit = math.lcm(*(worth.denominator for own in terms for worth in own.values()))
        is_small = all(sum(map(abs, own.values())) * unit < 2**62 for own in terms)
        values = np.zeros((len(terms), width), np.int64 if is_small else object)
        holds = truth(self.circuit, {2 * n for own in terms for n in own}, self._joint_values)
        for row, own in zip(values, terms, strict=True):
            for node, worth in own.items():
                row[holds[2 * node][self._obeys]] += int(worth * unit)
        return Rationals(values, unit)

    def listed(self, model: LogicalModel) -> Model:
        exact = self.on_outcomes(model.features)
        are_events = exact.denominator == 1 and np.isin(exact.numerators, (0, 1)).all()
        features = of_masks(exact.numerators > 0) if are_events else Dense(exact.floats(), exact)
        conditions = {
            event: tuple(np.flatnonzero(self.holds(event)).tolist())
            for event in {*model.conditions} - {TRUE}
        }
        (lower, upper), given = model.fractions.T, tuple(map(conditions.get, model.conditions))
        return Model.of(features, lower, upper, given).shaped()


def _value(name: str, values: tuple[str, ...]) -> int:
    keys = [] if name in values else list(map(name_key, values))
    return (
        keys.index(name_key(name)) if name_key(name) in keys else find_name(name, values, "value")
    )


def as_sum(found: Meaning) -> Sum:
    return found if isinstance(found, Sum) else Sum.of(found)


def _as_event(found: Meaning, formula: logic.Formula) -> int:
    if isinstance(found, Sum):
        name = formula.variable if isinstance(formula, logic.Atom) else "this"
        raise InputError(f"{name!r} is a sum and not an event; compare it, as in `{name} >= 1`")
    return found


def meaning(
    formula: logic.Formula, circuit: Circuit, of_atom: Callable[[logic.Atom], Meaning]
) -> Meaning:
    if isinstance(formula, logic.Atom):
        return of_atom(formula)
    operator, numbers = formula.operator, formula.numbers
    parts = [meaning(part, circuit, of_atom) for part in formula.parts]
    if operator == "+":
        if len(parts) == 1 and numbers == (1, 0):
            return parts[0]
        return Sum.combine(zip(numbers, [*map(as_sum, parts), Sum.of(TRUE)], strict=True))
    if numbers:
        event = _compared(circuit, as_sum(parts[0]), operator, numbers[0])
        # Such a comparison is most likely about a quantity, and not about a count of events.
        if not formula.counted and (event in (TRUE, FALSE) or not isinstance(parts[0], Sum)):
            raise InputError(
                f"this comparison with {numbers[0]} is not one of counts: each name is an event, "
                f"worth 1 if it is true and else 0. For a quantity, {logic.NAME_THE_RANGES}"
            )
        return event
    events = list(map(_as_event, parts, formula.parts))
    if operator in ("and", "or"):
        return (circuit.all if operator == "and" else circuit.any)(events)
    if operator == "implies":
        return circuit.any((events[0] ^ 1, events[1]))
    return reduce(circuit.differ, events) ^ (operator != "xor")


def _compared(circuit: Circuit, total: Sum, sign: str, limit: Fraction) -> int:
    if sign in ("=", "!="):
        both = (_compared(circuit, total, side, limit) for side in (">=", "<="))
        return circuit.all(both) ^ (sign == "!=")
    way = 1 if sign in (">=", "<") else -1
    return circuit.at_least(way * total, way * limit) ^ (len(sign) == 1)


def truth(circuit: Circuit, literals: Collection[int], values: Array) -> dict[int, Bools]:
    """Where each literal holds, among outcomes given by a row of values for each variable."""
    found = {0: np.ones(values.shape[1], dtype=bool)}
    for node in circuit.below([0, *(literal >> 1 for literal in literals)])[1:]:
        if gate := circuit.gates.get(node):
            pairs = zip(gate.inputs, gate.weights, strict=True)
            total = sum(w * (found[i >> 1] != bool(i & 1)) for i, w in pairs)
            found[node] = np.asarray(total >= gate.least)
        else:
            variable = circuit.owners[node]
            found[node] = values[variable] == node - circuit.first[variable]
    return {literal: found[literal >> 1] != bool(literal & 1) for literal in literals}
