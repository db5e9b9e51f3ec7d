"""A gate from start to end: plan the sets, run rounds until each method has a verdict, and report.

In a round, a fresh worker for each version solves every set. The two take turns every few
hundredths of a second, so a slow spell of the machine slows both alike.
"""

import math
import os
import random
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter

from ipbench.bench.execute.pool import make_setup
from ipbench.bench.execute.recorder import NoticePrinter, progress_bar
from ipbench.bench.execute.reproduce import relative
from ipbench.bench.execute.supervisor import Supervisor
from ipbench.bench.gate.evidence import MOST_ROUNDS, Change, Evidence
from ipbench.bench.gate.versions import Version, importing_from, opened
from ipbench.bench.messages import Event, Foreign, Notice, Outcome, Row, RunSetup, Task
from ipbench.bench.plan.cells import plan_cells
from ipbench.bench.plan.config import Config
from ipbench.bench.plan.configfile import load_config, locating_errors
from ipbench.bench.plan.flags import Flags, configure
from ipbench.bench.plan.sets import SetStore
from ipbench.display import listed
from ipbench.errors import InputError
from ipbench.protocol import Method, Suite
from ipbench.registry.names import Choice
from ipbench.registry.plugins import read_plugin
from ipbench.registry.suites import Registry
from ipbench.results.columns import SET_PREFIX
from ipbench.results.metadata import Metadata
from ipbench.workers.signals import unwinding_when_ended

THRESHOLD = 0.1
# The versions take turns. A turn is just long enough to hide the round trip to a worker.
_TURN_SECONDS, _MOST_SETS_IN_A_TURN = 0.03, 32
# Starting the workers costs most of a round with few sets, so those are solved again until there
# are this many pairs of times, or this many seconds have passed.
_ENOUGH_PAIRS, _ENOUGH_SECONDS = 100, 1.5


@dataclass(frozen=True)
class GateResult:
    """`verdict` is `passes`, `fails` or `unclear`. `changes` has each method, the worst first."""

    verdict: str
    threshold: float
    changes: tuple[Change, ...]
    notes: tuple[str, ...]


def run_gate(
    old: str | os.PathLike[str],
    new: str | os.PathLike[str],
    config: Config | Flags | str | os.PathLike[str] = "quick",
    *,
    plugins: Iterable[str | os.PathLike[str]] = (),
    threshold: float = THRESHOLD,
    progress: bool = True,
) -> GateResult:
    """Time two versions, each a folder or a git revision, on the sets and methods of `config`.

    `plugins` and outside programs are taken inside each version, and a version that holds ipbench
    itself runs that copy. It fails if a method is slower by more than `threshold`, or no longer
    solves a set. It never passes if one version ran code of the other.
    """
    if not 0 < threshold < math.inf:
        raise InputError(f"the threshold must be above 0, not {threshold}")
    paths, say = [os.fspath(one) for one in plugins], NoticePrinter(progress)
    with unwinding_when_ended(), ExitStack() as stack:
        versions = stack.enter_context(opened(os.fspath(old), os.fspath(new), paths))
        unseen = _unseen_changes(versions, say)
        with importing_from(versions[1]):
            registry = Registry.of(map(versions[1].own, paths))
            chose_methods = bool(getattr(config, "methods", ()))
            config = _config(config, registry, versions)
            registry = registry.with_programs(config.suite, config.programs.values())
            suite = registry.suite(config.suite)
            for program in config.programs.values():
                if not replace(program, folder=str(versions[1].folder / program.folder)).code():
                    raise InputError(
                        f"in {versions[1].name}: the command of {program} was not found"
                    )
            sets = stack.enter_context(closing(SetStore(suite, say, config.reading)))
            tasks = _tasks(config, suite, sets)
        sides = [_Side(one, make_setup(config, registry), paths, say) for one in versions]
        parts = [_parts(suite, task) for task in tasks]
        methods = dict.fromkeys(method for task in tasks for method in task.methods)
        evidence = {one: Evidence(str(one), parts, threshold, config.timeout) for one in methods}
        open_methods = evidence
        for number in range(MOST_ROUNDS):
            _run_round(number, sides, tasks, sets, open_methods, parts, progress)
            if not (open_methods := {m: e for m, e in open_methods.items() if not e.settled}):
                break
    return _result(evidence, sides, threshold, chose_methods, unseen)


