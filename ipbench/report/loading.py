"""Result files taken together, one `Results` per suite, and the files to use if none is named."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ipbench.errors import InputError
from ipbench.report.naming import matching, one_method, texts_for
from ipbench.report.planned import against_plan, fill_time_limits
from ipbench.report.presentation import Presentation, presentation_of
from ipbench.results.columns import BEFORE_SIZES, MEASURES, METHOD, SET_PREFIX, values_in
from ipbench.results.metadata import ForeignResults, Metadata, NewerFormat, read_metadata
from ipbench.results.parsing import ResultFile, parse_results
from ipbench.results.summary import labels as labels_of
from ipbench.results.summary import summarise_rows
from ipbench.tables import ReadingNote, ReadOptions, Source
from ipbench.tables.decoding import load
from ipbench.tables.frames import as_saved
from ipbench.tables.options import note

Sources: TypeAlias = Source | pd.DataFrame | Iterable[Source | pd.DataFrame]

RESULTS = Path("results")
PUBLISHED = RESULTS / "published"
NAMED_SETS = "named sets"

_MOST_DIFFERENCES_NAMED = 4


class LatestRun(str):
    """The path of a file of rows, of which only those that its latest run asked for are wanted."""


@dataclass(frozen=True, eq=False)
class Results:
    """What some files hold on one suite.

    Every frame has a `label` that names the method. Points also have a `group`: their family, or
    `NAMED_SETS`, since each named set is a family of its own.
    """

    suite: str
    sizes: tuple[str, ...]
    files: tuple[str, ...]
    rows: pd.DataFrame | None
    """One row per method and set; None if any of the files is a summary."""
    points: pd.DataFrame
    """The summary of each file apart, numbered in `source`, so that a point may repeat."""
    summary: pd.DataFrame
    """Each point once: from all the rows, or else from the file that has most trials of it."""
    runs: tuple[tuple[str, Metadata], ...]
    """The metadata of each run, with the name of the file that it lay beside."""
    notes: tuple[str, ...]
    unfinished: str = ""
    """A sentence on the planned rows that were never run, if there are any."""
    texts: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The user's labels, by `method` or `family` and the name in the results."""
    reference: str = ""
    """The method by whose value the others' are to be divided, if any."""

    def method_text(self, label: str) -> str:
        return self.texts.get(("method", label), label)

    def family_text(self, family: str) -> str:
        return self.texts.get(("family", family), family)

    @cached_property
    def values(self) -> list[str]:
        """The columns and metrics of which there are means. The first three may be empty."""
        found = values_in(name for name in self.summary if name not in self.sizes)
        return [
            one for one in found if one in MEASURES or self.summary[f"mean_{one}"].notna().any()
        ]

    @property
    def cell(self) -> list[str]:
        """The columns that name a cell."""
        return ["family", *self.sizes]

    @cached_property
    def families(self) -> list[str]:
        return list(self.summary["family"].unique())

    @cached_property
    def groups(self) -> list[str]:
        return list(self.summary["group"].unique())

    @cached_property
    def labels(self) -> list[str]:
        return _sorted(self.summary["label"].unique(), self.presentation)

    @property
    def presentation(self) -> Presentation:
        return presentation_of(self.suite)

    @cached_property
    def failure_seconds(self) -> pd.Series:
        """What each point's failures are charged: their run's time limit, or else the longest time."""
        return self.summary["failure_seconds"].fillna(self.summary["max_seconds"].max())

    def experiments(self) -> dict[str, "Results"]:
        """Each of the suite's experiments that has all its methods here, under its short labels.

        Methods that have no LP, and so belong to no experiment, are kept in its own cells.
        """
        found = {}
        free = self.summary.loc[self.summary["lp"] == "", "label"]
        for title, members in self.presentation.experiments.items():
            short = {label: text for label, text in members.items() if text}
            if set(short) <= set(self.labels):
                names = dict(zip(free, free, strict=True)) | short
                own = self.summary.loc[self.summary["label"].isin(short), self.cell]
                summary = _relabelled(self.summary, names).merge(own.drop_duplicates())
                # Number each method's variants from 0, so that the first gets that method's usual
                # style.
                variant = summary.groupby(["method", "lp"])["label"].rank(method="dense") - 1
                summary["options"] = variant.astype(int).astype(str)
                rows = None if self.rows is None else _relabelled(self.rows, names)
                rows = None if rows is None else rows[rows["family"].isin(own["family"])]
                given = {("method", old): ("method", new) for old, new in names.items()}
                texts = {given.get(key, key): text for key, text in self.texts.items()}
                found[title] = replace(self, summary=summary, rows=rows, texts=texts)
        return found

    def of_families(self, families: Iterable[str]) -> "Results":
        return replace(self, summary=self.summary[self.summary["family"].isin(list(families))])

    def without_sets(self) -> "Results":
        return replace(self, summary=self.summary[self.summary["group"] != NAMED_SETS])

    def sets_pooled(self) -> "Results":
        """With the named sets as one family, in which sets of one size share a cell."""
        if self.rows is None:
            raise InputError("this figure of named sets needs the rows, and not a summary")
        pooled = summarise_rows(self.rows.assign(family=NAMED_SETS), self.sizes)
        pooled = _points(pooled, self.sizes)
        # The labels stay as they are, since an experiment may have shortened them.
        own = self.rows.drop_duplicates("label")
        names = dict(zip(labels_of(own), own["label"], strict=True))
        return replace(self, summary=_relabelled(pooled, names))


