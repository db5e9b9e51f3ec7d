"""Receive what the workers report: write each row, keep the tallies, and tell the user."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from tqdm import tqdm

from ipbench.bench.environment import code_differences, machine_differences
from ipbench.bench.job import Environment, Row
from ipbench.bench.metadata import Metadata
from ipbench.bench.results import ResultsFile
from ipbench.bench.runner import Event
from ipbench.bench.tally import Tallies
from ipbench.errors import InputError

# Workers may have something new to say for ever, and all that is said is remembered.
_MOST_NOTICES = 100


class Speaker:
    """Writes each notice once to standard error, clear of the progress bar."""

    def __init__(self, audible: bool) -> None:
        self._audible = audible
        self._said: set[str] = set()

    def __call__(self, text: str) -> None:
        self.relay("ipbench: " + "".join(c if c.isprintable() else "?" for c in text))

    def relay(self, text: str) -> None:
        if self._audible and text not in self._said and len(self._said) < _MOST_NOTICES:
            self._said.add(text)
            tqdm.write(text, file=sys.stderr)


@dataclass
class Recorder:
    metadata: Metadata
    tallies: Tallies
    results: ResultsFile | None
    say: Speaker
    reproduce: Callable[[Row], str]
    on_row: Callable[[], object] = field(default=lambda: None)

    def begin(self, total: int, jobs: int | None, mixed: list[str]) -> None:
        """The description is saved before the first row, so that no row is ever without one."""
        metadata, resumed = self.metadata, self.tallies.rows
        metadata.hosts[metadata.machine["host"]] = metadata.machine
        if self.results is None:
            return
        path, limit = self.results.path, metadata.config["timeout"]
        earlier = [run["config"]["timeout"] for run in metadata.runs]
        late = sum(tally.counts["timeout"] for tally in self.tallies.of.values())
        if late and any(other != limit for other in earlier):
            self.say(f"{path} keeps {late:,} timeouts, though the limit has changed since.")
        if resumed < total:
            metadata.note_run(jobs=jobs, rows=total - resumed, mixed=mixed)
            metadata.save(path)
            if mixed:
                self.say(f"mixing results in {path}: {'; '.join(mixed)}.")
        if self.results.begin():
            self.say(f"removed a torn last line from {path}.")
        if 0 < resumed < total:
            self.say(f"resuming {path}: {resumed:,} of {total:,} rows are there.")
        elif resumed:
            self.say(f"nothing to run: {path} has all {total:,} rows. Use -o for a new file.")

    def hear(self, event: Event) -> None:
        if isinstance(event, Row):
            self._record(event)
        elif isinstance(event, Environment):
            self._admit(event)
        else:
            self.say.relay(event.text)

    def _record(self, row: Row) -> None:
        task, outcome = row.task, row.outcome
        if outcome.status == "wrong":
            message = f"{outcome.message}. Reproduce: {self.reproduce(row)}"
            row = row._replace(outcome=(outcome := outcome._replace(message=message)))
        if self.results is not None:
            self.results.append(self.metadata.config["suite"], self.metadata.config["seed"], row)
        tally = self.tallies.of[task.family, task.sizes, row.method]
        tally.add(task.trial, outcome.status, outcome.seconds, outcome.message)
        self.tallies.note_pace(task.family, task.sizes, outcome.spent)
        self.on_row()

    def _admit(self, worker: Environment) -> None:
        """Each new worker must have the code that the run began with."""
        host, known = worker.machine["host"], self.metadata
        if changed := code_differences(known.environment, worker):
            raise InputError(
                f"a new worker on {host} differs from the first: {'; '.join(changed)}. "
                "The run has stopped, and its rows are safe"
            )
        if host not in known.hosts:
            known.hosts[host] = worker.machine
            if unlike := machine_differences(known.machine, worker.machine, "host"):
                self.say(f"{host} is unlike {known.machine['host']}: {'; '.join(unlike)}.")
            if self.results is not None:
                known.save(self.results.path)
