"""A benchmark from start to end: plan the cells, execute them on workers, and store the rows."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ipbench.bench.execute.batches import batches
from ipbench.bench.execute.compiling import compile_for
from ipbench.bench.execute.pool import LocalPool, describe_workers, make_setup, open_pool
from ipbench.bench.execute.recorder import NoticePrinter, Recorder, progress_bar
from ipbench.bench.execute.reproduce import reproducing_command
from ipbench.bench.execute.tally import CellResult, Tallies
from ipbench.bench.plan.cells import plan_cells
from ipbench.bench.plan.config import Config
from ipbench.bench.plan.configfile import load_config, locating_errors
from ipbench.bench.plan.sets import SetStore, input_name
from ipbench.errors import InputError
from ipbench.registry.names import Choice
from ipbench.registry.suites import Registry
from ipbench.results.resume import Destination


@dataclass(frozen=True)
class Benchmark:
    """A finished run. `cells` cover the `resumed` rows as well as the `added` ones.

    `missing` gives the cause for each named set that could not be loaded, and so did not run.
    """

    path: Path | None
    cells: tuple[CellResult, ...]
    added: int
    resumed: int
    missing: Mapping[str, str] = field(default_factory=dict)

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
    config = config if isinstance(config, Config) else load_config(config)
    registry = Registry.of(plugins).with_programs(config.suite, config.programs.values())
    say = NoticePrinter(progress)
    suite = registry.suite(config.suite)
    config = replace(config, suite=suite.name)
    destination = None
    if output is not None:
        destination = _destination(config, registry, output, allow_mixing, bool(scheduler))

    with ExitStack() as stack:
        # Plan: which methods meet which problems.
        sets = stack.enter_context(closing(SetStore(suite, say, config.reading)))
        with locating_errors(config.file):
            cells = plan_cells(config, suite, trial, sets.load)
        if not cells:
            raise InputError(sets.why_missing())
        if sets.missing:
            say(f"{sets.why_missing().rstrip('.')}. The others will run.")
        methods = {method for cell in cells for method in cell.trials}

        # Start the workers, and learn what machine and code they have.
        pool = open_pool(make_setup(config, registry), jobs, scheduler, say)
        stack.callback(pool.close)
        if isinstance(pool, LocalPool):
            compile_for(suite, methods, pool.workers, say)
        metadata = describe_workers(pool, suite, cells, say)
        metadata = replace(metadata, config=config.settings(), inputs=sets.digests)

        # Store: open the results, and count the rows that they already hold.
        tallies = Tallies(cells)
        reproduce = partial(reproducing_command, suite, registry, config, sets.flags)
        used = [one for one in config.programs.values() if Choice(one.name) in methods]
        recorder = stack.enter_context(closing(Recorder(metadata, tallies, say, reproduce, used)))
        if destination:
            recorder.resume(destination, suite.sizes, None if scheduler else jobs)

        # Execute: run the rows that are still missing.
        resumed, total = tallies.rows, tallies.planned
        with progress_bar(total, progress, initial=resumed, unit="row") as bar:
            recorder.on_row = bar.update
            pool.run(batches(cells, tallies, sets, config.seed), recorder.hear)
    path = recorder.results.path if recorder.results else None
    return Benchmark(path, tallies.results(suite.sizes), total - resumed, resumed, sets.missing)


def _destination(
    config: Config,
    registry: Registry,
    output: str | os.PathLike[str],
    allow_mixing: bool,
    on_cluster: bool,
) -> Destination:
    path = Path(output)
    if is_folder := path.is_dir() or os.fspath(output).endswith(("/", os.sep)):
        only_inputs = config.inputs and not (config.families or config.sets or config.parts)
        name = f"input-{Path(input_name(config.inputs[0])).stem}" if only_inputs else config.name
        path /= f"{name}.csv"
    code_now = registry.user_code(config.suite).as_now
    destination = Destination(path, is_folder, allow_mixing, on_cluster, code_now)
    sources = (*config.all_inputs, *(file.name for file in registry.files), config.file)
    destination.check([source for source in sources if source])
    return destination