def load_results(
    sources: Sources,
    reading: ReadOptions | None = None,
    *,
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    reference: str | None = None,
) -> list[Results]:
    """Read files of rows or summaries, keeping only the named `methods` and `families` if any.

    `labels` gives methods or families other texts, and `reference` names a method to compare with.
    Whatever a reader of the results should know is issued as a `ReadingNote`.
    """
    paths = list(dict.fromkeys(os.fspath(one) for one in as_list(sources)))
    if not paths:
        raise InputError("no results file was given")
    files = [parse_results(load(path), reading) for path in paths]
    metadata = list(map(_metadata_or_none, paths))
    for k, (path, runs) in enumerate(zip(paths, metadata, strict=True)):
        if runs and runs[0].asked and not files[k].is_summary:
            files[k], runs[0].missing = against_plan(files[k], runs[0], isinstance(path, LatestRun))
        files[k].frame["label"] = _labels(files[k].frame)
        fill_time_limits(files[k], runs)
    defaults = {
        key: value for runs in metadata for run in runs for key, value in run.defaults.items()
    }
    known = {
        kind: sorted({name for file in files for name in file.frame[column].unique()})
        for kind, column in (("method", "label"), ("family", "family"))
    }
    suites = {suite for file in files for suite in file.frame["suite"].unique()}
    texts = texts_for(
        labels or {}, known["method"], [*known["family"], NAMED_SETS], suites, defaults
    )
    files = _keep(_keep(files, "label", methods, defaults), "family", families, defaults)
    by_suite: dict[str, list[tuple[ResultFile, list[Metadata]]]] = {}
    for runs, file in zip(metadata, files, strict=True):
        for suite, frame in file.frame.groupby("suite", observed=True):
            by_suite.setdefault(suite, []).append((replace(file, frame=frame), runs))
    if not by_suite:
        raise InputError("the results hold none of these methods on these families")
    everything = [_combine(suite, parts) for suite, parts in by_suite.items()]
    for text in (text for one in everything for text in (*one.notes, one.unfinished) if text):
        warnings.warn(text, ReadingNote, stacklevel=2)
    return [
        replace(one, texts=texts, reference=one_method(reference, one.labels, suites, defaults))
        for one in everything
    ]


def differences(runs: Sequence[tuple[str, Metadata]]) -> list[str]:
    """A note for each run whose machine or versions are not those of the first."""
    notes = []
    for name, run in runs[1:]:
        first, other = (each.facts("machine", "versions") for each in (runs[0][1], run))
        keys = [key for key in first if other.get(key, first[key]) != first[key]]
        named = [f"{key} {first[key]} and {other[key]}" for key in keys[:_MOST_DIFFERENCES_NAMED]]
        if keys:
            named += ["…"] * (len(keys) > len(named))
            notes.append(f"{runs[0][0]} and {name} differ: {'; '.join(named)}")
    return notes


def as_list(sources: Sources) -> list[Source]:
    """One or several files or DataFrames, each as a source that `load` opens."""
    is_one = isinstance(sources, str | os.PathLike | pd.DataFrame)
    every: Any = [sources] if is_one else sources
    return [
        as_saved(one, f"DataFrame {k}") if isinstance(one, pd.DataFrame) else one
        for k, one in enumerate(every, 1)
    ]


