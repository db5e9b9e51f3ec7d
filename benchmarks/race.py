"""Time `auto` and the general solvers by one protocol. docs/performance.md describes it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf, prod
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Job, seconds_of, take_turns
from benchmarks.results import STORED
from benchmarks.scouting import Budget, Scout, Timer, search, solve_timer
from benchmarks.stoppable import run_stoppably
from ipbench import check_sure_loss
from ipbench.registry.names import is_available
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.solvers.rivals import METHODS, RIVALS, Setting
from ipbench.workers.worker import Worker

OPEN_SOLVERS = ("highs", "glpk", "glop", "clarabel", "pdlp", "cddlib", "cddlib-exact")
# A job is timed in each round until it has taken this many seconds.
ROUNDS, ENOUGH = 7, 0.2
# cddlib has no time limit, and is far behind on sets with more gambles and outcomes than this.
CDDLIB_SIDE = 32
# A solver that is this far behind the fastest in one run is left out of the later runs.
FAR_BEHIND = 2.5
_LEAD_IN = np.array([[3.0, -1, -1], [-1, 3, -1], [-1, -1, 3]])


@dataclass(frozen=True)
class Entry:
    """One set, or several that were drawn alike. The search sees the first `scouted` of them.

    `calls` are further calls of ours to time, each under its name.
    """

    name: str
    source: str
    sets: Sequence[Any]
    scouted: int = 1
    calls: Mapping[str, Callable[[], object]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return self.sets[0].shape


Finalists = dict[str, list[Setting]]


def installed_solvers() -> list[str]:
    methods = {method.name: method for method in METHODS}
    return [name for name in OPEN_SOLVERS if is_available(methods[name])]


def race(
    entries: Sequence[Entry], solvers: Sequence[str], budget: Budget, runs: int = 1
) -> pd.DataFrame:
    """Search once, and then time the finalists in `runs` fresh processes.

    There is a row for each entry, contender and run, at the contender's best setting over all runs.
    A solver that gave no answer in time has no row.
    """
    use_compiled_code()
    entries = sorted(entries, key=lambda entry: prod(entry.shape))
    finalists, tables = dict(_scout(entries, solvers, budget)), []
    for run in range(runs):
        with Worker() as worker:
            table = worker.call(time_once, entries[::-1], finalists).assign(run=run)
        tables.append(table)
        theirs = table[table["solver"].isin(solvers)].groupby(["set", "solver"])["seconds"].min()
        behind = theirs > FAR_BEHIND * theirs.groupby("set").transform("min")
        for name, solver in theirs[behind].index:
            if solver != "highs":
                finalists[name].pop(solver, None)
    rows = pd.concat(tables, ignore_index=True)
    typical = rows.groupby(["set", "solver", "setting"])["seconds"].transform("median")
    best = rows.loc[typical.groupby([rows["set"], rows["solver"]]).idxmin(), ["set", "setting"]]
    return rows.merge(best).query("seconds < inf")


def store_rows(rows: pd.DataFrame, name: str) -> None:
    STORED.mkdir(exist_ok=True)
    ordered = rows.sort_values(["source", "set", "solver", "run"])
    ordered.to_csv(STORED / f"{name}.csv", index=False, float_format="%.4g", lineterminator="\n")


def _scout(
    entries: Sequence[Entry], solvers: Sequence[str], budget: Budget
) -> Iterator[tuple[str, Finalists]]:
    scouts = {(entry.source, solver): Scout(solver) for entry in entries for solver in solvers}
    for entry in entries:
        timers = [solve_timer(gambles, run_stoppably) for gambles in entry.sets[: entry.scouted]]
        is_small = isinstance(entry.sets[0], np.ndarray) and min(entry.shape) <= CDDLIB_SIDE
        own = [scouts[entry.source, name] for name in solvers if RIVALS[name].sparse or is_small]
        yield entry.name, search(partial(_total_seconds, timers), own, budget)


def _total_seconds(timers: Sequence[Timer], setting: Setting, limit: float) -> float:
    total = 0.0
    for timer in timers:
        total += timer(setting, limit - total) if total < limit else inf
    return total


def time_once(entries: Sequence[Entry], finalists: Mapping[str, Finalists]) -> pd.DataFrame:
    """In each round, each contender goes through all the sets, so no set is solved twice running.

    It begins with a tiny set, which loads its code and does not count.
    """
    use_compiled_code()
    lanes: dict[tuple[str, int], dict[tuple[str, str, str, int], Job]] = defaultdict(dict)
    lead_in = solve_timer(_LEAD_IN)
    lanes["auto", 0]["", "auto", "auto", 0] = partial(_auto_seconds, _LEAD_IN)
    for entry in entries:
        for number, gambles in enumerate(entry.sets):
            timer = solve_timer(gambles)
            lanes["auto", 0][entry.name, "auto", "auto", number] = partial(_auto_seconds, gambles)
            for solver, settings in finalists[entry.name].items():
                for rank, setting in enumerate(settings):
                    lane = lanes[solver, rank]
                    lane.setdefault(("", solver, "", rank), partial(lead_in, setting, inf))
                    lane[entry.name, solver, setting.spec, number] = partial(timer, setting, inf)
        for name, call in entry.calls.items():
            call()
            lanes[name, 0][entry.name, name, name, 0] = partial(seconds_of, call)
    jobs = {key: job for lane in lanes.values() for key, job in lane.items()}
    rounds, times = -(-ROUNDS // min(len(entry.sets) for entry in entries)), defaultdict(list)
    for (*key, _), seconds in take_turns(jobs, rounds, ENOUGH).items():
        times[tuple(key)].append(seconds)
    rows = [(*key, median(own)) for key, own in times.items()]
    about = [(e.name, e.source, *e.shape, check_sure_loss(e.sets[0]).stage) for e in entries]
    return pd.DataFrame(about, columns=["set", "source", "gambles", "outcomes", "stage"]).merge(
        pd.DataFrame(rows, columns=["set", "solver", "setting", "seconds"])
    )


def _auto_seconds(gambles: Any) -> float:
    """The whole verified call. Like a solver's model, its copy of the set is made just before."""
    return seconds_of(partial(check_sure_loss, gambles.copy()))
