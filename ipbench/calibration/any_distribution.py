"""Beyond mixtures of extremes: can any joint distribution have the marginals and correlations?

Groups of variables with no correlation between them are treated one by one, and made independent.
For each group the cheap tests come first, then mixtures with independent blocks, and last the LP
over all joint distributions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ipbench.arrays import Floats, Ints
from ipbench.calibration import blocks, joint
from ipbench.calibration.auto import auto, nearest
from ipbench.calibration.limits import Watch
from ipbench.calibration.marginals import Marginal
from ipbench.calibration.problem import (
    FEASIBLE,
    TOLERANCE,
    JointTable,
    Mixture,
    NegativeVariance,
    Refutation,
    Target,
)
from ipbench.calibration.screen import broken_triangle, negative_variance, pair_out_of_range
from ipbench.calibration.verify import reached_by, refutation_flaw

# From this many variables on, a group is first tried as a mixture of extremes, which is quicker.
_LARGE_GROUP = 16


@dataclass(frozen=True, eq=False)
class Attempt:
    """The nearest distribution found. Variables in `tables` follow those, and others the mixture.

    `refutation` is a checked proof that none reaches the target, and `limit` says why there is none.
    """

    mixture: Mixture
    tables: tuple[JointTable, ...] = ()
    refutation: Refutation | None = None
    limit: str = ""


def fit_any(target: Target, marginals: Sequence[Marginal], watch: Watch) -> Attempt:
    """`marginals` is empty if only each pair's extremes are known."""
    refutation: Refutation | None
    refutation = pair_out_of_range(target.rescaled()) or _no_correlation_matrix(target.correlations)
    if refutation is not None and refutation_flaw(target, marginals, refutation):
        refutation = None
    # If a range given by --lowest and --highest excludes 0, keep all variables in one group, since
    # that pair cannot be independent.
    is_tied = bool(np.triu((target.lowest > 0) | (target.highest < 0), 1).any())
    count, owners = connected_components((target.correlations != 0) | is_tied, directed=False)
    groups = [np.flatnonzero(owners == number) for number in range(count)]
    mixtures, tables, limit = [], [], ""
    for group in groups:
        watch = watch if refutation is None else watch.shortened()
        part = Target(*(matrix[np.ix_(group, group)] for matrix in vars(target).values()))
        mixtures.append(_nearest_mixture(part, watch, is_tied, is_whole=count == 1))
        misses = abs(reached_by(part, (), mixtures[-1], ()) - part.correlations)
        if misses.max() <= TOLERANCE or refutation is not None:
            continue
        if not marginals:
            limit = "no mixture was found, and without marginals no other distribution can be tried"
            continue
        for variables in _to_tabulate(part, group, misses, marginals):
            table, proof = joint.fit_table(marginals, target.correlations, variables, watch)
            if table is not None and len(variables) == len(group):
                reached = reached_by(target, marginals, _independent(target.size), (table,))
                miss = abs(reached - target.correlations)[np.ix_(group, group)].max()
                tables += [table] * bool(miss < misses.max())
                if miss <= TOLERANCE:
                    break
            if proof is not None and not refutation_flaw(target, marginals, proof):
                refutation = proof
                break
        else:
            limit = _why_undecided([marginals[k] for k in group.tolist()], watch)
    return Attempt(_side_by_side(mixtures, groups), tuple(tables), refutation, limit)


def _no_correlation_matrix(correlations: Floats) -> NegativeVariance | None:
    """A sum of few variables that would have a negative variance, if any sum would."""
    if (found := negative_variance(correlations)) is None:
        return None
    order, size = np.argsort(-abs(found.direction)), 3
    while (fewer := negative_variance(correlations[np.ix_(order[:size], order[:size])])) is None:
        if size >= len(order):
            return found
        size += 1 + size // 8
    direction = np.zeros(len(correlations))
    direction[order[:size]] = fewer.direction
    return NegativeVariance(direction)


def _independent(size: int) -> Mixture:
    return Mixture(np.ones((1, size), dtype=np.int8), np.ones(1), np.arange(size)[None])


def _nearest_mixture(part: Target, watch: Watch, is_tied: bool, is_whole: bool) -> Mixture:
    if part.size == 1:
        return _independent(1)
    if part.size >= _LARGE_GROUP and not is_whole:
        answer = auto(part, watch.halved())
        if answer.verdict == FEASIBLE:
            return answer.certificate
    if is_tied or part.size > blocks.MOST_VARIABLES:
        return nearest(part.rescaled(), watch.shortened())
    return blocks.nearest_with_blocks(part, watch.halved())


def _to_tabulate(
    part: Target, group: Ints, misses: Floats, marginals: Sequence[Marginal]
) -> Iterator[Ints]:
    """The whole group. If its support is too large to refute it, also parts that might conflict."""
    yield group
    if joint.cells_of([marginals[k] for k in group]) <= joint.MOST_CELLS:
        return
    worst, triangle = group[np.argsort(-(misses**2).sum(axis=1))], broken_triangle(part.rescaled())
    cells = np.cumsum([np.log2(len(marginals[k].values)) for k in worst])
    suspects = [] if triangle is None else [group[triangle.coefficients.any(axis=0)]]
    for variables in (*suspects, np.sort(worst[cells <= np.log2(joint.MOST_CELLS)])):
        if (
            len(variables) > 2
            and joint.cells_of([marginals[k] for k in variables]) <= joint.MOST_CELLS
        ):
            yield variables


def _why_undecided(marginals: Sequence[Marginal], watch: Watch) -> str:
    if watch.is_late():
        return "the time limit was reached"
    if joint.cells_of(marginals) <= joint.MOST_CELLS:
        return "the target is too close to the edge of the reachable ones to call"
    return (
        f"no distribution was found, and the joint support has over {joint.MOST_CELLS:,} cells, "
        "too many to rule out every one"
    )


def _side_by_side(mixtures: list[Mixture], groups: list[Ints]) -> Mixture:
    """One mixture in which each group follows its own, and no block holds two groups' variables."""
    ends = [np.cumsum(mixture.weights) / mixture.weights.sum() for mixture in mixtures]
    breaks = np.unique(np.concatenate([[0.0, 1.0], *(end[:-1].clip(max=1) for end in ends)]))
    shape = len(breaks) - 1, sum(map(len, groups))
    signs, labels = np.empty(shape, dtype=np.int8), np.empty(shape, dtype=np.int64)
    for mixture, group, end in zip(mixtures, groups, ends, strict=True):
        rows = np.searchsorted(end[:-1], breaks[:-1], side="right")
        signs[:, group] = mixture.signs[rows]
        labels[:, group] = group[0] if mixture.blocks is None else group[mixture.blocks[rows]]
    # Number the blocks in the order in which they first appear, and start each with the sign +1.
    for row_signs, row in zip(signs, labels, strict=True):
        _, firsts, which = np.unique(row, return_index=True, return_inverse=True)
        row_signs *= row_signs[firsts][which]
        row[:] = np.argsort(np.argsort(firsts))[which]
    mixture = Mixture(signs, np.diff(breaks))
    return replace(mixture, blocks=labels) if labels.any() else mixture
