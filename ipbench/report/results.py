"""Result files taken together, one `Results` per suite, and the files to use if none is named."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ipbench.bench.columns import BEFORE_SIZES
from ipbench.errors import InputError, unknown_name
from ipbench.report.metadata import Run, differences, read_runs
from ipbench.report.reading import ResultFile, read_result_file
from ipbench.report.summary import METHOD, labels, summarise_rows
from ipbench.tables import ReadingNote, ReadOptions, Source

Sources: TypeAlias = Source | Iterable[Source]

RESULTS = Path("results")
PUBLISHED = RESULTS / "published"
# Families and methods of the paper come first and in its order, and all others by name.
_FIRST = ("avoids", "loss", "simplex", "affine-scaling", "primal-dual", "auto", "P1", "P3")


@dataclass(frozen=True, eq=False)
class Results:
    """What some files hold on one suite. Every frame has a `label` that names the method."""

    suite: str
    sizes: tuple[str, ...]
    files: tuple[str, ...]
    rows: pd.DataFrame | None
    """One row per method and set; None if any of the files is a summary."""
    points: pd.DataFrame
    """The summary of each file apart, numbered in `source`, so that a point may repeat."""
    summary: pd.DataFrame
    """Each point once: from all the rows, or else from the file that has most trials of it."""
    runs: tuple[Run, ...]
    notes: tuple[str, ...]

    @property
    def cell(self) -> list[str]:
        """The columns that name a cell."""
        return ["family", *self.sizes]

    @cached_property
    def families(self) -> list[str]:
        return list(self.summary["family"].unique())

    @cached_property
    def labels(self) -> list[str]:
        return sorted(self.summary["label"].unique(), key=_place)

    @property
    def failure_seconds(self) -> float:
        """What a failure is charged: the time limit, or the longest time seen if that is more."""
        return max([self.summary["max_seconds"].max(), *(run.timeout for run in self.runs)])


def load_results(
    sources: Sources,
    reading: ReadOptions | None = None,
    *,
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
) -> list[Results]:
    """Read files of rows or summaries, keeping only the named `methods` and `families` if any.

    Whatever a reader of the results should know is issued as a `ReadingNote`.
    """
    paths = list(dict.fromkeys(os.fspath(one) for one in as_list(sources)))
    if not paths:
        raise InputError("no results file was given")
    files = [read_result_file(path, reading or ReadOptions()) for path in paths]
    for file in files:
        file.frame["label"] = _labels(file.frame)
    files = _keep(_keep(files, "label", methods, "method"), "family", families, "family")
    by_suite: dict[str, list[tuple[ResultFile, list[Run]]]] = {}
    for path, file in zip(paths, files, strict=True):
        for suite, frame in file.frame.groupby("suite", observed=True):
            by_suite.setdefault(suite, []).append((replace(file, frame=frame), read_runs(path)))
    if not by_suite:
        raise InputError("the results hold none of these methods on these families")
    everything = [_combine(suite, parts) for suite, parts in by_suite.items()]
    for text in (text for results in everything for text in results.notes):
        warnings.warn(text, ReadingNote, stacklevel=2)
    return everything


def as_list(sources: Sources) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike) else list(sources)


def newest_results(all_published: bool = False) -> list[Path]:
    """The newest results in results/, or else the paper's summary (or all) in results/published."""
    for folder in (RESULTS, PUBLISHED):
        files = sorted(filter(_holds_results, folder.glob("*.csv")))
        if folder == PUBLISHED:
            papers = [file for file in files if "paper" in file.stem]
            papers.sort(key=lambda file: (not file.stem.startswith("paper"), len(file.stem)))
            if files and all_published:
                return list(dict.fromkeys(papers + files))
            files = papers[:1] or files
        # Rows say more than a summary, which is always the newer of the two.
        files = [file for file in files if b",mean_seconds," not in _header(file)] or files
        if files:
            return [max(files, key=lambda file: file.stat().st_mtime_ns)]
    raise InputError(f"there are no results in {RESULTS}/. Name a file, or do `ipbench run` first")


def _header(file: Path) -> bytes:
    with file.open("rb") as content:
        return content.readline(4096).lower()


