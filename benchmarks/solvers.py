"""The leaderboard of the open solvers on the public collection. docs/solvers.md has the method."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import inf, prod
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks.measure import Figure, duration, print_markdown, report, rounded
from benchmarks.scouting import (
    FAR_BEHIND,
    OPEN_SOLVERS,
    Timer,
    auto_seconds,
    installed_solvers,
    search,
    search_order,
    solve_timer,
    warm_seconds,
)
from ipbench import drawing
from ipbench.arrays import Floats
from ipbench.protocol import NamedSet
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.collection import SETS
from ipbench.sureloss.solvers.rivals import Setting

OUTPUT = Path("results/bench/solvers.csv")
# The limit on a solve, which is doubled on a set with more entries than HUGE.
CAP_SECONDS, HUGE = 1.0, 1_500_000
# A setting is timed in each round until it has taken this long, the building of its models included.
ROUNDS, ROUNDS_SECONDS = 7, 0.2
_LOOKS = {
    "auto": (drawing.BLACK, "D"),
    "highs": (drawing.PURPLE, "v"),
    "glpk": (drawing.BLUE, "o"),
    "glop": (drawing.GREEN, "s"),
    "clarabel": (drawing.SKY, "P"),
    "pdlp": (drawing.ORANGE, "^"),
    "cddlib": (drawing.VERMILION, "x"),
    "cddlib-exact": (drawing.GREY, "+"),
}


class Entry(NamedTuple):
    """A solver on a set. With no time, `setting` says whether it gave no answer or was not tried."""

    set: str
    solver: str
    seconds: float
    setting: str


def source(one: NamedSet) -> str:
    return one.name.partition("-")[0]


def is_no_easier(one: NamedSet, other: NamedSet) -> bool:
    """Whether it has as many gambles and outcomes, or as many entries and the same source."""
    if source(one) == source(other):
        return prod(one.size) >= prod(other.size)
    return all(mine >= theirs for mine, theirs in zip(one.size, other.size, strict=True))


def take_turns(
    gambles: Floats, timer: Timer, settings: list[Setting]
) -> tuple[float, dict[Setting, float]]:
    """The median times of `auto` and of each setting. The search's own times are not reused."""
    ours, theirs, spent = [], defaultdict(list), dict.fromkeys(settings, 0.0)
    for _ in range(ROUNDS):
        ours.append(auto_seconds(gambles))
        for setting in settings:
            if spent[setting] < ROUNDS_SECONDS:
                start = perf_counter()
                theirs[setting].append(warm_seconds(timer, setting, 4 * CAP_SECONDS))
                spent[setting] += perf_counter() - start
    return median(ours), {setting: median(times) for setting, times in theirs.items()}


def compete(sets: Iterable[NamedSet], solvers: list[str]) -> Iterator[Entry]:
    """Small sets come first. A solver's best settings are tried first on the source's next set."""
    use_compiled_code()
    orders: dict[tuple[str, str], list[Setting]] = {}
    unanswered: dict[str, list[NamedSet]] = {solver: [] for solver in solvers}
    for one in sorted(sets, key=lambda one: prod(one.size)):
        gambles = np.ascontiguousarray(one.load().problem, float)
        timer, leader, finalists = solve_timer(gambles), inf, []
        cap, tried = CAP_SECONDS * (1 + (gambles.size > HUGE)), []
        for solver in solvers:
            # Exact cddlib begins with a solve in floating point, so it shares those failures.
            failures = unanswered[solver] + unanswered[solver.removesuffix("-exact")]
            if any(is_no_easier(one, hard) for hard in failures):
                continue
            tried.append(solver)
            order = orders.get((solver, source(one))) or search_order(solver)
            found = search(timer, order, cap, leader)
            orders[solver, source(one)] = list(dict.fromkeys([*found, *order]))
            leader = min([leader, *found.values()])
            # A runner-up is timed again only if it is quick, and not far behind the leader.
            close = min(ROUNDS_SECONDS / 4, FAR_BEHIND * leader)
            finalists += [s for k, s in enumerate(found) if k == 0 or found[s] < close]
            if not found:
                unanswered[solver].append(one)
        ours, theirs = take_turns(gambles, timer, finalists)
        yield Entry(one.name, "auto", ours, "auto:verify=true")
        for solver in solvers:
            own = [(t, s.spec) for s, t in theirs.items() if s.rival == solver and t < inf]
            missing = inf, "no answer" if solver in tried else "not tried"
            yield Entry(one.name, solver, *min(own, default=missing))


