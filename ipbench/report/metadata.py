"""The JSON file beside a results file: the config, versions and machine of the run behind it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ipbench.bench.columns import FORMAT_VERSION
from ipbench.errors import InputError
from ipbench.tables import Source
from ipbench.tables.options import note

_MOST_DIFFERENCES_NAMED = 4


@dataclass(frozen=True)
class Run:
    """One run's metadata as it was stored, and the results file that it came with."""

    file: str
    content: Mapping[str, Any]

    @property
    def timeout(self) -> float:
        """The time limit in seconds, or 0 if none is recorded."""
        limit = self.facts("config").get("config.timeout")
        return limit if isinstance(limit, int | float) and limit < float("inf") else 0.0

    def facts(self, *sections: str) -> dict[str, Any]:
        """The values under these top-level keys, by dotted name."""
        return dict(_flattened({key: self.content[key] for key in sections if key in self.content}))


def metadata_path(results: Source) -> Path:
    return Path(results).with_suffix(".json")


def read_runs(results: Source) -> list[Run]:
    """The runs behind a file: one, or several for a joint summary, or none for a bare file."""
    path = metadata_path(results)
    if not path.is_file():
        return []
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"] + 0
        runs = [Run(Path(results).name, dict(run)) for run in content.get("joined", [content])]
    except (ValueError, TypeError, KeyError, RecursionError):
        note("this is not the metadata of a run, and was left out", str(path))
        return []
    if version > FORMAT_VERSION:
        raise InputError(f"format {version} needs a newer version of ipbench", path)
    return runs


def metadata_text(runs: Sequence[Run]) -> str:
    """The metadata of a summary: that of its run, or a list under `joined` if there are several."""
    contents = [run.content for run in runs]
    joint = (
        contents[0] if len(runs) == 1 else {"format_version": FORMAT_VERSION, "joined": contents}
    )
    return json.dumps(joint, indent=2) + "\n"


def differences(runs: Sequence[Run]) -> list[str]:
    """A note for each run whose machine or versions are not those of the first."""
    notes = []
    for run in runs[1:]:
        first, other = (each.facts("machine", "versions") for each in (runs[0], run))
        changes = [
            f"{key} {first[key]} and {other[key]}"
            for key in first
            if key in other and first[key] != other[key]
        ]
        if changes:
            named = changes[:_MOST_DIFFERENCES_NAMED] + ["…"] * (
                len(changes) > _MOST_DIFFERENCES_NAMED
            )
            notes.append(f"{runs[0].file} and {run.file} differ: {'; '.join(named)}")
    return notes


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        yield name, ", ".join(map(str, value)) if isinstance(value, list) else value
        return
    for key, item in value.items():
        yield from _flattened(item, f"{name}.{key}" if name else key)
