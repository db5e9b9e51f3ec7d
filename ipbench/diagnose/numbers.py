"""Checks of a model's numbers alone: their range, and signs that they were rounded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import pdtrc

from ipbench.arrays import Floats, Ints
from ipbench.diagnose.findings import BAD, MOST_NAMED, TOLERANCE, WARNING, Finding, some
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram

_WIDE, _TOO_WIDE = 1e6, 1e9
_NEAR = 10 * TOLERANCE
_DECIMALS = range(5, 13)
_FRACTIONS = np.unique([top / bottom for bottom in range(1, 31) for top in range(bottom + 1)])
# Some measured numbers lie near a fraction by accident. They are reported only if the chance of so
# many doing so is below this.
_CHANCE = 0.02


@dataclass(frozen=True, eq=False)
class _Numbers:
    """The finite, non-zero numbers of one kind, and the names of the place of each."""

    kind: str
    values: Floats
    names: Callable[[int], tuple[str, ...]]

    def where(self, places: Ints) -> Iterator[str]:
        return (name for place in places[:MOST_NAMED].tolist() for name in self.names(place))


def check_data(model: Model) -> Iterator[Finding]:
    kinds = [numbers for numbers in _kinds(model) if len(numbers.values)]
    for numbers in kinds:
        yield from _range(numbers)
    if kinds:
        starts = np.cumsum([0] + [len(numbers.values) for numbers in kinds])

        def names(place: int) -> tuple[str, ...]:
            kind = int(np.searchsorted(starts, place, side="right")) - 1
            return kinds[kind].names(place - starts[kind])

        every = _Numbers("numbers", np.concatenate([numbers.values for numbers in kinds]), names)
        for check in (_near_tolerance, _rounded_fractions, _single_precision):
            yield from check(every)


def _kinds(model: Model) -> Iterator[_Numbers]:
    program, rows, columns = model.program, model.row_names, model.column_names
    matrix = program.matrix

    def of_entry(at: int) -> tuple[str, ...]:
        return rows[matrix.indices[at]], columns[np.searchsorted(matrix.indptr, at, "right") - 1]

    for kind, values, names in (
        ("coefficients", matrix.data, of_entry),
        ("costs", program.cost, lambda j: (columns[j],)),
        (
            "right-hand sides",
            np.r_[program.row_lower, program.row_upper],
            lambda i: (rows[i % len(rows)],),
        ),
        ("bounds", np.r_[program.lower, program.upper], lambda j: (columns[j % len(columns)],)),
    ):
        yield _present(kind, values, names)


def _present(kind: str, values: Floats, names: Callable[[int], tuple[str, ...]]) -> _Numbers:
    kept = np.flatnonzero(np.isfinite(values) & (values != 0))
    return _Numbers(kind, values[kept], lambda k: names(kept[k]))


def _range(numbers: _Numbers) -> Iterator[Finding]:
    sizes = abs(numbers.values)
    if (ratio := sizes.max() / sizes.min()) > _WIDE:
        yield Finding(
            "coefficient-range",
            BAD if ratio > _TOO_WIDE else WARNING,
            ratio,
            _TOO_WIDE if ratio > _TOO_WIDE else _WIDE,
            some(numbers.where(np.array([sizes.argmin(), sizes.argmax()]))),
            "Change the units. Tolerances are absolute, and rounding error grows with size.",
            f"the {numbers.kind} run from {sizes.min():g} to {sizes.max():g}",
        )


def _unlikely(count: int, expected: float) -> bool:
    return count > 0 and pdtrc(count - 1, expected) < _CHANCE


def _near_tolerance(numbers: _Numbers) -> Iterator[Finding]:
    values = numbers.values
    misses, is_tiny = abs(values - np.rint(values)), abs(values) <= _NEAR
    is_near = (misses <= _NEAR * (1 + 1e-9)) & (misses > 1e-14 * abs(values))
    if not _unlikely(int((is_near & ~is_tiny).sum()), 2 * _NEAR * np.count_nonzero(misses)):
        is_near = is_tiny
    if (places := np.flatnonzero(is_near)).size:
        places = places[np.argsort(misses[places])]
        yield Finding(
            "data-near-tolerance",
            WARNING,
            misses[places[0]],
            _NEAR,
            some(numbers.where(places)),
            "If this is noise, clean the data. If it is real, set the tolerances well below it.",
            f"{len(places):,} within 10 tolerances of 0 or an integer, such as {values[places[0]]:.15g}",
        )


def _as_fractions(values: Floats) -> tuple[Floats, Ints]:
    """The simple fraction that each value is a rounding of, or the value; and its decimals."""
    decimals = np.zeros(len(values), dtype=np.int64)
    for count in range(_DECIMALS[-1], _DECIMALS[0] - 2, -1):
        decimals[np.round(values, count) == values] = count
    whole, meant = np.floor(values), values.copy()
    fits = np.flatnonzero((decimals >= _DECIMALS[0]) & (abs(values) < 10.0 ** (14 - decimals)))
    nearest = (
        whole[fits]
        + _FRACTIONS[
            np.searchsorted((_FRACTIONS[1:] + _FRACTIONS[:-1]) / 2, values[fits] - whole[fits])
        ]
    )
    units = abs(nearest - values[fits]) * 10.0 ** decimals[fits]
    meant[fits] = np.where((units > 0.01) & (units < 0.99), nearest, values[fits])
    return meant, decimals


def _rounded_fractions(numbers: _Numbers) -> Iterator[Finding]:
    values, first = np.unique(numbers.values, return_index=True)
    meant, decimals = _as_fractions(values)
    is_rounded = meant != values
    for count in _DECIMALS:
        own = decimals == count
        if not _unlikely(int(is_rounded[own].sum()), own.sum() * 2 * len(_FRACTIONS) / 10**count):
            is_rounded[own] = False
    if (places := np.flatnonzero(is_rounded)).size:
        worst = places[abs(meant - values)[places].argmax()]
        yield Finding(
            "rounded-fractions",
            WARNING,
            abs(meant - values)[worst],
            10.0 ** -decimals[worst],
            some(numbers.where(first[places])),
            "Multiply the row by the denominator, or write all 17 digits.",
            f"{len(places):,} values look like rounded fractions, such as {values[worst]:.15g}",
        )


def with_fractions_restored(program: LinearProgram) -> LinearProgram:
    """The model with every rounded fraction at full precision."""

    def restored(values: Floats) -> Floats:
        finite = np.isfinite(values)
        return np.where(finite, _as_fractions(np.where(finite, values, 0))[0], values)

    matrix = program.matrix.copy()
    matrix.data = restored(matrix.data)
    parts = ("cost", "row_lower", "row_upper", "lower", "upper")
    vectors: dict[str, Any] = {name: restored(getattr(program, name)) for name in parts}
    return replace(program, matrix=matrix, **vectors)


def _single_precision(numbers: _Numbers) -> Iterator[Finding]:
    places = np.flatnonzero(numbers.values % 1 != 0)
    values = numbers.values[places]
    singles = values.astype(np.float32)
    is_long = np.frexp(singles)[0] * 2**16 % 1 != 0
    is_single = is_long & (abs(singles - values) <= 1e-14 * abs(values))
    if len(places) and (share := is_single.mean()) >= 0.5:
        yield Finding(
            "single-precision",
            WARNING,
            share,
            0.5,
            some(numbers.where(places[is_single])),
            "Recompute the data in double precision, or raise the tolerances above 6e-8 of their size.",
            f"{share:.0%} of the non-integers are single-precision numbers",
        )