def times_by_set(entries: list[Entry]) -> dict[str, dict[str, float]]:
    """In the order of the collection."""
    times: dict[str, dict[str, float]] = {one.name: {} for one in SETS}
    for entry in entries:
        times[entry.set][entry.solver] = entry.seconds
    return {name: row for name, row in times.items() if row}


def summarise(entries: list[Entry]) -> list[Figure]:
    """Print each set's times and the leaderboard. Returns `auto` against each set's fastest solver."""
    times, solvers = times_by_set(entries), list(dict.fromkeys(one.solver for one in entries))
    cells = {
        (e.set, e.solver): duration(e.seconds) if e.seconds < inf else e.setting for e in entries
    }
    print_markdown(("Set", *solvers), [(s, *(cells[s, one] for one in solvers)) for s in times])
    winners = {name: min(solvers[1:], key=row.__getitem__) for name, row in times.items()}
    fastest = {name: times[name][one] for name, one in winners.items() if times[name][one] < inf}
    table = []
    for solver in solvers[1:]:
        own = [e for e in entries if e.solver == solver and e.seconds < inf]
        if own:
            wins = sum(winners[e.set] == solver for e in own)
            beats = sum(e.seconds < times[e.set]["highs"] for e in own)
            behind = geometric_mean(e.seconds / fastest[e.set] for e in own)
            ((setting, _),) = Counter(e.setting for e in own).most_common(1)
            table.append((behind, (solver, len(own), wins, beats, rounded(behind), f"`{setting}`")))
    header = (
        "Solver",
        "Answered",
        "Fastest on",
        "Beats HiGHS on",
        "Time ÷ fastest",
        "Most often best",
    )
    print_markdown(header, [row for _, row in sorted(table)])
    ratios = [seconds / times[name]["auto"] for name, seconds in fastest.items()]
    to_highs = [row["highs"] / row["auto"] for row in times.values() if row["highs"] < inf]
    return [
        Figure("Sets that no solver answered", len(times) - len(fastest), at_most=0),
        Figure("Fastest solver ÷ auto, geometric mean", geometric_mean(ratios)),
        Figure("Fastest solver ÷ auto, worst set", min(ratios)),
        Figure("HiGHS ÷ auto, geometric mean", geometric_mean(to_highs)),
        Figure("HiGHS ÷ auto, worst set", min(to_highs)),
    ]


def draw(entries: list[Entry], path: Path) -> None:
    times = times_by_set(entries)
    with drawing.style():
        figure = drawing.new_figure(7.5, 1.2 + 0.18 * len(times))
        axes = figure.subplots()
        for solver in dict.fromkeys(one.solver for one in entries):
            colour, marker = _LOOKS[solver]
            seconds = [row[solver] for row in times.values()]
            axes.plot(seconds, list(times), marker, color=colour, label=solver, markersize=4.5)
        axes.set(xscale="log", ylim=(len(times) - 0.4, -0.6))
        axes.set_xlabel("time of a solve; no mark means no answer in time, or not tried")
        axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds))
        axes.grid()
        figure.legend(loc="outside upper right", ncols=8, columnspacing=0.8, handletextpad=0)
    drawing.save_figure(figure, path)


def main() -> int:
    solvers, entries = installed_solvers(), []
    if missing := [name for name in OPEN_SOLVERS if name not in solvers]:
        print(f"Not installed, so left out: {', '.join(missing)}. See docs/solvers.md.\n")
    OUTPUT.parent.mkdir(parents=True, exist_ok=True)
    with OUTPUT.open("w", buffering=1, encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Entry._fields)
        for entry in compete(SETS, solvers):
            writer.writerow(entry)
            entries.append(entry)
    figures = summarise(entries)
    draw(entries, OUTPUT.with_suffix(".png"))
    return report(figures)
