"""Run a benchmark: config → cells → tasks → workers → rows."""

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from tqdm import tqdm

from ipbench.bench.config import Config, bad_setting
from ipbench.bench.configfile import blaming, load_config
from ipbench.bench.inputs import Shelf, input_name
from ipbench.bench.job import Environment, Job, Notice, Task, freeze
from ipbench.bench.metadata import Metadata
from ipbench.bench.plan import Cell, block_methods, generated_cells
from ipbench.bench.pool import LocalPool, Pool
from ipbench.bench.recorder import Recorder, Speaker
from ipbench.bench.registry import Registry
from ipbench.bench.reproduce import reproducing_command
from ipbench.bench.resume import Destination, check_destination, count_old_rows, open_results
from ipbench.bench.runner import Event
from ipbench.bench.schedule import batches
from ipbench.bench.tally import CellResult, Tallies
from ipbench.errors import InputError
from ipbench.protocol import Suite


@dataclass(frozen=True)
class Benchmark:
    """A finished run. `cells` cover the `resumed` rows as well as the `added` ones."""

    path: Path | None
    cells: tuple[CellResult, ...]
    added: int
    resumed: int

    @property
    def counts(self) -> Counter[str]:
        """How many rows have each status."""
        return sum((Counter(cell.counts) for cell in self.cells), Counter())


def run_benchmark(
    config: Config | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    plugins: Iterable[str | os.PathLike[str]] = (),
    trial: int | None = None,
    allow_mixing: bool = False,
    progress: bool = True,
) -> Benchmark:
    """Run whatever `output` still lacks of `config`, which may be a config's name or path.

    `output` is a CSV file; or a folder (one that exists, or text that ends in `/`), in which the
    file is named after the config; or None to keep no rows. `jobs` counts local workers, and
    `scheduler` is the address of a Dask cluster to use instead. `trial` runs that one trial of
    each cell. `allow_mixing` adds to results from another machine or code. `progress` shows
    notices, and on a terminal a bar.
    """
    if not isinstance(config, Config):
        config = load_config(config)
    registry, say = Registry.of(plugins), Speaker(progress)
    suite = registry.suite(config.suite)
    config = replace(config, suite=suite.name)
    with blaming(config.file):
        cells = generated_cells(config, suite, trial)
    destination = _destination(config, output, registry, allow_mixing, scheduler is not None)
    with ExitStack() as stack:
        shelf = Shelf(stack.enter_context(tempfile.TemporaryFile()))
        samples = _samples(cells)
        cells += _input_cells(config, suite, shelf, trial)
        pool = stack.enter_context(closing(_pool(config, registry, jobs, scheduler, say)))
        metadata = Metadata.of(config.settings(), _probe(pool, samples, say), shelf.digests)
        _forget_unused_plugins(metadata, cells)
        tallies, results, mixed = Tallies(cells), None, list[str]()
        if destination:
            results, mixed = open_results(destination, suite.sizes, metadata, say)
            stack.enter_context(closing(results))
            count_old_rows(results, suite.name, config.seed, tallies)
        resumed, total = tallies.rows, sum(cell.rows for cell in cells)
        recorder = Recorder(
            metadata,
            tallies,
            results,
            say,
            lambda row: reproducing_command(row, suite, registry, config.seed, shelf.paths),
        )
        recorder.begin(total, jobs=None if scheduler else jobs, mixed=mixed)
        shown = progress and sys.stderr.isatty()
        with tqdm(total=total, initial=resumed, unit="row", leave=False, disable=not shown) as bar:
            recorder.on_row = bar.update
            pool.run(batches(cells, tallies, shelf, config.seed), recorder.hear)
    path = results.path if results else None
    return Benchmark(path, tallies.results(suite.sizes), total - resumed, resumed)


def _destination(
    config: Config,
    output: str | os.PathLike[str] | None,
    registry: Registry,
    allow_mixing: bool,
    on_cluster: bool,
) -> Destination | None:
    if output is None:
        return None
    path = Path(output)
    is_folder = path.is_dir() or os.fspath(output).endswith(("/", os.sep))
    if is_folder:
        first = Path(input_name(config.inputs[0])).stem if config.inputs else ""
        path /= f"input-{first}.csv" if first and not config.blocks() else f"{config.name}.csv"
    sources = [*map(str, config.inputs), *(file.name for file in registry.files), config.file or ""]
    check_destination(path, list(filter(None, sources)))
    return Destination(path, is_folder, allow_mixing, on_cluster)


def _input_cells(config: Config, suite: Suite, shelf: Shelf, trial: int | None) -> list[Cell]:
    if not config.inputs:
        return []
    with blaming(config.file):
        methods = block_methods(suite, {"methods": config.methods})
    for path in config.inputs:
        shelf.add_input(suite, os.fspath(path))
    if not (cells := shelf.cells(methods, trial)):
        raise InputError(f"no input has a problem number {trial}; the first is 0")
    return cells


def _pool(
    config: Config,
    registry: Registry,
    jobs: int,
    scheduler: str | None,
    say: Callable[[str], object],
) -> Pool:
    if jobs < 1 or (scheduler and jobs > 1):
        raise bad_setting("jobs", "must be at least 1, and a cluster has its own number of workers")
    registered = freeze(registry.registered)
    limits = config.timeout, config.memory_bytes, config.threads
    job = Job(config.suite, registry.files, registered, config.seed, *limits)
    if scheduler is not None:
        from ipbench.bench.cluster import ClusterPool

        return ClusterPool(job, scheduler, say)
    if jobs * config.threads > (cores := os.cpu_count() or 1):
        say(f"{jobs * config.threads} threads will share {cores} cores, which inflates every time.")
    return LocalPool(job, jobs)


def _samples(cells: Sequence[Cell]) -> list[Task]:
    """The smallest problem of each family. Making it shows up a bad option before any work."""
    smallest = {cell.family: cell.sizes for cell in sorted(cells, key=lambda c: -sum(c.sizes))}
    return [Task(family, sizes, 0, ()) for family, sizes in smallest.items()]


def _probe(pool: Pool, samples: Sequence[Task], say: Speaker) -> Environment:
    heard: list[Environment] = []

    def hear(event: Event) -> None:
        if isinstance(event, Environment):
            heard.append(event)
        elif isinstance(event, Notice):
            say.relay(event.text)

    pool.run(iter([samples]), hear)
    return heard[-1]


def _forget_unused_plugins(metadata: Metadata, cells: Sequence[Cell]) -> None:
    """Editing a plugin that has no rows in a file is no reason to refuse that file."""
    used = {f"suite {metadata.config['suite']}"}
    for cell in cells:
        used.add(f"family {cell.family.partition(':')[0]}")
        used.update(f"method {spec.partition(':')[0].replace('/', ' ')}" for spec in cell.trials)
    used = set(map(str.casefold, used))
    metadata.plugins = {name: code for name, code in metadata.plugins.items() if name in used}
