"""The tables of results, by name: each as exact numbers in a data frame and as a `Listing`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ipbench.report.ablation import measure_effects
from ipbench.report.claims import Check, Claim
from ipbench.report.display import Entry, Listing, Seconds
from ipbench.report.growth import fit_growth
from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ranking import shifted_means, winners
from ipbench.report.ratios import Estimate
from ipbench.results.columns import COUNTS, FAILURES, METHOD, SET_PREFIX, STATISTICS
from ipbench.results.summary import SHIFT_SECONDS


@dataclass(frozen=True, eq=False)
class ResultTable:
    """`numbers` is for programs, and `listing` says the same to people."""

    numbers: pd.DataFrame
    listing: Listing


def _cells(results: Results) -> ResultTable:
    summary = results.summary
    rows = [
        [
            *(point[column] for column in (*results.cell, "label", "trials")),
            Seconds(point["mean_seconds"], point["high_seconds"] - point["mean_seconds"]),
            Seconds(point["median_seconds"]),
            point["mean_iterations"],
            ", ".join(f"{point[status]} {status}" for status in FAILURES if point[status]),
        ]
        for point in summary.to_dict("records")
    ]
    header = [*results.cell, "method", "trials", "mean", "median", "iterations", "failures"]
    caption = "Means, with 95% intervals, are over the solved sets. All others count as failures."
    numbers = summary[["suite", *results.cell, *METHOD, *COUNTS, *STATISTICS]]
    return ResultTable(numbers, Listing("Every cell", caption, header, rows))


def _sizes(results: Results) -> ResultTable:
    """A row per cell and a column per method."""
    summary, cell = results.summary, results.cell
    fastest = winners(results).set_index(cell)["label"]
    entries: dict[tuple[Any, ...], dict[str, Entry]] = {}
    for point in summary.to_dict("records"):
        key, failed = tuple(point[name] for name in cell), point["trials"] - point["ok"]
        time = Seconds(point["mean_seconds"], best=fastest[key] == point["label"])
        entries.setdefault(key, {})[point["label"]] = f"{failed} failed" if failed else time
    rows: list[list[Entry]] = []
    previous = None
    for (family, *sizes), own in entries.items():
        name, previous = family.removeprefix(SET_PREFIX) * (family != previous), family
        rows.append([name, *sizes, *(own.get(label, "") for label in results.labels)])
    header = [
        "set" if results.groups == [NAMED_SETS] else "family",
        *results.sizes,
        *results.labels,
    ]
    solved = summary.assign(mean=summary["mean_seconds"].where(summary["ok"] == summary["trials"]))
    numbers = solved.pivot(index=cell, columns="label", values="mean")
    numbers = numbers.reindex(index=list(entries), columns=results.labels).rename_axis(columns=None)
    caption = "Mean times. The fastest of each row is marked."
    return ResultTable(numbers.reset_index(), Listing("Times by size", caption, header, rows, True))


def _means(results: Results) -> ResultTable:
    means = shifted_means(results).rename(columns={"label": "method"})
    rows = [[*row[:5], Seconds(row[5]), row[6]] for row in means.to_numpy().tolist()]
    caption = (
        f"Shifted by {Seconds(SHIFT_SECONDS)}, over the cells that all methods of the family ran. "
        f"A failure is charged {Seconds(results.failure_seconds)}."
    )
    header = [*means.columns[:5], "time", "÷ fastest"]
    return ResultTable(means, Listing("Shifted geometric means", caption, header, rows))


def _winners(results: Results) -> ResultTable:
    found = winners(results).rename(columns={"label": "method"})
    numbers = found[[*results.cell, "method", "lead", "clear"]]
    rows = [[*row[:-1], "yes" if row[-1] else "no"] for row in numbers.to_numpy().tolist()]
    caption = (
        "The least mean among methods that solved every set. The lead is the runner-up's mean over "
        "the winner's, and is clear if their intervals do not meet."
    )
    return ResultTable(numbers, Listing("The winner of each cell", caption, list(numbers), rows))


def _growth(results: Results) -> ResultTable:
    header = ["family", "method", "size", "cells", "seconds", "iterations"]
    rows: list[list[Entry]] = [
        [fit.family, fit.method, fit.size, fit.seconds.cells, fit.seconds, fit.iterations]
        for fit in fit_growth(results)
    ]
    caption = "The power of each size that the mean grows with, fitted to the larger cells."
    return _of_estimates(Listing("Growth exponents", caption, header, rows))


def _failures(results: Results) -> ResultTable:
    summary = results.summary
    columns = [*results.cell, "label", "trials", *FAILURES]
    failed = summary.loc[summary["ok"] < summary["trials"], columns]
    if results.rows is not None:
        keys = [*results.cell, "label"]
        first = results.rows[results.rows["status"] != "ok"].drop_duplicates(keys)
        first = first.astype(dict.fromkeys(["family", "label", "seed", "message"], str))
        failed = failed.merge(first[[*keys, "seed", "trial", "message"]], on=keys)
    failed = failed.rename(columns={"label": "method"})
    caption = "Sets without a verified answer, by status."
    caption += "" if results.rows is None else " Seed, trial and message are those of the first."
    return ResultTable(
        failed, Listing("Failures", caption, list(failed), failed.to_numpy().tolist())
    )


def _judged(results: Results) -> list[Claim]:
    judge = results.presentation.claims
    return judge(results) if judge else []


def _claims(results: Results) -> ResultTable:
    rows: list[list[Entry]] = []
    for claim in _judged(results):
        worst = claim.worst or Check("", Estimate())
        what = worst.what + _left_out(worst.estimate)
        rows.append([claim.name, claim.statement, claim.rule, claim.outcome, worst.estimate, what])
    header = ["claim", "statement", "rule", "outcome", "number", "of"]
    caption = (
        f"The claims of {results.presentation.claims_source}. The number, with its 95% interval, is "
        "that of the check which speaks most against the claim."
    )
    return _of_estimates(Listing("The paper's claims", caption, header, rows))


def _checks(results: Results) -> ResultTable:
    rows: list[list[Entry]] = [
        [claim.name, check.what, check.estimate, _range(check), check.outcome, *_count(check)]
        for claim in _judged(results)
        for check in claim.checks
    ]
    header = ["claim", "check", "number", "claimed", "outcome", "cells", "cells left out"]
    caption = "Ratios are geometric means over cells. A cell with a failure is left out."
    return _of_estimates(Listing("The checks behind the claims", caption, header, rows))


def _count(check: Check) -> tuple[int, int]:
    return check.estimate.cells, check.estimate.left_out


def _range(check: Check) -> str:
    above, below = f"{check.above:.3g}", f"{check.below:.3g}"
    if math.isinf(check.below):
        return f"over {above}"
    return f"{above} to {below}" if check.above else f"under {below}"


def _left_out(estimate: Estimate) -> str:
    return f"; cells left out for failures: {estimate.left_out}" if estimate.left_out else ""


def _ablation(results: Results) -> ResultTable:
    effects = measure_effects(results)
    header = ["change", "method", "family", "cells", "cells left out", "seconds", "iterations"]
    long: list[list[Entry]] = [
        [e.change, e.method, e.family, e.seconds.cells, e.seconds.left_out, e.seconds, e.iterations]
        for e in effects
    ]
    families = [name for name in results.groups if any(e.family == name for e in effects)]
    wide: dict[tuple[str, str], list[Any]] = {}
    for effect in effects:
        row = wide.setdefault((effect.change, effect.method), [""] * 2 * len(families) + [0])
        place = families.index(effect.family)
        row[place], row[len(families) + place] = effect.seconds, effect.iterations.value
        row[-1] += effect.seconds.left_out
    headings = [f"{name}: {what}" for what in ("time", "iterations") for name in families]
    if any(row[-1] for row in wide.values()):
        headings.append("cells left out")
    caption = (
        "With the change ÷ without it, as a geometric mean over cells with its 95% interval. "
        "Above 1, the change costs. A cell with a failure is left out."
    )
    rows = [[*key, *row[: len(headings)]] for key, row in wide.items()]
    listing = Listing("What each switch does", caption, ["change", "method", *headings], rows)
    return ResultTable(_of_estimates(Listing("", "", header, long)).numbers, listing)


def _of_estimates(listing: Listing) -> ResultTable:
    """Numbers from a listing, with each estimate as three columns: itself, `_low` and `_high`."""
    columns: dict[str, list[Any]] = {}
    for j, heading in enumerate(listing.header):
        name, entries = heading.replace(" ", "_"), [row[j] for row in listing.rows]
        columns[name] = entries
        if entries and isinstance(entries[0], Estimate):
            for suffix, field in (("", "value"), ("_low", "low"), ("_high", "high")):
                columns[name + suffix] = [getattr(entry, field) for entry in entries]
    return ResultTable(pd.DataFrame(columns), listing)


TABLES: dict[str, Callable[[Results], ResultTable]] = {
    "cells": _cells,
    "sizes": _sizes,
    "means": _means,
    "winners": _winners,
    "growth": _growth,
    "failures": _failures,
    "claims": _claims,
    "checks": _checks,
    "ablation": _ablation,
}
