"""A benchmark from start to end: plan the cells, execute them on workers, and store the rows."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ipbench.bench.execute.batches import batches
from ipbench.bench.execute.compiling import compile_for
from ipbench.bench.execute.pool import LocalPool, describe_workers, make_job, open_pool
from ipbench.bench.execute.recorder import NoticePrinter, Recorder
from ipbench.bench.execute.reproduce import reproducing_command
from ipbench.bench.execute.tally import CellResult, Tallies
from ipbench.bench.plan.cells import plan_cells
from ipbench.bench.plan.config import Config
from ipbench.bench.plan.configfile import blaming, load_config
from ipbench.bench.plan.sets import SetStore, input_name
from ipbench.errors import InputError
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
    registry, say = Registry.of(plugins), NoticePrinter(progress)
    suite = registry.suite(config.suite)
    config = replace(config, suite=suite.name)
    destination = None
    if output is not None:
        destination = Destination(*_path(config, output), allow_mixing, scheduler is not None)
        sources = (*config.all_inputs, *(file.name for file in registry.files), config.file)
        destination.check([source for source in sources if source])

    with ExitStack() as stack:
        # Plan: which methods meet which problems.
        sets = stack.enter_context(closing(SetStore(suite, say)))
        with blaming(config.file):
            cells = plan_cells(config, suite, trial, sets.load)
        if not cells:
            raise InputError(sets.why_missing())
        if sets.missing:
            say(f"{sets.why_missing().rstrip('.')}. The others will run.")

        # Store: open the results, if they come from the code and machine that the workers have.
        job = make_job(config, registry)
        pool = stack.enter_context(closing(open_pool(job, jobs, scheduler, say)))
        if isinstance(pool, LocalPool):
            compile_for(suite, {one for cell in cells for one in cell.trials}, pool.workers, say)
        metadata = describe_workers(pool, suite, cells, say)
        metadata = replace(metadata, config=config.settings(), inputs=sets.digests)
        tallies = Tallies(cells)
        reproduce = partial(reproducing_command, suite, registry, config.seed, sets.flags)
        recorder = stack.enter_context(closing(Recorder(metadata, tallies, say, reproduce)))
        if destination:
            recorder.resume(destination, suite.sizes, None if scheduler else jobs)

        # Execute: run the rows that are still missing.
        resumed, total, quiet = (
            tallies.rows,
            tallies.planned,
            not (progress and sys.stderr.isatty()),
        )
        with tqdm(total=total, initial=resumed, unit="row", leave=False, disable=quiet) as bar:
            recorder.on_row = bar.update
            pool.run(batches(cells, tallies, sets, config.seed), recorder.hear)
    path = recorder.results.path if recorder.results else None
    return Benchmark(path, tallies.results(suite.sizes), total - resumed, resumed, sets.missing)


def _path(config: Config, output: str | os.PathLike[str]) -> tuple[Path, bool]:
    """The file of results, and whether its name was chosen here and not by the user."""
    if not (Path(output).is_dir() or os.fspath(output).endswith(("/", os.sep))):
        return Path(output), False
    name = config.name
    if config.inputs and not (config.families or config.sets or config.parts):
        name = f"input-{Path(input_name(config.inputs[0])).stem}"
    return Path(output) / f"{name}.csv", True