def _unseen_changes(versions: Sequence[Version], say: NoticePrinter) -> list[str]:
    """The submodules that differ between the versions, and that one of them does not hold."""
    old, new = ({one.path: one.commit for one in version.submodules} for version in versions)
    faulty = [(version, one) for version in versions for one in version.submodules if one.fault]
    for version, one in faulty:
        say(
            f"in {version.name}: the submodule {one.path} {one.fault}. See `git submodule update --init`."
        )
    return sorted({one.path for _, one in faulty if old.get(one.path) != new.get(one.path)})


class _Side:
    """One version's worker.

    `code` has the digests of all that its workers have loaded. `foreign` names what of that does not
    belong to this version.
    """

    def __init__(
        self, version: Version, setup: RunSetup, plugins: list[str], say: NoticePrinter
    ) -> None:
        files = tuple(read_plugin(path) for path in map(version.own, plugins) if path.exists())
        self.name, self.code, self._say = version.name, dict[str, str](), say
        self.setup = replace(setup, files=files, version=version)
        programs = (replace(one, folder=str(version.own(one.folder))) for _, one in setup.programs)
        self.foreign = {
            str(file) for one in programs for file in one.code_files() if version.is_foreign(file)
        }

    def fresh_worker(self) -> Supervisor:
        self._supervisor = Supervisor(self.setup)
        return self._supervisor

    def solve(self, tasks: Sequence[Task]) -> list[Outcome]:
        outcomes = []

        def hear(event: Event) -> None:
            match event:
                case Row():
                    outcomes.append(event.outcome)
                case Metadata():
                    self.code |= event.plugins | {"ipbench": event.fingerprint}
                case Foreign():
                    self.foreign.update(event.names)
                case Notice():
                    self._say.relay(event.text)

        try:
            self._supervisor.run(tasks, hear)
        except InputError as error:
            raise InputError(f"in {self.name}: {error}") from None
        return outcomes


