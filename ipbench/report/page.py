"""`write_report`: one HTML page that needs no other file and no network."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ipbench.drawing import render
from ipbench.errors import InputError
from ipbench.report.claims import NOT_ENOUGH
from ipbench.report.display import Listing, number, shown
from ipbench.report.export import write_text
from ipbench.report.listings import Request, make_table
from ipbench.report.loading import NAMED_SETS, Results, Sources, as_list, load_results
from ipbench.report.plot import default_figures, draw, figure_titles
from ipbench.report.ranking import who_won
from ipbench.tables import ReadOptions, Source, check_output

# More rows than this make a page slow to open. `ipbench summary` has them all.
_MOST_ROWS = 3000
_OPEN = ("means", "failures", "claims")
_FOLDED = ("checks", "ablation", "winners", "growth", "cells")


def write_report(
    results: Sources,
    output: Source = "report.html",
    *,
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    reading: ReadOptions | None = None,
    labels: Mapping[str, str] | None = None,
    reference: str | None = None,
) -> Path:
    """Write the figures, tables, failures and machine of files of rows or summaries.

    `labels` and `reference` are as for `draw_results`.
    """
    sources = as_list(results)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError("the report's name must end in .html", output)
    check_output(output, sources)
    suites = load_results(
        sources, reading, methods=methods, families=families, labels=labels, reference=reference
    )
    template = (files("ipbench.report") / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    sections = [_section(suite, all_lines=bool(methods)) for suite in suites]
    write_text(output, environment.from_string(template).render(sections=sections))
    return Path(output)


def _section(results: Results, all_lines: bool) -> dict[str, Any]:
    summary = results.summary
    return {
        "suite": results.suite,
        "files": [Path(name).name for name in results.files],
        "rows": int(summary["trials"].sum()),
        "failures": int((summary["trials"] - summary["ok"]).sum()),
        "winners": who_won(results),
        "notes": results.notes,
        "open": list(_tables(results, _OPEN)),
        "figures": list(_figures(results, all_lines)),
        "folded": list(_tables(results, _FOLDED)),
        "runs": [
            (file, run.facts("machine", "hosts", "versions", "config"))
            for file, run in results.runs
        ],
    }


def _figures(results: Results, all_lines: bool) -> Iterator[dict[str, Any]]:
    names = list(figure_titles(results))
    own = set(results.presentation.figures) & set(names)
    # The suite's own figures already show time against size, and sets need no map of sizes.
    skipped = (
        {"time", "winners", *own} if results.groups == [NAMED_SETS] else {"time"} if own else ()
    )
    # A grid's own figures already show how time grows, though not how memory does.
    is_shown = "peak_bytes" in results.values or "growth" in default_figures(results)
    for name in names:
        if name not in skipped and (name != "growth" or is_shown):
            for page in draw(results, name, all_lines):
                picture = base64.b64encode(render(page.frozen(), "png")).decode()
                yield {"title": page.title, "picture": picture, "omissions": page.omissions}


def _tables(results: Results, names: Sequence[str]) -> Iterator[dict[str, Any]]:
    for name in names:
        listing = make_table(results, name, Request()).listing
        if name in ("claims", "checks"):
            listing = _judged_only(listing)
        if listing.rows:
            rows = [
                [(shown(entry), "" if math.isnan(key := number(entry)) else key) for entry in row]
                for row in listing.rows[:_MOST_ROWS]
            ]
            hidden = len(listing.rows) - len(rows)
            yield {
                "name": name,
                "listing": listing,
                "numeric": listing.numeric,
                "rows": rows,
                "hidden": hidden,
            }


def _judged_only(listing: Listing) -> Listing:
    """Without the claims or checks that these rows can neither confirm nor refute."""
    at = listing.header.index("outcome")
    rows = [row for row in listing.rows if row[at] != NOT_ENOUGH]
    left_out = len(listing.rows) - len(rows)
    remark = f" Left out, since these rows cannot judge them: {left_out}." * bool(left_out)
    return replace(listing, rows=rows, caption=listing.caption + remark)
