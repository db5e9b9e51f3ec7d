"""The tables of results, by name: each as exact numbers in a data frame and as a `Listing`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ipbench.report.ablation import measure_effects
from ipbench.report.claims import Check, Claim
from ipbench.report.display import SECONDS, Amount, Entry, Listing
from ipbench.report.growth import fit_growth
from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ranking import shifted_means, winners
from ipbench.report.ratios import Estimate
from ipbench.report.values import HALF, SHOWN, TIME, Value, choose_value
from ipbench.results.columns import FAILURES, MEASURES, METHOD, SET_PREFIX, summary_columns
from ipbench.results.summary import SHIFT_SECONDS


@dataclass(frozen=True, eq=False)
class ResultTable:
    """`numbers` is for programs, and `listing` says the same to people."""

    numbers: pd.DataFrame
    listing: Listing


@dataclass(frozen=True)
class Request:
    """What a table is to show. `value` is None unless the user chose one."""

    value: str | None = None
    median: bool = False
    against: str | None = None

    def of(self, results: Results) -> Value:
        return choose_value(results, self.value, self.median)


def _cells(results: Results, asked: Request) -> ResultTable:
    value = asked.of(results)
    mean, median = (Value(value.name, is_median) for is_median in (False, True))
    summary, header = mean.of(results), [*results.cell, "method", "trials", "mean", "median"]
    columns: list[Iterable[Entry]] = [
        *(summary[name].tolist() for name in (*results.cell, "label", "trials")),
        map(mean.amount, summary[SHOWN], summary[HALF]),
        map(median.amount, summary[median.column]),
    ]
    if value.reference:
        ratios = value.of(results)
        header.append(
            f"{'median' if value.median else 'mean'} ÷ {results.method_text(value.reference)}"
        )
        columns.append(map(value.amount, ratios[SHOWN], ratios[HALF]))
    counts = summary[FAILURES].to_dict("records")
    failures = (", ".join(f"{n} {status}" for status, n in own.items() if n) for own in counts)
    rows = list(zip(*columns, summary["mean_iterations"].tolist(), failures, strict=True))
    caption = f"Means of the {value.noun}, with 95% intervals, are over {_basis(value)}."
    stored = [name for name in summary_columns(results.values) if name in summary]
    numbers = summary[["suite", *results.cell, *METHOD, *stored]]
    header += ["iterations", "failures"]
    return ResultTable(numbers, Listing("Every cell", caption, header, rows, len(results.cell) + 1))


def _basis(value: Value) -> str:
    if value.name in (*MEASURES, "peak_bytes"):
        return "the solved sets. All others count as failures"
    return "the answers that have one, verified or not"


def _sizes(results: Results, asked: Request) -> ResultTable:
    """A row per cell and a column per method."""
    value = asked.of(results)
    summary, cell = value.of(results), results.cell
    is_whole = summary["ok"] == summary["trials"]
    own = summary[value.column].where(is_whole & (not results.unfinished))
    summary["is least"] = own == own.groupby([summary[key] for key in cell]).transform("min")
    # A miss or a metric is shown for rejected answers too.
    summary[SHOWN] = summary[SHOWN].where(is_whole | (value.name not in (*MEASURES, "peak_bytes")))
    entries: dict[tuple[Any, ...], dict[str, Entry]] = {}
    for point in summary.to_dict("records"):
        key, failed = tuple(point[name] for name in cell), point["trials"] - point["ok"]
        # The reference's own ratio is always 1, so its column says what the others are divided by.
        is_base = point["label"] == value.reference and not math.isnan(point[SHOWN])
        shown, kind = (point[value.column], Value(value.name)) if is_base else (point[SHOWN], value)
        entry: Entry = kind.amount(shown, best=point["is least"])._replace(sign="†" * bool(failed))
        entry = f"{failed} failed" if failed and math.isnan(shown) else entry
        entries.setdefault(key, {})[point["label"]] = entry
    rows: list[list[Entry]] = []
    previous = None
    for (family, *sizes), line in entries.items():
        name, previous = results.family_text(family) * (family != previous), family
        name = name.removeprefix(SET_PREFIX)
        rows.append([name, *sizes, *(line.get(label, "") for label in results.labels)])
    methods = list(map(results.method_text, results.labels))
    header = ["set" if results.groups == [NAMED_SETS] else "family", *results.sizes, *methods]
    numbers = summary.pivot(index=cell, columns="label", values=SHOWN)
    numbers = numbers.reindex(index=list(entries), columns=results.labels).set_axis(methods, axis=1)
    title = value.title(results)
    caption = f"{title[0].upper()}{title[1:]}."
    if value.reference:
        caption += f" Under {results.method_text(value.reference)} is its own {value.noun}."
    caption += " †: not every answer was verified." * bool(
        (summary[SHOWN].notna() & ~is_whole).any()
    )
    caption += " The least of each row is marked." * (not results.unfinished)
    listing = Listing(f"{value.noun.capitalize()} by size", caption, header, rows, len(cell))
    return ResultTable(numbers.reset_index(), listing)


def _means(results: Results, asked: Request) -> ResultTable:
    value = asked.of(results)
    means, plain = (
        shifted_means(results, value).rename(columns={"label": "method"}),
        Value(value.name),
    )
    rows = [[*row[:5], plain.amount(row[5]), row[6]] for row in means.to_numpy().tolist()]
    title, least = "Geometric means", "fastest" if plain.unit == SECONDS else "least"
    caption = (
        f"Geometric means of each cell's {replace(value, reference='').title(results)}, over the cells "
        "where it is above 0 for all methods of the family."
    )
    if value.column == TIME.column:
        title = "Shifted geometric means"
        caption = (
            f"Geometric means, shifted by {Amount(SHIFT_SECONDS)}, over the cells that all methods of "
            f"the family ran.{_charges(results)}"
        )
    header = [*means.columns[:5], value.noun, f"÷ {results.method_text(value.reference) or least}"]
    return ResultTable(means, Listing(title, caption, header, rows, 2))


def _charges(results: Results) -> str:
    failed = results.summary["ok"] < results.summary["trials"]
    charges = results.failure_seconds[failed].dropna()
    if charges.empty:
        return ""
    amounts = " to ".join(dict.fromkeys(str(Amount(one)) for one in (charges.min(), charges.max())))
    if results.summary.loc[failed, "failure_seconds"].isna().any():
        return (
            f" A failure is charged {amounts}: its run's time limit, or else the longest time seen."
        )
    return f" A failure is charged its own run's time limit, {amounts}."


def _winners(results: Results, asked: Request) -> ResultTable:
    value = asked.of(results)
    found = winners(results, value).rename(columns={"label": "method"})
    numbers = found[[*results.cell, "method", "lead", *["clear"] * (not value.median)]]
    rows = [
        [("yes" if one else "no") if isinstance(one, bool) else one for one in row]
        for row in numbers.astype(object).to_numpy().tolist()
    ]
    caption = (
        f"The least {replace(value, reference='').title(results)} among methods that solved every set. "
        "The lead is the runner-up's over the winner's"
        + (", and is clear if their intervals do not meet." if not value.median else ".")
    )
    listing = Listing("The winner of each cell", caption, list(numbers), rows, len(results.cell))
    return ResultTable(numbers, listing)


def _growth(results: Results, asked: Request) -> ResultTable:
    usual = [name for name in ("seconds", "iterations", "peak_bytes") if name in results.values]
    values = [asked.of(results)] if asked.value else [Value(one, asked.median) for one in usual]
    header = ["family", "method", "size", "cells", *(value.name for value in values)]
    rows: list[list[Entry]] = [
        [fit.family, fit.method, fit.size, fit.powers[0].cells, *fit.powers]
        for fit in fit_growth(results, values, asked.against)
    ]
    caption = (
        f"The power of each size that the {'median' if asked.median else 'mean'} grows with, and its "
        "95% interval. It is fitted to the cells that have no failure. In a family, only the larger "
        "half of those counts, if that leaves enough."
    )
    return _of_estimates(Listing("Growth exponents", caption, header, rows, 3))


def _failures(results: Results, _: Request) -> ResultTable:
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
    rows = failed.to_numpy().tolist()
    return ResultTable(
        failed, Listing("Failures", caption, list(failed), rows, len(results.cell) + 1)
    )


def _judged(results: Results) -> list[Claim]:
    judge = results.presentation.claims
    return judge(results) if judge else []


def _claims(results: Results, _: Request) -> ResultTable:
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


def _checks(results: Results, _: Request) -> ResultTable:
    rows: list[list[Entry]] = [
        [claim.name, check.what, check.estimate, _range(check), check.outcome, *_count(check)]
        for claim in _judged(results)
        for check in claim.checks
    ]
    header = ["claim", "check", "number", "claimed", "outcome", "cells", "cells left out"]
    caption = "Ratios are geometric means over cells. A cell with a failure is left out."
    return _of_estimates(Listing("The checks behind the claims", caption, header, rows, 2))


def _count(check: Check) -> tuple[int, int]:
    return check.estimate.cells, check.estimate.left_out


def _range(check: Check) -> str:
    above, below = f"{check.above:.3g}", f"{check.below:.3g}"
    if math.isinf(check.below):
        return f"over {above}"
    return f"{above} to {below}" if check.above else f"under {below}"


def _left_out(estimate: Estimate) -> str:
    return f"; cells left out for failures: {estimate.left_out}" if estimate.left_out else ""


def _ablation(results: Results, asked: Request) -> ResultTable:
    value = asked.of(results)
    effects = measure_effects(results, value.name)
    header = ["change", "method", "family", "cells", "cells left out", value.name, "iterations"]
    long: list[list[Entry]] = [
        [e.change, e.method, e.family, e.value.cells, e.value.left_out, e.value, e.iterations]
        for e in effects
    ]
    families = [name for name in results.groups if any(e.family == name for e in effects)]
    wide: dict[tuple[str, str], list[Any]] = {}
    for effect in effects:
        row = wide.setdefault((effect.change, effect.method), [""] * 2 * len(families) + [0])
        place = families.index(effect.family)
        row[place], row[len(families) + place] = effect.value, effect.iterations.value
        row[-1] += effect.value.left_out
    headings = [
        f"{results.family_text(name)}: {what}"
        for what in (value.noun, "iterations")
        for name in families
    ]
    if any(row[-1] for row in wide.values()):
        headings.append("cells left out")
    caption = (
        "With the change ÷ without it, as a geometric mean over cells with its 95% interval. "
        "Above 1, the change costs. A cell with a failure is left out."
    )
    rows = [[*key, *row[: len(headings)]] for key, row in wide.items()]
    listing = Listing("What each switch does", caption, ["change", "method", *headings], rows, 2)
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


# Each table, and which of the options `value`, `median`, `reference` and `against` it has a use for.
TABLES: dict[str, tuple[Callable[[Results, Request], ResultTable], str]] = {
    "cells": (_cells, "value median reference"),
    "sizes": (_sizes, "value median reference"),
    "means": (_means, "value median reference"),
    "winners": (_winners, "value median"),
    "growth": (_growth, "value median against"),
    "failures": (_failures, ""),
    "claims": (_claims, ""),
    "checks": (_checks, ""),
    "ablation": (_ablation, "value"),
}


def make_table(results: Results, name: str, asked: Request) -> ResultTable:
    """The named table under the user's labels, and with a word on a run that is not finished.

    The numbers of `cells` keep the true names, since they are read back as a summary.
    """
    made = TABLES[name][0](results, asked)
    listing, numbers = made.listing, made.numbers
    texts = {"method": results.method_text, "family": results.family_text}
    if results.texts and name != "sizes":
        rename: list[Any] = [texts.get(heading, lambda entry: entry) for heading in listing.header]
        rows = [[text(one) for text, one in zip(rename, row, strict=True)] for row in listing.rows]
        listing = replace(listing, rows=rows)
    if name != "cells":
        numbers = numbers.assign(
            **{key: numbers[key].map(texts[key]) for key in texts if key in numbers}
        )
    if results.unfinished:
        listing = replace(listing, caption=f"{listing.caption} {results.unfinished}.")
    return ResultTable(numbers, listing)
