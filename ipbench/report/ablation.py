"""What each switch costs or saves: a method with the switch against the same method without."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ipbench.report.loading import Results
from ipbench.report.ratios import Estimate, log_ratios, pooled


@dataclass(frozen=True)
class Effect:
    """Ratios of changed to unchanged: above 1, the change raises the value or the iterations."""

    change: str
    method: str
    family: str
    value: Estimate
    iterations: Estimate


def measure_effects(results: Results, value: str = "seconds") -> list[Effect]:
    """Each change on each method and family, and on `all` its methods where it has several."""
    effects = []
    for change, changed, unchanged in _changes(results):
        on = [*results.cell, "subject"]
        seconds = log_ratios(changed, unchanged, on, value)
        groups_of = seconds["family"].map(dict(results.summary[["family", "group"]].to_numpy()))
        iterations = log_ratios(changed, unchanged, on, "iterations")
        subjects = [name for name in changed["subject"].unique() if name in set(seconds["subject"])]
        groups = [(name, [name]) for name in subjects] + [("all", subjects)] * (len(subjects) > 1)
        for name, members in groups:
            for family in results.groups:
                chosen = (groups_of == family) & seconds["subject"].isin(members)
                if chosen.any():
                    both = (pooled(each[chosen], results.cell) for each in (seconds, iterations))
                    effects.append(Effect(change, name, family, *both))
    return effects


def _changes(results: Results) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Each change, with the points that have it and those that do not, matched by `subject`."""
    points = results.points
    plain = points[points["options"] == ""]
    by_method = plain.assign(subject=plain["method"])
    for pair in results.presentation.lp_changes:
        new, old = (by_method[by_method["lp"] == lp] for lp in pair)
        yield " for ".join(pair), new, old
    for options, changed in points[points["options"] != ""].groupby("options"):
        subject = changed["label"].str.removesuffix(f":{options}")
        yield options, changed.assign(subject=subject), plain.assign(subject=plain["label"])
