"""Receive what the workers report: write each row, keep the tallies, and tell the user."""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tqdm import tqdm

from ipbench.bench.execute.tally import Tallies
from ipbench.bench.messages import Event, Notice, Row
from ipbench.display import printable
from ipbench.errors import InputError
from ipbench.registry.names import Choice
from ipbench.registry.programs import Program
from ipbench.registry.usercode import FILE_PREFIX
from ipbench.results.columns import METHOD
from ipbench.results.metadata import Metadata, machine_changes, read_metadata, write_metadata
from ipbench.results.resume import Destination
from ipbench.results.store import ResultsFile, as_text

# Each notice is remembered so that it is not repeated. The limit bounds that memory.
_MOST_NOTICES = 100


class NoticePrinter:
    """Writes each notice once to standard error, clear of the progress bar."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled
        self._said: set[str] = set()

    def __call__(self, text: str) -> None:
        self.relay(f"ipbench: {printable(text)}")

    def relay(self, text: str) -> None:
        if self._enabled and text not in self._said and len(self._said) < _MOST_NOTICES:
            self._said.add(text)
            tqdm.write(text, file=sys.stderr)


def progress_bar(total: int, enabled: bool, **options: Any) -> tqdm:
    """A bar that shows only on a terminal."""
    return tqdm(total=total, leave=False, disable=not (enabled and sys.stderr.isatty()), **options)


@dataclass
class Recorder:
    """`reproduce` gives the command that makes a row's problem again. `programs` are those that run."""

    metadata: Metadata
    tallies: Tallies
    say: NoticePrinter
    reproduce: Callable[[Row], str]
    programs: Sequence[Program]
    on_row: Callable[[], object] = field(default=lambda: None)
    results: ResultsFile | None = None
    _program_files: dict[str, str] = field(default_factory=dict)

    @cached_property
    def _time_limit(self) -> str:
        return f"{self.metadata.timeout:g}" if self.metadata.timeout else ""

    def resume(self, destination: Destination, sizes: Sequence[str], jobs: int | None) -> None:
        """Open the results, and count the rows that they already hold.

        The metadata is saved before the first new row, so that no row is ever without it.
        """
        self._program_files = self._other_files()
        self.metadata.plugins |= self._program_files
        self.results, mixed = destination.open(sizes, self.metadata, self.say)
        self._count_old_rows(self.results, sizes)
        metadata, path = self.metadata, self.results.path
        resumed, total = self.tallies.rows, self.tallies.planned
        limits = {run.get("config", {}).get("timeout") for run in metadata.runs}
        late = sum(tally.counts["timeout"] for tally in self.tallies.of.values())
        if late and limits - {metadata.config["timeout"]}:
            self.say(f"{path} keeps {late:,} timeouts, though the limit has changed since.")
        metadata.hosts[metadata.machine["host"]] = metadata.machine
        if resumed < total:
            self.results.upgrade()
            metadata.note_run(jobs=jobs, rows=total - resumed, mixed=mixed)
            if mixed:
                self.say(f"mixing results in {path}: {'; '.join(mixed)}.")
            write_metadata(path, metadata)
        else:
            for old in read_metadata(path):
                write_metadata(path, replace(old, asked=metadata.asked, config=metadata.config))
        if self.results.begin():
            self.say(f"removed a torn last line from {path}.")
        if 0 < resumed < total:
            self.say(f"resuming {path}: {resumed:,} of {total:,} rows are there.")
        elif resumed:
            self.say(f"nothing to run: {path} has all {total:,} rows. Use -o for a new file.")

    def close(self) -> None:
        """A file that changed while a program ran is its output, and makes no row stale."""
        if self.results:
            with closing(self.results):
                outputs = dict(self._program_files.items() - self._other_files().items())
                if outputs and self.metadata.runs:
                    kept = {k: v for k, v in self.metadata.plugins.items() if k not in outputs}
                    write_metadata(self.results.path, replace(self.metadata, plugins=kept))

    def _other_files(self) -> dict[str, str]:
        return {key: code for one in self.programs for key, code in one.other_files().items()}

    def hear(self, event: Event) -> None:
        match event:
            case Row():
                self._record(event)
            case Metadata():
                self._admit(event)
            case Notice():
                self.say.relay(event.text)

    def _count_old_rows(self, results: ResultsFile, size_names: Sequence[str]) -> None:
        """Rows that this run did not ask for stay in the file, and out of its tallies."""
        tallies = {(str(family), *rest): one for (family, *rest), one in self.tallies.of.items()}
        seed = str(self.metadata.config["seed"])
        columns = ("seed", "family", *METHOD, "trial", "status", "seconds", "message", *size_names)
        for row in results.read(columns):
            tally = tallies.get((row[1], row[9:], Choice(*row[2:5])))
            if tally and row[0] == seed and tally.wants(row[5]):
                tally.add(*row[5:9])

    def _record(self, row: Row) -> None:
        task, method, outcome, host, nonzeros = row
        message, config = outcome.message, self.metadata.config
        if outcome.status == "wrong":
            message += f". Reproduce: {self.reproduce(row)}"
        if self.results:
            self.results.append(
                *(config["suite"], task.family, *task.sizes, task.trial, config["seed"]),
                *(method.name, method.lp, method.options, outcome.status, outcome.verdict),
                *(outcome.seconds, outcome.solve_seconds, outcome.iterations),
                *(as_text(outcome.stage), host, as_text(message)),
                *(nonzeros, self._time_limit, outcome.peak_bytes),
                *(None if outcome.miss is None else f"{outcome.miss:.6g}", outcome.metrics),
            )
        tally = self.tallies.of[task.family, task.sizes, method]
        tally.add(task.trial, outcome.status, outcome.seconds, message)
        self.tallies.note_pace(task.family, task.sizes, outcome.spent)
        self.on_row()

    def _admit(self, worker: Metadata) -> None:
        """Each new worker must have the code that the run began with. It also tells of the user's
        files that a method loads later."""
        host, known = worker.machine["host"], self.metadata
        if changed := known.code_changes(worker):
            raise InputError(
                f"a new worker on {host} differs from the first: {'; '.join(changed)}. "
                "The run has stopped, and its rows are safe"
            )
        files = {key: code for key, code in worker.plugins.items() if key.startswith(FILE_PREFIX)}
        is_news = host not in known.hosts
        if known.plugins and files.keys() - known.plugins.keys():
            known.plugins, is_news = known.plugins | files, True
        if host not in known.hosts:
            known.hosts[host] = worker.machine
            if unlike := machine_changes(known.machine, worker.machine, any_host=True):
                self.say(f"{host} is unlike {known.machine['host']}: {'; '.join(unlike)}.")
        if is_news and self.results:
            write_metadata(self.results.path, known)
