"""The paper's linear programs for a set F, each with its closed-form interior start.

P3, D3 and D4′ drop a reference outcome. With c for its column, G is the other columns less c.
Slacks are ordered so that the first one of each row makes a feasible basis.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import any_int, kernel, subkernel
from ipbench.lp.standard import StandardForm, blank_form, reduced_costs

LPS = ("P1", "P3", "D3", "D4'")
P1, P3, D3, D4 = range(4)
REFERENCES = ("most-nonnegative", "first", "largest-minimum", "largest-sum")
MOST_NONNEGATIVE, FIRST, LARGEST_MINIMUM, LARGEST_SUM = range(4)


class Formulation(NamedTuple):
    """An LP, and the variable that belongs to each gamble and to each outcome.

    In P1 and P3 the stakes are the gambles' variables, and the probabilities are the reduced costs
    of the outcomes' variables. In D3 and D4′ it is the other way round. `x`, `y` and `z` are the
    primal and dual starts.
    """

    lp: StandardForm
    of_gamble: Ints
    of_outcome: Ints
    x: Floats
    y: Floats
    z: Floats


@kernel
def reference_outcome(gambles: Floats, rule: int) -> int:
    if rule == FIRST:
        return 0
    scores = np.empty(gambles.shape[1])
    scores[:] = np.inf if rule == LARGEST_MINIMUM else 0.0
    for gamble in gambles:
        for j, value in enumerate(gamble):
            if rule == LARGEST_MINIMUM:
                scores[j] = min(scores[j], value)
            else:
                scores[j] += value if rule == LARGEST_SUM else 1.0 * (value >= 0)
    best = 0
    for j, score in enumerate(scores):
        if score > scores[best]:
            best = j
    return best


@kernel
def _blank(n: int, m: int, rows: int, dense_columns: int, slacks: int, split: int) -> Formulation:
    x, z = np.empty(dense_columns + slacks), np.empty(dense_columns + slacks)
    x[:] = z[:] = 1.0
    places = np.empty(n + m, np.int64)
    lp = blank_form(rows, dense_columns, slacks, split)
    return Formulation(lp, places[:n], places[n:], x, np.zeros(rows), z)


@subkernel
def _lift(slacks: Floats, excess: Floats) -> float:
    """Set α = 1 + max(0, max excess) and slacks = α − excess, so that all are at least 1."""
    alpha = 1.0
    for value in excess:
        alpha = max(alpha, 1 + value)
    for j, value in enumerate(excess):
        slacks[j] = alpha - value
    return alpha


@subkernel
def _fill_stakes_lp(form: Formulation, gambles: Floats, reference: int) -> None:
    """P3: min cᵀλ + α with Gᵀλ − α + s = 0. With no reference (−1), c is 0 and this is P1's
    min α with Fᵀλ − α + s = 0, where the free α is the difference of two variables."""
    (n, m), lp, x = gambles.shape, form.lp, form.x
    rows, width = lp.dense.shape
    for i in range(n):
        form.of_gamble[i] = i
        lp.cost[i] = gambles[i, reference] if reference >= 0 else 0.0
    lp.cost[n] = 1.0
    for row in range(rows):
        outcome, excess = row + (0 <= reference <= row), 0.0
        for i in range(n):
            lp.dense[row, i] = gambles[i, outcome] - lp.cost[i]
            excess += lp.dense[row, i]
        lp.dense[row, n] = -1.0
        form.of_outcome[outcome], x[width + row] = width + row, excess
        form.y[row], form.z[width + row] = -1 / m, 1 / m
    x[n] = _lift(x[width:], x[width:])
    form.z[n] = 1 / m
    if reference >= 0:
        form.of_outcome[reference] = n
    else:
        lp.dense[:, n + 1], lp.cost[n + 1] = 1.0, -1.0
        x[n], form.z[n + 1] = x[n] + 1, 1 / m


@subkernel
def _fill_probabilities_lp(form: Formulation, gambles: Floats, reference: int) -> None:
    """D4: −Gp + t = c and Σp + q = 1, from which D3 and D4′ are made."""
    (n, m), lp = gambles.shape, form.lp
    width = lp.dense.shape[1]
    for i in range(n):
        c = lp.rhs[i] = gambles[i, reference]
        for j in range(reference):
            lp.dense[i, j] = c - gambles[i, j]
        for j in range(reference + 1, m):
            lp.dense[i, j - 1] = c - gambles[i, j]
        form.of_gamble[i] = width + i
    lp.dense[n, : m - 1], lp.rhs[n] = 1.0, 1.0
    for j in range(m):
        form.of_outcome[j] = width + n if j == reference else j - (j > reference)


@subkernel
def _make_d3(form: Formulation) -> None:
    """Negate each row with c < 0 and give it an artificial variable; minimise their sum."""
    lp, n = form.lp, len(form.of_gamble)
    width, surplus = lp.dense.shape[1], n + 1
    for i in range(n):
        if lp.rhs[i] < 0:
            for j in range(width):
                lp.dense[i, j] = -lp.dense[i, j]
            lp.rhs[i], lp.cost[width + i] = -lp.rhs[i], 1.0
            lp.slack_row[surplus], lp.slack_sign[surplus] = i, -1.0
            form.of_gamble[i] = width + surplus
            surplus += 1


@subkernel
def _make_d4_prime(form: Formulation, gambles: Floats, slack_at_mean: bool) -> None:
    """Add the column r of γ that makes the uniform mass function feasible, and minimise γ.

    The dual start is that of P4′: equal stakes u with μ = 1 + rᵀu ≥ ½, then β and s as in P3.
    """
    (n, m), lp, x, y, z = gambles.shape, form.lp, form.x, form.y, form.z
    gamma, r_sum = m - 1, 0.0
    x[:gamma] = x[m + n] = 1 / m
    lp.cost[gamma] = 1.0
    for i in range(n):
        mean = 0.0
        for value in gambles[i]:
            mean += value
        mean /= m
        x[m + i] = mean if slack_at_mean and mean > 0 else 1.0
        lp.dense[i, gamma] = mean - x[m + i]
        r_sum += lp.dense[i, gamma]
    y[:n] = -1 / max(1.0, -2 * r_sum)
    reduced_costs(lp, y, z)
    for j in range(gamma):
        z[j] = -z[j]
    z[m + n] = _lift(z[:gamma], z[:gamma])
    y[n] = -z[m + n]


@kernel
def formulate(gambles: Floats, which: int, rule: int, slack_at_mean: bool) -> Formulation:
    n, m = gambles.shape
    reference = -1 if which == P1 else reference_outcome(gambles, rule)
    if which in (P1, P3):
        rows, width, split = (m, n + 2, n) if which == P1 else (m - 1, n + 1, -1)
        form = _blank(n, m, rows, width, rows, split)
        _fill_stakes_lp(form, gambles, reference)
        return form
    negative = 0
    for i in range(n if which == D3 else 0):
        negative += gambles[i, reference] < 0
    form = _blank(n, m, n + 1, m - (which == D3), n + 1 + negative, any_int(-1))
    _fill_probabilities_lp(form, gambles, reference)
    if which == D3:
        _make_d3(form)
    else:
        _make_d4_prime(form, gambles, slack_at_mean)
    return form