def _holds_results(file: Path) -> bool:
    return file.is_file() and all(
        word in _header(file) for word in (b"suite", b"family", b"seconds")
    )


def _labels(frame: pd.DataFrame) -> pd.Categorical:
    """`labels`, worked out once per method and not once per row."""
    methods = frame.groupby(METHOD, observed=True, sort=False).ngroup()
    return pd.Categorical(labels(frame[~methods.duplicated()]))[methods]


def _keep(
    files: list[ResultFile], column: str, names: Sequence[str], kind: str
) -> list[ResultFile]:
    """A name picks itself, and whatever adds an LP or options to it."""
    if not names:
        return files
    known = sorted({value for file in files for value in file.frame[column].unique()})
    chosen = []
    for name in names:
        start = re.sub(r"(?<=/d4)(p|prime)\b", "'", name.casefold())
        found = [
            value for value in known if re.match(f"{re.escape(start)}($|[/:])", value.casefold())
        ]
        if not found:
            raise InputError(unknown_name(kind, name, known))
        chosen += found
    return [replace(file, frame=file.frame[file.frame[column].isin(chosen)]) for file in files]


def _combine(suite: str, parts: list[tuple[ResultFile, list[Run]]]) -> Results:
    files = [file for file, _ in parts]
    runs = [run for _, found in parts for run in found]
    sizes, notes = files[0].sizes, differences(runs)
    for file in files:
        if set(file.sizes) != set(sizes):
            cause = (
                f"its sizes are {', '.join(file.sizes)}, and {files[0].name} has {', '.join(sizes)}"
            )
            raise InputError(cause, file.name)
    summaries = (
        file.frame if file.is_summary else summarise_rows(_once(file.frame, sizes), sizes)
        for file in files
    )
    numbered = (_points(each, sizes).assign(source=k) for k, each in enumerate(summaries))
    points = pd.concat(numbered, ignore_index=True)
    keys = ["family", *sizes, "label"]
    rows = None
    if any(file.is_summary for file in files):
        summary = points.sort_values("trials", ascending=False, kind="stable").drop_duplicates(keys)
        if repeats := len(points) - len(summary):
            notes.append(f"{repeats:,} points repeat; each is shown from the file with most trials")
    else:
        joined = _joined([file.frame for file in files])
        rows = _once(joined, sizes)
        if repeats := len(joined) - len(rows):
            notes.append(
                f"{repeats:,} rows repeat a method and set; each counts once, failures first"
            )
        if (hosts := rows["host"][rows["host"] != ""].nunique()) > 1:
            notes.append(f"the times come from {hosts} hosts")
        summary = points
        if len(files) > 1:
            summary = _points(summarise_rows(rows, sizes), sizes).assign(source=0)
    names = tuple(file.name for file in files)
    summary = _in_order(summary, sizes)
    return Results(suite, sizes, names, rows, points, summary, tuple(runs), tuple(notes))


def _points(summary: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    summary = summary.astype(dict.fromkeys([*BEFORE_SIZES, *METHOD], str))
    return _in_order(summary.assign(label=labels(summary)), sizes)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat(frames, ignore_index=True)
    return joined.astype(dict.fromkeys(frames[0].select_dtypes("category"), "category"))


def _once(rows: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    """Each method on each set once, so that a repeat neither narrows an interval nor hides a fault."""
    keys = ["family", *sizes, "trial", "seed", "label"]
    if not rows.duplicated(keys).any():
        return rows
    failures_first = rows.sort_values("status", key=lambda status: status == "ok", kind="stable")
    return failures_first.drop_duplicates(keys).sort_index()


def _in_order(points: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    def rank(column: pd.Series) -> pd.Series:
        if column.name in sizes:
            return column
        return column.map({name: k for k, name in enumerate(sorted(column.unique(), key=_place))})

    return points.sort_values(["family", *sizes, "label"], key=rank, ignore_index=True)


def _place(name: str) -> list[tuple[int, str]]:
    return [
        (_FIRST.index(part) if part in _FIRST else len(_FIRST), part)
        for part in re.split("[/:]", name)
    ]
