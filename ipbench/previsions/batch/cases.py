"""The questions on some hundreds of cases at a time. NaN stands for an answer that failed its check."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.special import entr

from ipbench.arrays import Bools, Floats, Ints, read_only
from ipbench.previsions.batch import solve_and_verify as loops
from ipbench.previsions.batch.verify import ENTROPY_ERROR

# Expectations that differ by less than this share of their size, above the worst gain, are a tie.
TIE = 1e-9
# The least entropy of intervals on so few outcomes is searched until it is settled.
FEW_OUTCOMES = 12
# The boxes that such a search may look at, and the highest limit that a user may set.
HIGHEST_LIMIT = 1 << 26
# The LPs that are written out at one time have about this many entries.
_MOST_ENTRIES = 1 << 15
# The cases whose expectations are verified together.
_BLOCK = 80


class Cases(ABC):
    """`lower` and `upper` are boxes on *atoms*, which are outcomes or members. One may serve all."""

    lower: Floats
    upper: Floats
    # How much of a probability the rounding of a point may misplace.
    noise = 0.0

    def __init__(self, count: int) -> None:
        self.count = count

    @abstractmethod
    def on_atoms(self, gambles: Floats | None) -> Floats:
        """Each atom's worth, by case and gamble. None stands for the indicators of the outcomes."""

    @abstractmethod
    def reachable(self) -> Floats: ...

    @abstractmethod
    def contains(self, points: Floats, tolerance: Floats) -> Bools: ...

    @abstractmethod
    def greatest_entropy(self) -> Floats:
        """A row of values that are attained, and one of values that cannot be passed."""

    @abstractmethod
    def least_entropy(self, limit: int) -> Floats:
        """As `greatest_entropy`."""

    @abstractmethod
    def regrets(self, acts: Floats | None) -> Floats:
        """By case and act, the largest upper expectation of any rival less the act."""

    def bounds(self, gambles: Floats) -> Floats:
        return _expectations(self.lower, self.upper, self.on_atoms(gambles), self.count, 2)

    def kept(self, acts: Floats | None, admissible: bool) -> Floats:
        """1 for each act that is maximal, or E-admissible, and else 0. The acts run from 0 to 1."""
        worths = self.on_atoms(acts)
        worths = np.broadcast_to(worths, (self.count, *worths.shape[1:]))
        kept = self._maximal(worths)
        if admissible:
            doubtful = (kept == 1) & (kept.sum(axis=1) > 1)[:, None] & ~self._seen_best(worths)
            for cases, own in _in_pieces(np.nonzero(doubtful), self._lp_size(worths)):
                leads = worths[cases, own][:, None] - worths[cases] + TIE
                kept[cases, own] = _avoid_loss(self._with_limits(leads, cases))
        return kept

    def _maximal(self, worths: Floats) -> Floats:
        """The best open act at one point of the set is maximal. It then drops the acts that it beats."""
        room = self.upper - self.lower
        share = (1 - self.lower.sum(axis=1)) / np.maximum(room.sum(axis=1), 1e-300)
        centre = self.lower + share.clip(0, 1)[:, None] * room
        scores, kept = (worths @ centre[:, :, None])[..., 0], np.zeros(worths.shape[:2])
        live = np.arange(self.count)
        while len(live := live[scores[live].max(axis=1) > -np.inf]):
            leaders = scores[live].argmax(axis=1)
            kept[live, leaders], scores[live, leaders] = 1, -np.inf
            places, acts = np.nonzero(scores[live] > -np.inf)
            cases = live[places]
            leads = (worths[cases, leaders[places]] - (1 + TIE) * worths[cases, acts])[:, None]
            own = cases if len(self.lower) > 1 else slice(None)
            least = _expectations(self.lower[own], self.upper[own], leads, len(cases), 1)[0, :, 0]
            kept[cases, acts] = 0 * least
            scores[cases, acts] -= np.where(least <= self.noise, 0, np.inf)
        return kept

    def _seen_best(self, worths: Floats) -> Bools:
        """Acts that are best at a point that needs no search."""
        return np.zeros(worths.shape[:2], dtype=bool)

    def _lp_size(self, worths: Floats) -> int:
        return worths[0].size

    def _with_limits(self, gambles: Floats, cases: Ints) -> Floats:
        """These desirable gambles, and those that keep the atoms within each case's box."""
        return gambles


