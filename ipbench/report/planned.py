"""Hold a file of rows against the plan of its latest run, and against that run's time limit."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ipbench.results.columns import METHOD
from ipbench.results.metadata import Metadata
from ipbench.results.migrations import time_limit_of
from ipbench.results.parsing import ResultFile
from ipbench.tables.options import note


def fill_time_limits(file: ResultFile, runs: Sequence[Metadata]) -> None:
    """Give failures the limit of their run, where a file of format 1 does not record it."""
    frame = file.frame
    if file.is_summary:
        limit = time_limit_of("", runs) or math.nan
        frame["failure_seconds"] = frame["failure_seconds"].fillna(limit)
    elif "time_limit" not in file.sizes:
        unknown = frame["time_limit"].isna() & (frame["status"] != "ok")
        limits = {
            text: time_limit_of(text, runs) for text in frame.loc[unknown, "message"].unique()
        }
        found = frame.loc[unknown, "message"].astype(object).map(limits).astype(float)
        frame.loc[unknown, "time_limit"] = found.where(found > 0)


def against_plan(file: ResultFile, run: Metadata, only_asked: bool) -> tuple[ResultFile, int]:
    """The file, if need be with only the rows that its latest run asked for, and how many it lacks."""
    rows, planned = file.frame, 0

    def spelt(columns: list[str]) -> pd.Series:
        groups = rows.groupby(columns, observed=True, sort=False).ngroup()
        names = rows.loc[~groups.duplicated(), columns].astype(str).agg(" ".join, axis=1)
        return pd.Series(pd.Categorical(names)[groups], rows.index)

    methods, cells = spelt(METHOD), spelt(["family", *file.sizes])
    wanted = pd.Series(False, rows.index)
    with suppress(KeyError, TypeError):  # The metadata has been edited.
        for group in run.asked:
            in_range = rows["trial"].between(*group["trials"], inclusive="left")
            wanted |= in_range & methods.isin(group["methods"]) & cells.isin(group["cells"])
            planned += len(range(*group["trials"])) * len(group["methods"]) * len(group["cells"])
    wanted &= rows["seed"] == str(run.config.get("seed"))
    missing = max(planned - int(wanted.sum()), 0) * bool(wanted.any())
    if wanted.all() or not (wanted.any() and only_asked):
        return file, missing
    left_out = f"{(~wanted).sum():,} rows that the latest run did not ask for are left out"
    note(f"{left_out}; name the file to see them all", file.name)
    return replace(file, frame=rows[wanted].copy()), missing
