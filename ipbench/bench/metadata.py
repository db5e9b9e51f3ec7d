"""The JSON file beside the results, and whether a run may add to what it describes."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ipbench.bench.columns import FORMAT_VERSION
from ipbench.bench.environment import code_differences, machine_differences
from ipbench.bench.job import Environment
from ipbench.bench.results import ForeignResults
from ipbench.tables import replacing


@dataclass
class Metadata:
    """`config` is the latest run's. `runs` has an entry for each command that added rows."""

    format_version: int
    config: dict[str, Any]
    versions: dict[str, str]
    machine: dict[str, Any]
    fingerprint: str
    plugins: dict[str, str]
    inputs: dict[str, str]
    hosts: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def of(cls, config: dict[str, Any], here: Environment, inputs: dict[str, str]) -> "Metadata":
        return cls(FORMAT_VERSION, config, inputs=inputs, **asdict(here))

    @property
    def environment(self) -> Environment:
        return Environment(self.machine, self.versions, self.fingerprint, self.plugins)

    def differences(self, new: "Metadata", on_cluster: bool) -> list[str]:
        """A cluster's nodes come and go, so there any known kind of machine will do."""
        ignored = ("host",) if on_cluster else ()
        known = [self.machine, *(self.hosts.values() if on_cluster else ())]
        nearest = min((machine_differences(one, new.machine, *ignored) for one in known), key=len)
        return code_differences(self.environment, new.environment) + nearest

    def inherit(self, old: "Metadata") -> None:
        self.plugins, self.inputs = old.plugins | self.plugins, old.inputs | self.inputs
        self.hosts, self.runs = old.hosts, old.runs

    def note_run(self, **facts: Any) -> None:
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self.runs.append({"started": started, **facts, "config": self.config})

    def save(self, results: Path) -> None:
        with replacing(metadata_path(results)) as scratch:
            scratch.write_text(json.dumps(asdict(self), indent=1) + "\n", encoding="utf-8")


def metadata_path(results: Path) -> Path:
    stem = results.stem if results.suffix.lower() == ".csv" else results.name
    return results.with_name(f"{stem}.json")


def read_metadata(results: Path) -> Metadata | None:
    """None if there is no file. Anyone else's file there raises `ForeignResults`."""
    path = metadata_path(results)
    if not path.exists():
        return None
    try:
        found = json.loads(path.read_bytes())
        version = found["format_version"]
        if version == FORMAT_VERSION:
            metadata = Metadata(**found)
            tables = ("config", "versions", "machine", "plugins", "inputs", "hosts")
            if all(isinstance(getattr(metadata, name), dict) for name in tables):
                return metadata
    except (ValueError, TypeError, KeyError):
        version = FORMAT_VERSION
    if version != FORMAT_VERSION:
        raise ForeignResults(f"these results have format {version}, not {FORMAT_VERSION}", path)
    raise ForeignResults("this file is not one that ipbench wrote, and would be overwritten", path)