class Intervals(Cases):
    noise = 1e-14

    def __init__(self, lower: Floats, upper: Floats) -> None:
        super().__init__(len(lower))
        self.lower, self.upper = lower, upper

    def on_atoms(self, gambles: Floats | None) -> Floats:
        assert gambles is not None
        return gambles

    def reachable(self) -> Floats:
        found = np.empty((2, *self.lower.shape))
        loops.reaches(self.lower, self.upper, found)
        return found

    def contains(self, points: Floats, tolerance: Floats) -> Bools:
        return np.maximum(self.lower - points, points - self.upper).max(axis=1) <= tolerance

    def kept(self, acts: Floats | None, admissible: bool) -> Floats:
        """One class beats another if its least probability is above the other's greatest.

        A class can be the likeliest if it can reach the least value that the largest probability has.
        """
        if acts is not None:
            return super().kept(acts, admissible)
        least, most = self.reachable()
        needed = least.max(axis=1)
        if admissible:
            loops.peaks(self.lower, self.upper, needed, np.empty(least.shape[1]))
        is_open = (1 + TIE) * self.upper >= self.lower.max(axis=1, keepdims=True)
        return is_open * np.heaviside((1 + TIE) * most - needed[:, None] + self.noise, 1)

    def regrets(self, acts: Floats | None) -> Floats:
        """One class can have its greatest probability while any other has its least."""
        if acts is None:
            least, most = self.reachable()
            top = np.sort(np.column_stack([most, np.zeros(self.count)]))[:, -2:]
            return np.maximum(np.where(most == top[:, 1:], top[:, :1], top[:, 1:]) - least, 0)
        (least, most), found = self.bounds(acts), np.zeros((self.count, acts.shape[1]))
        # A rival whose best is below another's worst is never the best one.
        can_lead = ~(most < least.max(axis=1, keepdims=True) - TIE * np.ptp(acts))
        for rival in np.flatnonzero(can_lead.any(axis=0)):
            cases = np.flatnonzero(can_lead[:, rival])
            own = acts[cases] if len(acts) > 1 else acts
            box, behind = (self.lower[cases], self.upper[cases]), own - own[:, [rival]]
            found[cases] = np.maximum(found[cases], -_expectations(*box, behind, len(cases), 1)[0])
        return found + 0.0

    def _lp_size(self, worths: Floats) -> int:
        return worths[0].size + 2 * worths.shape[2] ** 2

    def _with_limits(self, gambles: Floats, cases: Ints) -> Floats:
        """They are widened, since rounding could empty a box that is a single point."""
        each = np.eye(gambles.shape[2])
        limits = each - self.lower[cases, :, None], self.upper[cases, :, None] - each
        return np.concatenate((gambles, *(own + 100 * self.noise for own in limits)), axis=1)

    def greatest_entropy(self) -> Floats:
        found = np.empty((2, self.count))
        loops.greatest_in_boxes(self.lower, self.upper, found, np.empty(self.lower.shape[1]))
        return found

    def least_entropy(self, limit: int) -> Floats:
        """A few cases need most of the room, so it grows only for those."""
        box, found, waiting = self.reachable(), np.empty((2, self.count)), np.arange(self.count)
        most = HIGHEST_LIMIT if box.shape[2] <= FEW_OUTCOMES else limit
        room = min(most, 1024)
        while True:
            own = np.empty((2, len(waiting)))
            loops.least_in_boxes(box[0, waiting], box[1, waiting], room, own)
            found[:, waiting], waiting = own, waiting[own[0] - own[1] > ENTROPY_ERROR]
            if room == most or not len(waiting):
                return found
            room = min(most, 16 * room)


class Hulls(Cases):
    def __init__(self, points: Floats) -> None:
        super().__init__(len(points))
        self.points = points
        self.lower, self.upper = np.zeros((1, points.shape[1])), np.ones((1, points.shape[1]))

    def on_atoms(self, gambles: Floats | None) -> Floats:
        by_outcome = self.points.transpose(0, 2, 1)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.ascontiguousarray(by_outcome) if gambles is None else gambles @ by_outcome

    def reachable(self) -> Floats:
        by_member = self.points.transpose(1, 0, 2).copy()
        return np.array([by_member.min(axis=0), by_member.max(axis=0)])

    def contains(self, points: Floats, tolerance: Floats) -> Bools:
        """Least squares settles most cases if the members are few. The others take an LP."""
        found = np.empty(self.count)
        loops.memberships(self.points, points, tolerance, found)
        if np.isnan(found).any():
            found[~Intervals(*self.reachable()).contains(points, tolerance)] = 0
        for (cases,) in _in_pieces(np.nonzero(np.isnan(found)), 2 * self.points[0].size):
            misses = (self.points[cases] - points[cases, None]).transpose(0, 2, 1)
            found[cases] = _avoid_loss(np.hstack((misses, -misses)) + tolerance[cases, None, None])
        return found == 1

    def regrets(self, acts: Floats | None) -> Floats:
        """Regret is convex, so it is worst at a member."""
        worths = self.on_atoms(acts)
        with np.errstate(invalid="ignore"):
            return (worths.max(axis=1, keepdims=True) - worths).max(axis=2)

    def _seen_best(self, worths: Floats) -> Bools:
        return (worths >= worths.max(axis=1, keepdims=True) - TIE).any(axis=2)

    def greatest_entropy(self) -> Floats:
        found = np.empty((2, self.count))
        loops.greatest_in_hulls(self.points, found)
        return found

    def least_entropy(self, limit: int) -> Floats:
        """Entropy is concave, so it is least at a member."""
        return np.tile(entr(self.points).sum(axis=2).min(axis=1) / np.log(2), (2, 1))


def _expectations(lower: Floats, upper: Floats, gambles: Floats, count: int, sides: int) -> Floats:
    found, width = np.empty((sides, count, gambles.shape[1])), gambles.shape[2]
    orders = (
        np.argsort([gambles[0], -gambles[0]]) if len(gambles) == 1 else np.empty((0, 0, 0), int)
    )
    size = max(1, min(count, _BLOCK))
    shapes = (4, width, size), (size,), (4, size), (width,), (width,)
    room = loops.Room(*(np.zeros(shape) for shape in shapes))
    loops.expectations(lower, upper, read_only(np.ascontiguousarray(gambles)), orders, found, room)
    return found


def _in_pieces(places: tuple[Ints, ...], size: int) -> Iterator[list[Ints]]:
    step = max(1, _MOST_ENTRIES // size)
    for start in range(0, len(places[0]), step):
        yield [own[start : start + step] for own in places]


def _avoid_loss(sets: Floats) -> Bools:
    """This verifies each verdict in its loop, and has its own way to exact arithmetic."""
    from ipbench.sureloss.batch import check_sure_loss_batch

    return check_sure_loss_batch(sets).avoids
