"""Choose and open the results file, and count what it already holds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ipbench.bench.metadata import Metadata, metadata_path, read_metadata
from ipbench.bench.results import ForeignResults, ResultsFile
from ipbench.bench.tally import Tallies
from ipbench.errors import InputError
from ipbench.tables import check_output


@dataclass(frozen=True)
class Destination:
    """Where rows are to go. With `or_next`, a file that cannot be added to yields to `NAME-2`."""

    path: Path
    or_next: bool
    allow_mixing: bool
    on_cluster: bool

    def candidates(self) -> Iterator[Path]:
        yield self.path
        for number in count(2):
            yield self.path.with_stem(f"{self.path.stem}-{number}")


def check_destination(path: Path, sources: Sequence[str]) -> None:
    """Refuse results that would overwrite what the run reads, or be read by it next time."""
    if str(path) == "-":
        raise InputError("results need a file, which a later run can resume; see --json for a pipe")
    for target in (path, metadata_path(path)):
        check_output(target, sources)
    if any(Path(source).resolve() == path.resolve().parent for source in sources):
        raise InputError("this lies in a folder of inputs, and would be read as one", path)


def open_results(
    destination: Destination,
    size_names: Sequence[str],
    metadata: Metadata,
    say: Callable[[str], object],
) -> tuple[ResultsFile, list[str]]:
    """The locked file, and the differences that were allowed in. `metadata` inherits its past."""
    paths, refusal = destination.candidates(), None
    while True:
        with ExitStack() as unless_taken:
            results = unless_taken.enter_context(closing(ResultsFile(next(paths), size_names)))
            try:
                mixed = _admit(results, metadata, destination)
            except ForeignResults as error:
                if not destination.or_next:
                    hint = "; choose another file with -o"
                    raise InputError(error.cause + hint, error.file) from None
                refusal = refusal or error
                continue
            unless_taken.pop_all()
        if refusal:
            say(f"{refusal}. Using {results.path} instead.")
        return results, mixed


def count_old_rows(results: ResultsFile, suite: str, seed: int, tallies: Tallies) -> None:
    """Rows that this run did not ask for stay in the file, and out of its tallies."""
    for row in results.old_rows():
        tally = tallies.of.get(row.key)
        if tally and (row.suite, row.seed) == (suite, seed) and tally.wants(row.trial):
            tally.add(row.trial, row.status, row.seconds, row.message)


def _admit(results: ResultsFile, new: Metadata, destination: Destination) -> list[str]:
    has_rows, old = results.has_rows(), read_metadata(results.path)
    if not has_rows:
        return []
    if old is None:
        differences = [f"{metadata_path(results.path).name}, which describes them, is missing"]
    else:
        if old.config.get("suite") != new.config["suite"]:
            raise ForeignResults("these results are of another suite", results.path)
        for family, digest in new.inputs.items():
            if old.inputs.get(family, digest) != digest:
                name = family.removeprefix("input:")
                raise ForeignResults(f"{name} has changed since these results", results.path)
        differences = old.differences(new, destination.on_cluster)
    if differences and not destination.allow_mixing:
        cause = f"these results may not be comparable with new ones: {'; '.join(differences)}"
        raise ForeignResults(f"{cause} (--allow-mixing adds to them all the same)", results.path)
    if old is not None:
        new.inherit(old)
    return differences