def newest_results(all_published: bool = False) -> Sequence[Source]:
    """The newest results in results/, or else the paper's summary (or all) in results/published."""
    for folder in (RESULTS, PUBLISHED):
        files = sorted(filter(_holds_results, folder.glob("*.csv")))
        if folder == PUBLISHED:
            papers = [file for file in files if "paper" in file.stem]
            papers.sort(key=lambda file: (not file.stem.startswith("paper"), len(file.stem)))
            if files and all_published:
                return list(dict.fromkeys(papers + files))
            files = papers[:1] or files
        # Prefer rows to a summary made from them, although the summary is newer.
        files = [file for file in files if b",mean_seconds," not in _header(file)] or files
        if files:
            return [LatestRun(max(files, key=lambda file: file.stat().st_mtime_ns))]
    raise InputError(f"there are no results in {RESULTS}/. Name a file, or do `ipbench run` first")


def _header(file: Path) -> bytes:
    with file.open("rb") as content:
        return content.readline(4096).lower()


def _holds_results(file: Path) -> bool:
    return file.is_file() and all(
        word in _header(file) for word in (b"suite", b"family", b"seconds")
    )


def _relabelled(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    kept = frame[frame["label"].isin(names)]
    return kept.assign(label=kept["label"].astype(str).map(names))


def _metadata_or_none(path: str) -> list[Metadata]:
    try:
        return read_metadata(path)
    except NewerFormat:
        raise
    except ForeignResults as error:
        note("this is not the metadata of a run, and was left out", str(error.file))
        return []


def _labels(frame: pd.DataFrame) -> pd.Categorical:
    """`labels`, worked out once per method and not once per row."""
    methods = frame.groupby(METHOD, observed=True, sort=False).ngroup()
    return pd.Categorical(labels_of(frame[~methods.duplicated()]))[methods]


def _keep(
    files: list[ResultFile], column: str, names: Sequence[str], defaults: dict[str, str]
) -> list[ResultFile]:
    if not names:
        return files
    known = sorted({value for file in files for value in file.frame[column].unique()})
    suites = {suite for file in files for suite in file.frame["suite"].unique()}
    kind = "method" if column == "label" else column
    chosen = [value for name in names for value in matching(name, kind, known, suites, defaults)]
    return [replace(file, frame=file.frame[file.frame[column].isin(chosen)]) for file in files]


def _combine(suite: str, parts: list[tuple[ResultFile, list[Metadata]]]) -> Results:
    files = [file for file, _ in parts]
    runs = [
        (Path(file.name).name, replace(run, asked=[])) for file, found in parts for run in found
    ]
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
    unfinished = ""
    if missing := sum(run.missing for _, run in runs):
        where = ", ".join(dict.fromkeys(name for name, run in runs if run.missing))
        count = f"{missing:,} planned rows are" if missing > 1 else "1 planned row is"
        unfinished = f"The run is not finished: {count} missing from {where}"
    return Results(
        suite, sizes, names, rows, points, summary, tuple(runs), tuple(notes), unfinished
    )


def _points(summary: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    summary = summary.astype(dict.fromkeys([*BEFORE_SIZES, *METHOD], str))
    group = summary["family"].mask(summary["family"].str.startswith(SET_PREFIX), NAMED_SETS)
    return _in_order(summary.assign(label=labels_of(summary), group=group), sizes)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat(frames, ignore_index=True)
    return joined.astype(dict.fromkeys(frames[0].select_dtypes("category"), "category"))


def _once(rows: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    """Drop repeated rows, which would narrow an interval. If one of them failed, keep that one."""
    keys = ["family", *sizes, "trial", "seed", "label"]
    if not rows.duplicated(keys).any():
        return rows
    failures_first = rows.sort_values("status", key=lambda status: status == "ok", kind="stable")
    return failures_first.drop_duplicates(keys).sort_index()


def _in_order(points: pd.DataFrame, sizes: Sequence[str]) -> pd.DataFrame:
    def rank(column: pd.Series) -> pd.Series:
        if column.name in sizes:
            return column
        names = _sorted(column.unique(), presentation_of(points["suite"].iloc[0]))
        return column.map({name: k for k, name in enumerate(names)})

    return points.sort_values(["family", *sizes, "label"], key=rank, ignore_index=True)


def _sorted(names: Iterable[str], presentation: Presentation) -> list[str]:
    """The suite's own order first, and then by name, with numbers in numeric order."""
    first = {name: k for k, name in enumerate(presentation.order)}

    def place(word: str) -> tuple[int, list[str | float]]:
        pieces = re.split(r"((?:(?<==)-)?\d+\.?\d*(?:e[-+]?\d+)?)", word)
        return first.get(word, len(first)), [float(p) if k % 2 else p for k, p in enumerate(pieces)]

    return sorted(names, key=lambda name: [place(word) for word in re.split("[/:]", name)])
