"""Which experts conflict, and a smallest group to leave out so that the rest agree.

Some experts *agree* if their statements together avoid sure and partial loss. A group to leave out
must have a member in every conflict. So take a smallest group that does for the conflicts known so
far: either the rest agree, or they show one more conflict.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Ints
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, Number
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.lp.program import LinearProgram
from ipbench.previsions.engines.base import shares
from ipbench.previsions.engines.choose import engine_of
from ipbench.previsions.questions.proofs import Stake, probabilities_of, stakes_of
from ipbench.previsions.questions.standing import Judge
from ipbench.progress import check_time, seconds_left, time_limit, tracked

# Up to this many experts every pair is tried, and each stage of the search has so many seconds. With
# more experts, pairs are found only by the way, and a stage has the shorter time.
MOST_PAIRED_EXPERTS, _STAGE_SECONDS, _SHORT_STAGE_SECONDS = 100, 8.0, 1.0
# The smallest groups that are listed, if there are several.
_MOST_GROUPS = 4
# So many conflicts, if each has at most so many rows, are cleared of any row that can be spared.
_MOST_NARROWED, _MOST_NARROWED_ROWS = 30, 20

Group = frozenset[int]


@dataclass(frozen=True)
class Conflict:
    """Experts who agree once any one of them is left out, and stakes that lose on their `lines`.

    If `partial`, the stakes lose only where one of their conditions holds.
    """

    experts: tuple[str, ...]
    lines: tuple[int, ...]
    stakes: tuple[Stake, ...]
    partial: bool


@dataclass(frozen=True)
class Disagreement:
    """Who conflicts with whom, and whom to leave out.

    - `alone` has the experts who incur a loss by themselves. They are in no pair, and always left out.
    - `pairs` are the pairs that conflict. There may be more unless `all_pairs` is true.
    - `larger` are the conflicts of three or more experts that the search met.
    - Without those in `leave_out` the rest agree, and `probabilities` fit their statements.
    - No group of fewer than `fewest` experts will do, so `smallest` says that none is smaller.
    - `other_groups` are as small and do as well. There may be more unless `all_groups` is true.
    """

    alone: tuple[Conflict, ...]
    pairs: tuple[Conflict, ...]
    all_pairs: bool
    larger: tuple[Conflict, ...]
    leave_out: tuple[str, ...]
    fewest: int
    smallest: bool
    other_groups: tuple[tuple[str, ...], ...]
    all_groups: bool
    probabilities: dict[str, Number] | None
    proved: bool

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        return self.alone + self.pairs + self.larger


class _Loss(NamedTuple):
    """Rows of the table, and the stakes on them."""

    rows: Ints
    stakes: Array
    partial: bool


def disagreement(
    table: AssessmentTable, alone: Collection[str], exact: bool
) -> Disagreement | None:
    """None if all the experts agree. `alone` names those who are known to incur a loss.

    At a time limit, this gives what it has found.
    """
    search = _Search(table, alone, exact)
    if search.everyone and search.loss_of(search.everyone):
        search.run()
    elif not alone:
        return None
    return search.result()


class _Search:
    """Experts are numbered in the table's order. `everyone` is all but those who lose alone."""

    def __init__(self, table: AssessmentTable, alone: Collection[str], exact: bool) -> None:
        by_name = table.expert_rows()
        self._names, self._rows, self._exact = list(by_name), list(by_name.values()), exact
        self._table = table = table.only(np.arange(len(table.lines)))
        self._judge = Judge(table.own_model if table.searched else table.model, exact)
        self._authors = np.zeros(len(table.lines), dtype=int)
        for expert, rows in enumerate(self._rows):
            self._authors[rows] = expert
        self.everyone = frozenset(k for k, name in enumerate(by_name) if name not in alone)
        self._losses: dict[Group, _Loss | None] = {}
        self._conflicts: dict[Group, _Loss] = {}
        self._agreeing_pairs: set[tuple[int, int]] = set()
        # The largest groups that are known to agree, each with a point that fits it.
        self._best: dict[Group, Any] = {frozenset(): None}
        self._fewest, self._all_pairs, self._all_groups, self._proved = 0, True, True, True
        for expert in set(range(len(by_name))) - self.everyone:
            self._conflict_in(frozenset([expert]))

    @property
    def _is_few(self) -> bool:
        return len(self.everyone) <= MOST_PAIRED_EXPERTS

    def run(self) -> None:
        self._fewest, self._all_pairs, self._all_groups = 1, False, False
        with self._stage():
            self.loss_of(frozenset([min(self.everyone)]))
            self._thin(self.everyone)
        if self._is_few:
            with self._stage():
                for pair in tracked(list(combinations(sorted(self.everyone), 2)), "pairs"):
                    self._conflict_in(frozenset(pair))
                self._all_pairs = True
        with self._stage():
            self._find_smallest()
        with self._stage():
            for group in self._in_order()[:_MOST_NARROWED]:
                self._conflicts[group] = self._narrowed(self._conflicts[group])

    @contextmanager
    def _stage(self) -> Iterator[None]:
        """Whatever a stage has found by the end of its time still holds."""
        seconds = _STAGE_SECONDS if self._is_few else _SHORT_STAGE_SECONDS
        with suppress(UndecidedError), time_limit(max(min(seconds, seconds_left()), 1e-9)):
            yield

    def _solve(self, rows: Ints) -> tuple[_Loss | None, Any]:
        """The loss of these rows, or else a point that fits them."""
        check_time()
        engine = engine_of(self._table.only(rows), self._exact)
        avoids, weights = engine.verdict()
        stakes = engine.partial_loss if avoids else weights
        if stakes is None:
            return None, weights
        if self._table.searched and not avoids:
            engine.loss(stakes)
        self._proved &= not engine.doubts
        is_staked = (stakes != 0).any(axis=1)
        return _Loss(rows[is_staked], stakes[is_staked], avoids), None

    def loss_of(self, group: Group) -> _Loss | None:
        if group not in self._losses and tuple(sorted(group)) not in self._agreeing_pairs:
            loss, point = self._solve(np.sort(np.concatenate([self._rows[k] for k in group])))
            if loss is None:
                self._note(group, point)
            self._losses[group] = loss
        return self._losses.get(group)

    def _note(self, group: Group, point: Any) -> None:
        """Any expert can join a group whose point fits their statements, and allows their conditions."""
        standing, zero = self._judge.at(point), 0 if self._exact else TOLERANCE
        is_unclear = standing.broken.any(axis=1) | (standing.chances <= zero)
        group |= self.everyone - set(self._authors[is_unclear].tolist())
        if self._is_few:
            self._agreeing_pairs.update(combinations(sorted(group), 2))
        if len(group) > self._most_agreeing:
            self._best = {}
        if len(group) >= self._most_agreeing:
            self._best.setdefault(group, point)

    @property
    def _most_agreeing(self) -> int:
        return len(next(iter(self._best), ()))

    def _conflict_in(self, group: Group) -> Group | None:
        """Some of the group who conflict, and would not if any one of them left."""
        if (loss := self.loss_of(group)) is None:
            return None
        involved = frozenset(self._authors[loss.rows].tolist())
        for expert in sorted(involved):
            if len(involved) > 2 and expert in involved:
                loss = self.loss_of(involved - {expert}) or loss
                involved = frozenset(self._authors[loss.rows].tolist())
        self._conflicts.setdefault(involved, loss)
        return involved

    def _thin(self, group: Group) -> None:
        """From each conflict drop the expert who is in most, until the rest agree."""
        counts = Counter(expert for conflict in self._conflicts for expert in conflict)
        while group and (conflict := self._conflict_in(group)):
            counts.update(conflict)
            group -= {max(sorted(conflict), key=counts.__getitem__)}

    def _find_smallest(self) -> None:
        while True:
            known, left_out = len(self.everyone) - self._most_agreeing, self._next_to_leave_out()
            size = known + 1 if left_out is None else len(left_out)
            self._fewest, self._all_groups = min(size, known), size > known
            if left_out is None or size + (len(self._best) >= _MOST_GROUPS) > known:
                return
            self._thin(self.everyone - left_out)

    def _next_to_leave_out(self) -> Group | None:
        """A smallest group with a member in each known conflict, other than the best ones so far."""
        from scipy.sparse import csr_array

        from ipbench.lp.highs import Solver

        groups = [*self._conflicts, *(self.everyone - kept for kept in self._best)]
        sizes, count = np.array(list(map(len, groups))), len(self._names)
        members, is_conflict = (
            [k for g in groups for k in g],
            np.arange(len(groups)) < len(self._conflicts),
        )
        matrix = csr_array(
            (np.ones(len(members)), members, np.r_[0, sizes.cumsum()]), (len(groups), count)
        )
        limits = 1.0 * is_conflict, np.where(is_conflict, np.inf, sizes - 1)
        program = LinearProgram(np.ones(count), matrix, *limits, upper=1.0, integer=True)
        found = Solver(program, mip_rel_gap=0.0).solve_watched()
        if found.status == "infeasible":
            return None
        if not found.optimal:
            raise UndecidedError(f"HiGHS ended a 0/1 program as {found.status}")
        return frozenset(np.flatnonzero(found.values > 0.5).tolist())

    def _narrowed(self, loss: _Loss) -> _Loss:
        for row in loss.rows if 2 < len(loss.rows) <= _MOST_NARROWED_ROWS else ():
            if row in loss.rows:
                loss = self._solve(loss.rows[loss.rows != row])[0] or loss
        return loss

    def _in_order(self) -> list[Group]:
        return sorted(self._conflicts, key=lambda group: (len(group), sorted(group)))

    def _named(self, experts: Collection[int]) -> tuple[str, ...]:
        return tuple(self._names[k] for k in sorted(experts))

    def _worded(self, group: Group) -> Conflict:
        rows, weights, partial = self._conflicts[group]
        weights = shares(weights) if self._exact else shares(weights).astype(float)
        stakes = stakes_of(self._table, weights, rows)
        lines = tuple(dict.fromkeys(one.line for one in stakes))
        return Conflict(self._named(group), lines, stakes, partial)

    def result(self) -> Disagreement:
        experts = frozenset(range(len(self._names)))
        alone, conflicts = experts - self.everyone, list(map(self._worded, self._in_order()))
        kept, *others = sorted(self._best, key=lambda group: sorted(experts - group))
        point = self._best[kept]
        return Disagreement(
            alone=tuple(one for one in conflicts if len(one.experts) == 1),
            pairs=tuple(one for one in conflicts if len(one.experts) == 2),
            all_pairs=self._all_pairs,
            larger=tuple(one for one in conflicts if len(one.experts) > 2),
            leave_out=self._named(experts - kept),
            fewest=len(alone) + self._fewest,
            smallest=self._fewest == len(self.everyone - kept),
            other_groups=tuple(self._named(experts - one) for one in others[: _MOST_GROUPS - 1]),
            all_groups=self._all_groups and len(others) < _MOST_GROUPS,
            probabilities=None
            if point is None
            else probabilities_of(self._table, point, self._exact),
            proved=self._proved,
        )
