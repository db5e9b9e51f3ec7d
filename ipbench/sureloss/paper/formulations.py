"""The paper's linear programs for a set F, each with its closed-form interior start.

P1 is in Theorem 5. The others rest on Theorem 6, and drop a reference outcome ω₀. With c for its
column, G is the other columns with c subtracted from each. Slacks are ordered so that the first one
of each row makes a feasible basis.

Passing an array between Python and compiled code costs as much as a pivot on a small set. So a
formulation travels `Packed` into three arrays, and `unpack` names their parts.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ipbench.arrays import Floats, Ints, read_only
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import copy, fill
from ipbench.lp.kernels.scaling import equilibrated
from ipbench.lp.standard import StandardForm

LPS = ("P1", "P3", "D3", "D4'")
P1, P3, D3, D4 = range(4)
REFERENCES = ("most-nonnegative", "first", "largest-minimum", "largest-sum")
MOST_NONNEGATIVE, FIRST, LARGEST_MINIMUM, LARGEST_SUM = range(4)

# The LP's dense columns; all its vectors of floats; and a header followed by its vectors of integers.
Packed: TypeAlias = tuple[Floats, Floats, Ints]
WHICH, GAMBLES, OUTCOMES, VARIABLES, FIRST_SLACK, _ARE_UNEVEN, _HEADER = range(7)


class Formulation(NamedTuple):
    """An LP, the primal start x, and the dual start y and z.

    `variables` and `scales` each have an entry per gamble, followed by one per outcome: its variable
    in the LP, and the factor by which its row or column of F was multiplied. In P1 and P3 the stakes
    are the gambles' variables, and the probabilities are the reduced costs of the outcomes'
    variables. In D3 and D4′ it is the other way round.
    """

    lp: StandardForm
    x: Floats
    y: Floats
    z: Floats
    variables: Ints
    scales: Floats


@kernel
def _take(block: Any, start: int, length: int) -> tuple[Any, int]:
    return block[start : start + length], start + length


@kernel
def unpack(dense: Floats, floats: Floats, ints: Ints) -> Formulation:
    """The parts are views, so a solver that changes them changes the packed arrays."""
    rows, width = dense.shape
    count, labels = ints[VARIABLES], ints[GAMBLES] + ints[OUTCOMES]
    scales, at = _take(floats, 0, labels)
    x, at = _take(floats, at, count)
    z, at = _take(floats, at, count)
    cost, at = _take(floats, at, count)
    y, at = _take(floats, at, rows)
    rhs, at = _take(floats, at, rows)
    slack_sign, at = _take(floats, at, count - width)
    variables, at = _take(ints, _HEADER, labels)
    slack_row, at = _take(ints, at, count - width)
    split = ints[GAMBLES] if ints[WHICH] == P1 else -1
    lp = StandardForm(dense, slack_row, slack_sign, rhs, cost, split)
    return Formulation(lp, x, y, z, variables, scales)


@kernel
def candidates_in(floats: Floats, ints: Ints) -> Floats:
    """The stakes and then the probabilities that the packed x and z hold, for the scaled set."""
    labels = ints[GAMBLES] + ints[OUTCOMES]
    candidates = np.empty(labels)
    for k in range(labels):
        is_in_z = (k < ints[GAMBLES]) != (ints[WHICH] <= P3)
        candidates[k] = floats[labels + is_in_z * ints[VARIABLES] + ints[_HEADER + k]]
    return candidates


@subkernel
def _reference_outcome(gambles: Floats, rule: int, scores: Floats) -> int:
    """ω₀. Section 3.3 suggests the outcome with the most non-negative entries."""
    n, m = gambles.shape
    fill(scores, np.inf if rule == LARGEST_MINIMUM else 0.0)
    for i in range(0 if rule == FIRST else n):
        for j in range(m):
            value = gambles[i, j]
            if rule == LARGEST_MINIMUM:
                scores[j] = min(scores[j], value)
            else:
                scores[j] += value if rule == LARGEST_SUM else 1.0 * (value >= 0)
    best = 0
    for j in range(m):
        if scores[j] > scores[best]:
            best = j
    return best


@subkernel
def _lift(values: Floats, start: int, stop: int) -> float:
    """Theorem 7. Returns α = 1 + max(0, these values), and replaces each by α less itself."""
    alpha = 1.0
    for j in range(start, stop):
        alpha = max(alpha, 1 + values[j])
    for j in range(start, stop):
        values[j] = alpha - values[j]
    return alpha


@subkernel
def _fill_stakes_lp(form: Formulation, gambles: Floats, reference: int) -> None:
    """P3: min cᵀλ + α with Gᵀλ − α + s = 0, started at λ = 1, and its dual D5 as in section 4.3.

    With no reference (−1), c is 0 and this is P1, whose free α is the difference of two variables.
    """
    (n, m), dense, cost = gambles.shape, form.lp.dense, form.lp.cost
    (rows, width), x, z, variables = dense.shape, form.x, form.z, form.variables
    for i in range(n):
        variables[i], cost[i] = i, gambles[i, reference] if reference >= 0 else 0.0
    cost[n], z[n] = 1.0, 1 / m
    for row in range(rows):
        outcome, excess = row + ((reference >= 0) & (reference <= row)), 0.0
        for i in range(n):
            entry = dense[row, i] = gambles[i, outcome] - cost[i]
            excess += entry
        dense[row, width - 1] = 1.0
        dense[row, n] = -1.0
        variables[n + outcome], x[width + row] = width + row, excess
        form.y[row], z[width + row] = -1 / m, 1 / m
    x[n] = _lift(x, width, len(x))
    if reference >= 0:
        variables[n + reference] = n
    else:
        cost[n + 1], x[n], z[n + 1] = -1.0, x[n] + 1, 1 / m


@subkernel
def _fill_probabilities_lp(form: Formulation, gambles: Floats, reference: int, which: int) -> None:
    """D4: −Gp + t = c and Σp + q = 1. D3 negates each row with c < 0 and gives it an artificial
    variable, and minimises the sum of those."""
    (n, m), lp, variables = gambles.shape, form.lp, form.variables
    dense, width, surplus = lp.dense, lp.dense.shape[1], n + 1
    for i in range(n):
        c, sign = gambles[i, reference], 1.0
        variables[i] = width + i
        if which == D3 and c < 0:
            sign, lp.cost[width + i], variables[i] = -1.0, 1.0, width + surplus
            lp.slack_row[surplus], lp.slack_sign[surplus] = i, -1.0
            surplus += 1
        lp.rhs[i] = sign * c
        for j in range(reference):
            dense[i, j] = sign * (c - gambles[i, j])
        for j in range(reference + 1, m):
            dense[i, j - 1] = sign * (c - gambles[i, j])
    fill(dense[n], 1.0)
    lp.rhs[n] = 1.0
    for j in range(m):
        variables[n + j] = width + n if j == reference else j - (j > reference)


@subkernel
def _make_d4_prime(form: Formulation, gambles: Floats, slack_at_mean: bool) -> None:
    """Add the column r of γ, by equations (17) and (19), which makes equal probabilities feasible.

    The dual start is that of P4′: equal stakes u with μ = 1 + rᵀu ≥ ½, then β and s by Theorem 7.
    """
    (n, m), dense, x, y, z = gambles.shape, form.lp.dense, form.x, form.y, form.z
    gamma, r_sum = m - 1, 0.0
    form.lp.cost[gamma], dense[n, gamma], x[m + n] = 1.0, 0.0, 1 / m
    for j in range(gamma):
        x[j], z[j] = 1 / m, 0.0
    for i in range(n):
        mean = 0.0
        for j in range(m):
            mean += gambles[i, j]
        mean /= m
        x[m + i] = mean if slack_at_mean and mean > 0 else 1.0
        dense[i, gamma] = mean - x[m + i]
        r_sum += dense[i, gamma]
    u = 1 / max(1.0, -2 * r_sum)
    for i in range(n):
        y[i], z[m + i] = -u, u
        for j in range(gamma):
            z[j] -= u * dense[i, j]
    z[gamma], z[m + n] = 1 + u * r_sum, _lift(z, 0, gamma)
    y[n] = -z[m + n]


@subkernel
def _exponent(value: float) -> int:
    """The e with 2ᵉ⁻¹ ≤ |value| < 2ᵉ, or −1022 for 0."""
    return int((np.float64(value).view(np.int64) >> 52) & 0x7FF) - 1022


@subkernel
def _scale_rows(gambles: Floats, scaling: bool, scaled: Floats, spare: Floats) -> bool:
    """Bring each row's largest size to between ½ and 1 by a power of two, which goes to spare[0].

    Returns whether the columns need scaling too: whether the entries of one are typically over 2⁶
    times as large or small as the rest of their rows, by more than chance would explain.
    """
    n, m = gambles.shape
    for j in range(m):
        spare[1, j] = spare[2, j] = 0.0
    for i in range(n):
        top, total, count = -1022, 0, 0
        for j in range(m):
            exponent, is_present = _exponent(gambles[i, j]), gambles[i, j] != 0
            top, total, count = (
                max(top, exponent),
                total + exponent * is_present,
                count + is_present,
            )
        mean = total / max(count, 1)
        spare[0, i] = factor = math.ldexp(1.0, -min(top, 1022)) if scaling and top > -1022 else 1.0
        for j in range(m):
            value = gambles[i, j]
            scaled[i, j] = value * factor
            spare[1, j] += (_exponent(value) - mean) * (value != 0)
            spare[2, j] += value != 0
    are_uneven = False
    for j in range(m):
        are_uneven |= abs(spare[1, j]) > 6 * spare[2, j] + 8
    return scaling and are_uneven


@kernel(compact=True)
def build(gambles: Floats, which: int, rule: int, scaling: bool, slack_at_mean: bool) -> Packed:
    """The LP `which`, for `formulate`."""
    n, m = gambles.shape
    scaled, spare = np.empty((n, m)), np.empty((3, max(n, m)))
    are_uneven = _scale_rows(gambles, scaling, scaled, spare)
    reference = -1 if which == P1 else _reference_outcome(scaled, rule, np.empty(m))
    if which <= P3:
        rows, width, artificials = m - (which == P3), n + 1 + (which == P1), 0
    else:
        rows, width, artificials = n + 1, m - (which == D3), 0
        for i in range(n):
            artificials += (which == D3) & (scaled[i, reference] < 0)
    count = width + rows + artificials
    dense, floats = np.empty((rows, width)), np.empty(n + m + 4 * count + 2 * rows)
    ints = np.empty(_HEADER + n + m + count, np.int64)
    ints[WHICH], ints[GAMBLES], ints[OUTCOMES] = which, n, m
    ints[VARIABLES], ints[FIRST_SLACK], ints[_ARE_UNEVEN] = count, width, are_uneven
    form = unpack(dense, floats, ints)
    fill(floats, 1.0)
    fill(form.lp.cost, 0.0)
    for i in range(rows):
        form.lp.slack_row[i], form.lp.rhs[i] = i, 0.0
    for i in range(n):
        floats[i] = spare[0, i]
    if which <= P3:
        _fill_stakes_lp(form, scaled, reference)
    else:
        _fill_probabilities_lp(form, scaled, reference, which)
        if which == D4:
            _make_d4_prime(form, scaled, slack_at_mean)
    return dense, floats, ints


def formulate(
    gambles: Floats, which: int, rule: int, scaling: bool, slack_at_mean: bool = False
) -> Packed:
    """The LP `which` for read-only gambles, which with `scaling` are equilibrated first."""
    packed = build(gambles, which, rule, scaling, slack_at_mean)
    if packed[2][_ARE_UNEVEN]:
        # Few sets come here, so most runs need not compile the scaling of columns.
        scaled, rows, columns = equilibrated(gambles)
        packed = build(read_only(scaled), which, rule, False, slack_at_mean)
        packed[1][: len(rows) + len(columns)] = np.concatenate((rows, columns))
    return packed


@kernel
def with_slack_columns(dense: Floats, floats: Floats, ints: Ints) -> Floats:
    """The whole matrix A, as a textbook would store it. It can take the place of `dense`."""
    lp, (rows, width) = unpack(dense, floats, ints).lp, dense.shape
    whole = np.empty((rows, len(lp.cost)))
    for i in range(rows):
        copy(whole[i, :width], dense[i])
        fill(whole[i, width:], 0.0)
    for k in range(len(lp.slack_row)):
        whole[lp.slack_row[k], width + k] = lp.slack_sign[k]
    return whole
