"""The JSON file beside the results: the config, code and machine of the runs that wrote them."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ipbench.errors import InputError
from ipbench.results.columns import FORMAT_VERSION
from ipbench.tables import Source, replacing


class ForeignResults(InputError):
    """A file that ipbench did not write, or that this run must not add to. It is left alone."""


class NewerFormat(ForeignResults):
    """Results that a later version of ipbench wrote."""


@dataclass
class Metadata:
    """What is known of the rows in one results file.

    - `config` is the latest run's, and `asked` lists the rows that it asked for: groups of
      `methods` (name, LP and options), `cells` (family and sizes) and a range of `trials`.
    - `defaults` has the default of each option that was set, by method or family, LP and option.
    - `fingerprint` is a digest of ipbench's code. `plugins` and `inputs` hold digests of the user's
      code and input files, by name.
    - `hosts` describes each machine that added rows, and `runs` each command that did.
    - `missing`, beside a summary, counts the rows that were asked for and never run.
    """

    format_version: int = FORMAT_VERSION
    config: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    plugins: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    hosts: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    asked: list[dict[str, Any]] = field(default_factory=list)
    missing: int = 0

    @property
    def timeout(self) -> float:
        """The time limit in seconds, or 0 if none is recorded."""
        limit = self.config.get("timeout")
        return limit if isinstance(limit, int | float) and limit < float("inf") else 0.0

    def facts(self, *sections: str) -> dict[str, Any]:
        """The values in these fields, by dotted name, as in `machine.cores`."""
        return dict(_flattened({name: getattr(self, name) for name in sections}))

    def code_changes(self, new: "Metadata") -> list[str]:
        """What differs, in words. A library or plugin that only one side has is no difference."""
        found = _changes(self.versions, new.versions)
        if self.fingerprint != new.fingerprint:
            found.append("the code of ipbench has changed")
        edited = (
            name for name, code in new.plugins.items() if self.plugins.get(name, code) != code
        )
        return found + [f"the code of the {name} has changed" for name in edited]

    def changes(self, new: "Metadata", on_cluster: bool) -> list[str]:
        """A cluster's nodes come and go, so there any known kind of machine will do."""
        known = [self.machine, *(self.hosts.values() if on_cluster else ())]
        nearest = min((machine_changes(one, new.machine, on_cluster) for one in known), key=len)
        return self.code_changes(new) + nearest

    def inherit(self, old: "Metadata") -> None:
        self.plugins, self.inputs = old.plugins | self.plugins, old.inputs | self.inputs
        self.hosts, self.runs, self.defaults = old.hosts, old.runs, old.defaults | self.defaults

    def note_run(self, **facts: Any) -> None:
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self.runs.append({"started": started, **facts, "config": self.config})


def machine_changes(old: Mapping[str, Any], new: Mapping[str, Any], any_host: bool) -> list[str]:
    ignored = ("memory_gb", "blas_threads", *["host"] * any_host)
    return _changes(old, {key: value for key, value in new.items() if key not in ignored})


def metadata_path(results: Source) -> Path:
    """`NAME.json`. A run whose file does not end in .csv keeps that ending, as in `NAME.txt.json`."""
    path = Path(os.fspath(results).rpartition("#")[0] if ".xlsx#" in str(results) else results)
    whole = path.with_name(f"{path.name}.json")
    is_table = path.suffix.lower() in (".tsv", ".xlsx") and not whole.exists()
    return path.with_suffix(".json") if is_table or path.suffix.lower() == ".csv" else whole


def read_metadata(results: Source) -> list[Metadata]:
    """One entry, or several for a summary of several files, or none if there is no JSON file."""
    path = metadata_path(results)
    if not path.is_file():
        return []
    try:
        content = json.loads(path.read_bytes())
        if (version := content["format_version"]) <= FORMAT_VERSION:
            return [_checked(entry) for entry in content.get("joined", [content])]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise ForeignResults("this file is not one that ipbench wrote", path) from None
    raise NewerFormat(f"format {version} needs a newer version of ipbench", path)


def metadata_text(entries: Sequence[Metadata]) -> str:
    first, *others = contents = list(map(asdict, entries))
    joined = {"format_version": FORMAT_VERSION, "joined": contents}
    return json.dumps(joined if others else first, indent=1) + "\n"


def write_metadata(results: Source, *entries: Metadata) -> None:
    with replacing(metadata_path(results)) as scratch:
        scratch.write_text(metadata_text(entries), encoding="utf-8")


def _checked(content: dict[str, Any]) -> Metadata:
    names = [one.name for one in fields(Metadata) if one.name in content]
    if any(type(content[name]) is not type(getattr(Metadata(), name)) for name in names):
        raise TypeError("a field has the wrong type")
    return Metadata(**{name: content[name] for name in names})


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    changed = (key for key in new if old.get(key, new[key]) != new[key])
    return [f"{key} was {old[key]} and is {new[key]}" for key in changed]


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        yield name, ", ".join(map(str, value)) if isinstance(value, list) else value
        return
    for key, item in value.items():
        yield from _flattened(item, f"{name}.{key}" if name else key)
