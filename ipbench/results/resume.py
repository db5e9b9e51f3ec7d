"""Choose the file that a run writes to, and refuse one whose rows are not comparable with its own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ipbench.errors import InputError
from ipbench.results.columns import INPUT_PREFIX
from ipbench.results.metadata import ForeignResults, Metadata, metadata_path, read_metadata
from ipbench.results.store import ResultsFile
from ipbench.tables import check_output


@dataclass(frozen=True)
class Destination:
    """Where rows are to go. With `or_next`, `NAME-2.csv` is tried if `NAME.csv` is refused.

    `code_now` gives today's digests of the user's files that the metadata names.
    """

    path: Path
    or_next: bool
    allow_mixing: bool
    on_cluster: bool
    code_now: Callable[[Iterable[str]], dict[str, str]]

    def check(self, sources: Sequence[str]) -> None:
        """Refuse results that would overwrite what the run reads, or be read by it next time."""
        if str(self.path) == "-":
            cause = "results need a file, which a later run can resume; see --json for a pipe"
            raise InputError(cause)
        for target in (self.path, metadata_path(self.path)):
            check_output(target, sources)
        if any(Path(source).resolve() == self.path.resolve().parent for source in sources):
            raise InputError("this lies in a folder of inputs, and would be read as one", self.path)

    def open(
        self, size_names: Sequence[str], new: Metadata, say: Callable[[str], object]
    ) -> tuple[ResultsFile, list[str]]:
        """The open file, and the differences that `allow_mixing` let in.

        `new` describes this run, and takes over the history of the file.
        """
        path, refusal, numbers = self.path, None, count(2)
        while True:
            results = ResultsFile(path, size_names)
            try:
                mixed = self._admit(results, new)
                break
            except BaseException as error:
                results.close()
                if not isinstance(error, ForeignResults):
                    raise
                if not self.or_next:
                    cause = f"{error.cause}; choose another file with -o"
                    raise InputError(cause, error.file) from None
                refusal = refusal or error
            path = self.path.with_stem(f"{self.path.stem}-{next(numbers)}")
        if refusal:
            say(f"{refusal}. Using {path} instead.")
        if not results.locked:
            say(f"{path} cannot be locked on this file system, so start no second run on it.")
        return results, mixed

    def _admit(self, results: ResultsFile, new: Metadata) -> list[str]:
        has_rows, entries = results.has_rows(), read_metadata(results.path)
        if not has_rows:
            return []
        changes = [f"{metadata_path(results.path).name}, which describes them, is missing"]
        for old in entries[:1]:
            if old.config.get("suite") != new.config["suite"]:
                raise ForeignResults("these results are of another suite", results.path)
            for key, digest in new.inputs.items():
                if old.inputs.get(key, digest) != digest:
                    cause = f"{key.removeprefix(INPUT_PREFIX)} has changed since these results"
                    raise ForeignResults(cause, results.path)
            if new.plugins:
                new.plugins = self.code_now(old.plugins) | new.plugins
            changes = old.changes(new, self.on_cluster)
            configs = (run.get("config", {}) for run in old.runs)
            if new.config["memory"] and not all(config.get("memory") for config in configs):
                changes.append("they were run without --memory")
        if changes and not self.allow_mixing:
            cause = f"these results may not be comparable with new ones: {'; '.join(changes)}"
            raise ForeignResults(f"{cause} (--allow-mixing adds to them anyway)", results.path)
        for old in entries[:1]:
            new.inherit(old)
        return changes