def _run_round(
    number: int,
    sides: Sequence[_Side],
    tasks: Sequence[Task],
    sets: SetStore,
    evidence: dict[Choice, Evidence],
    parts: Sequence[tuple[str, ...]],
    progress: bool,
) -> None:
    def wanted(k: int) -> Task:
        methods = (one for one in tasks[k].methods if one in evidence and not evidence[one].stopped)
        task = tasks[k]._replace(methods=tuple(m for m in methods if k not in evidence[m].unsolved))
        return task._replace(stored=sets.fetch(task[:3]) or sets.fetch(task.family))

    chance = random.Random(number)
    waiting = chance.sample(range(len(tasks)), len(tasks))
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(len(sides)))
        supervisors = [stack.enter_context(closing(side.fresh_worker())) for side in sides]
        # Warm up both workers at once, so that they load their compiled code. This is not recorded.
        smallest = wanted(min(waiting, key=lambda k: math.prod(tasks[k].sizes)))
        list(threads.map(lambda side: side.solve([smallest]), sides))
        # Cores can differ in speed by a few percent, so both use the same one.
        if hasattr(os, "sched_getaffinity") and sides[0].setup.threads == 1:
            core = random.choice(sorted(os.sched_getaffinity(0)))
            for supervisor in supervisors:
                supervisor.worker.keep_to(core)
        bar = stack.enter_context(progress_bar(len(tasks), progress, desc=f"round {number + 1}"))
        size, pairs, begun = 1, 0, perf_counter()
        while waiting:
            numbers, waiting, started = waiting[:size], waiting[size:], perf_counter()
            turn = list(map(wanted, numbers))
            outcomes = {side: side.solve(turn) for side in chance.sample(sides, len(sides))}
            rows = [(k, one) for k, task in zip(numbers, turn, strict=True) for one in task.methods]
            for (k, method), old, new in zip(
                rows, outcomes[sides[0]], outcomes[sides[1]], strict=True
            ):
                name = f"{', '.join(parts[k])}, trial {tasks[k].trial}"
                evidence[method].add(number, k, name, old, new)
            bar.update(len(numbers))
            fitting = size * 2 * _TURN_SECONDS / (perf_counter() - started)
            size = max(1, min(round(fitting), 2 * size, _MOST_SETS_IN_A_TURN, len(tasks) // 8))
            pairs += len(numbers)
            if not waiting and pairs < _ENOUGH_PAIRS and perf_counter() < begun + _ENOUGH_SECONDS:
                waiting = chance.sample(range(len(tasks)), len(tasks))
                bar.reset()


def _config(
    asked: Config | Flags | str | os.PathLike[str], registry: Registry, versions: Sequence[Version]
) -> Config:
    if isinstance(asked, Flags):
        config = configure(asked, registry)
        added = registry.with_programs(config.suite, config.programs.values())
        own = added.from_files(added.suite(config.suite), Method)
        # Without a copy of ipbench, both versions have the same built-in methods.
        if own and not (asked.methods or asked.lps or any(one.package for one in versions)):
            blocks = config.blocks()
            for block in blocks:
                block["methods"] = [m for m in block["methods"] if Choice(m.name, m.lp) in own]
            config = config.with_blocks([block for block in blocks if block["methods"]])
    else:
        config = asked if isinstance(asked, Config) else load_config(asked)
    # If the config is inside one version, make its programs' folder relative to that version, so
    # that each version runs its own copy.
    programs = dict(config.programs)
    for name, program in programs.items():
        folder = Path(program.folder).resolve()
        homes = [one.folder for one in versions if folder.is_relative_to(one.folder)]
        if homes and program.folder != ".":
            inner = folder.relative_to(max(homes, key=lambda home: len(home.parts)))
            programs[name] = replace(program, folder=str(inner))
    return replace(config, programs=programs)


def _tasks(config: Config, suite: Suite, sets: SetStore) -> list[Task]:
    """The problems are made here, once, so that a change to a family cannot make them differ."""
    with locating_errors(config.file):
        cells = plan_cells(config, suite, None, sets.load)
    if sets.missing:
        raise InputError(sets.why_missing())
    tasks = []
    for cell in cells:
        for trial in max(cell.trials.values(), key=len):
            methods = tuple(method for method, trials in cell.trials.items() if trial in trials)
            tasks.append(Task(cell.family, cell.sizes, trial, methods))
            if cell.family not in sets.flags:
                sets.make(cell.family, cell.sizes, config.seed, trial)
    return tasks


def _parts(suite: Suite, task: Task) -> tuple[str, ...]:
    if task.family.name.startswith(SET_PREFIX):
        return (str(task.family),)
    sizes = zip(suite.sizes, task.sizes, strict=True)
    return str(task.family), " × ".join(f"{size} {name}" for name, size in sizes)


def _result(
    evidence: dict[Choice, Evidence],
    sides: Sequence[_Side],
    threshold: float,
    chose_methods: bool,
    unseen: list[str],
) -> GateResult:
    old, new = (side.code for side in sides)
    changes = [one.change() for one in evidence.values()]
    unseen = unseen * (old == new)
    if unseen or any(side.foreign for side in sides):
        passed = ("passes", "faster")
        changes = [replace(c, verdict="unclear") if c.verdict in passed else c for c in changes]
    gone = (
        key.split()[1:] for key in old if key.startswith("method ") and old[key] and key not in new
    )
    changes += [Change("/".join(words), "missing") for words in gone if not chose_methods]
    order = ("fails", "missing", "slower", "unclear", "faster", "passes", "new")
    changes.sort(key=lambda change: order.index(change.verdict))
    notes = ["Both versions loaded the same code."] * (old == new)
    notes += [f"They record different commits of the submodule {path}." for path in unseen]
    for method, one in evidence.items():
        unsolved = [pair for pair in one.unsolved.values() if pair[0].status != "ok"]
        if unsolved:
            notes.append(
                f"{method}: {len(unsolved):,} sets were not compared, since {sides[0].name} does "
                f"not solve them ({unsolved[0][0].message})."
            )
    for side in (side for side in sides if side.foreign):
        names = listed([relative(name) for name in sorted(side.foreign)])
        notes.append(f"{side.name} ran code from outside that version: {names}.")
    worst = changes[0].verdict
    verdict = (
        "fails" if worst in order[:3] else "unclear" if worst in ("unclear", "new") else "passes"
    )
    return GateResult(verdict, threshold, tuple(changes), tuple(notes))
