"""A table of results as a data frame, and as a CSV, Markdown or LaTeX file."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ipbench.errors import InputError, unknown_name
from ipbench.report.display import Listing, markdown
from ipbench.report.latex import latex
from ipbench.report.listings import TABLES, Request, ResultTable, make_table
from ipbench.report.loading import Results, Sources, as_list, load_results
from ipbench.results.metadata import metadata_path, metadata_text, write_metadata
from ipbench.tables import ReadOptions, Source, check_output, replacing, write_table

MARKUPS = ("md", "tex")
_ENDINGS = (*MARKUPS, "csv", "tsv", "xlsx")
# Far finer than any clock repeats, and it halves the size of a published summary.
_DIGITS_KEPT = 6


def summarise(
    results: Sources,
    output: Source | None = None,
    *,
    table: str = "cells",
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    reading: ReadOptions | None = None,
    value: str | None = None,
    median: bool = False,
    against: str | None = None,
    labels: Mapping[str, str] | None = None,
    reference: str | None = None,
    width: float | None = None,
) -> pd.DataFrame:
    """One table from files of rows or summaries, written to `output` as well if that is given.

    `table` is `cells` (the summary proper), `sizes`, `means`, `winners`, `growth`, `failures`, `claims`,
    `checks` or `ablation`. `output` ends in .csv, .tsv, .xlsx, .md or .tex. A summary that can be
    read back gets the metadata of its runs in a JSON file beside it.

    `value`, `median`, `against`, `labels` and `reference` are as for `draw_results`. `width` is the
    room for a LaTeX table in inches, by default the text width of `article`.
    """
    sources = as_list(results)
    if output is not None:
        ending = Path(output).suffix.lower().removeprefix(".")
        if ending not in _ENDINGS:
            raise InputError("a table's name must end in .csv, .tsv, .xlsx, .md or .tex", output)
        check_output(output, sources)
    chosen: dict[str, Any] = {"methods": methods, "families": families, "labels": labels}
    suites = load_results(sources, reading, **chosen, reference=reference)
    found, made = tabulate(suites, table, Request(value, median, against))
    if output is None:
        return made.numbers
    if ending in MARKUPS:
        write_text(output, marked_up(made.listing, ending, width))
        return made.numbers
    if table == "cells":
        _check_metadata_is_ours(output, found, sources)
    write_table(output, list(made.numbers), plain_rows(made.numbers))
    if table == "cells" and found.runs:
        write_metadata(output, *(run for _, run in found.runs))
    return made.numbers


def marked_up(listing: Listing, markup: str, width: float | None) -> str:
    return markdown(listing) if markup == "md" else latex(listing, width)


def tabulate(suites: list[Results], table: str, asked: Request) -> tuple[Results, ResultTable]:
    """The named table of the one suite. For claims, suites that have none are left out."""
    if table not in TABLES:
        raise InputError(unknown_name("table", table, TABLES))
    for option, given in (*vars(asked).items(), ("reference", suites[0].reference)):
        if given and option not in TABLES[table][1]:
            others = ", ".join(name for name, (_, uses) in TABLES.items() if option in uses)
            raise InputError(f"the table {table} has no use for --{option}, which is for: {others}")
    if table in ("claims", "checks"):
        suites = [results for results in suites if results.presentation.claims]
        if not suites:
            raise InputError("these files hold no suite that has published claims")
    if len(suites) > 1:
        names = ", ".join(results.suite for results in suites)
        raise InputError(f"a table shows one suite, and these files hold {names}")
    return suites[0], make_table(suites[0], table, asked)


def plain_rows(numbers: pd.DataFrame) -> Iterator[list[Any]]:
    """Rows for `write_table`: floats rounded, and NaN as an empty cell."""
    for row in numbers.itertuples(index=False):
        yield [_rounded(cell) if isinstance(cell, float) else cell for cell in row]


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.{_DIGITS_KEPT}g}")


def write_text(path: Source, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _check_metadata_is_ours(output: Source, found: Results, sources: list[Source]) -> None:
    """Refuse to replace the metadata of an input, or to leave a summary beside another's."""
    beside = metadata_path(output)
    if not beside.exists():
        return
    if not found.runs:
        raise InputError("this would pass for the summary's metadata; remove it first", beside)
    theirs = [metadata_path(source) for source in sources if os.fspath(source) != "-"]
    if beside.read_text(errors="replace") != metadata_text([run for _, run in found.runs]):
        check_output(beside, theirs)
