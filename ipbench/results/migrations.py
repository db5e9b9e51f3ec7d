"""Bring rows that an earlier version wrote into today's form.

That happens as they are read. A file itself changes only when a run adds rows to it.
"""

import csv
import io
import re
from collections.abc import Sequence

import pandas as pd

from ipbench.results.columns import INPUT_PREFIX, set_family
from ipbench.results.metadata import Metadata

_TIMED_OUT = re.compile(r"over the time limit of (\d[\d.e+-]*) s$")


def time_limit_of(message: str, runs: Sequence[Metadata]) -> float:
    """The limit under which a row of format 1 ran, or 0 if that is not known.

    A timeout names it in its message. Any other row is taken to be of the file's latest run.
    """
    named = _TIMED_OUT.search(message)
    return float(named[1]) if named else max((run.timeout for run in runs), default=0.0)


def with_later_columns(data: bytes, later: Sequence[str], runs: Sequence[Metadata]) -> bytes:
    """A file of format 1 as format 2. Of the `later` columns, only the time limit can be filled."""
    text = data.decode(errors="surrogateescape")
    header, *rows = filter(None, csv.reader(io.StringIO(text, newline="")))
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow([*header, *later])
    for row in rows:
        row += [""] * (len(header) - len(row))
        limit = time_limit_of(row[-1], runs)
        writer.writerow(row + [f"{limit:g}" if limit and n == "time_limit" else "" for n in later])
    return out.getvalue().encode(errors="surrogateescape")


def name_pooled_inputs(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each set of an old `--input` run its own family, in which its row is trial 0.

    Version 0.1.0 pooled an input's sets as the family `input:NAME`, numbered them in `trial`, and
    wrote each set's name as the message of its `ok` rows. A set that has no such row, or whose name
    is not unique, stays in the pooled family, since it cannot be told which set it was.
    """
    pooled = rows[rows["family"].str.startswith(INPUT_PREFIX)]
    if pooled.empty:
        return rows
    pooled = pooled.astype({"family": str, "message": str})
    # A method's own remark follows the name, so the shortest message is the name alone.
    solved = pooled[pooled["status"] == "ok"].sort_values("message", key=lambda m: m.str.len())
    names = solved.drop_duplicates(["family", "trial"])[["family", "trial", "message"]]
    names = names.drop_duplicates(["family", "message"], keep=False)
    has_several = names["family"].isin(pooled.loc[pooled["trial"] > 0, "family"])
    families = {
        (family, trial): set_family(family.removeprefix(INPUT_PREFIX), name)
        for family, trial, name in names[(names["message"] != "") | ~has_several].to_numpy()
    }
    keys = zip(rows["family"], rows["trial"], strict=True)
    named = pd.Series([families.get(key) for key in keys], rows.index, dtype=object)
    return rows.assign(
        family=named.where(named.notna(), rows["family"].astype(object)).astype("category"),
        trial=rows["trial"].where(named.isna(), 0),
    )
