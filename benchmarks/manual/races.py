"""The tables of `auto`'s lead over the general solvers."""

from collections.abc import Sequence
from statistics import geometric_mean

import pandas as pd

from benchmarks import sparse as sparse_benchmark
from benchmarks.leads import HIGHS, leads, mean_lead, times
from benchmarks.manual.stored import Texts, race_rows, tables
from benchmarks.race import OPEN_SOLVERS
from benchmarks.results import duration, markdown, rounded
from benchmarks.structured import DENSE, SPARSE
from benchmarks.sure_loss import targets

FASTEST = "the fastest open solver"
RIVALS = {FASTEST: OPEN_SOLVERS, "HiGHS": HIGHS}
# The sources whose sets are probabilities that someone stated.
ASSESSMENTS = ("judgments", "forecasts")


def _two(value: float) -> str:
    return rounded(value, 2)


def _with_interval(mean: float, low: float, high: float) -> tuple[str, str]:
    return _two(mean), f"{_two(low)} to {_two(high)}"


def real() -> Texts:
    rows = race_rows("real")
    groups = {name: rows[rows["group"] == name] for name in ("held out", "collection")}
    parts = groups | {"collection, assessments only": rows[_is_assessment(rows)]}
    lines, means = [], {}
    for name, own in parts.items():
        for rival, solvers in RIVALS.items():
            each = leads(own, solvers)
            ends = _two(each.min()), _two(each.max())
            means[name, rival] = _with_interval(*mean_lead(own, solvers))
            lines.append((name, len(each), rival, *means[name, rival], *ends))
    header = ("Sets", "Count", "Over", "Lead", "95% interval", "Worst set", "Best set")
    yield "leads", markdown(header, lines)
    yield from zip(("held-out", "held-out-interval"), means["held out", FASTEST], strict=True)
    yield "collection", means["collection", FASTEST][0]
    yield "assessed", means["collection, assessments only", FASTEST][0]
    yield "longest", duration(times(groups["held out"])["auto"].max(), 2)
    yield from _by_source(groups)
    each = leads(rows).sort_values()
    slower = [f"`{name}`" for name in each[each < 1].index]
    yield "slower", _listed(slower)
    yield "slower-count", len(slower)
    yield "leaderboard", _leaderboard(rows)


def _by_source(groups: dict[str, pd.DataFrame]) -> Texts:
    lines = []
    for group, members in groups.items():
        means = []
        for source, own in members.groupby("source"):
            lead = mean_lead(own)
            means.append(lead[0])
            fastest = times(own).drop(columns="auto").idxmin(axis=1).mode()
            over_highs = _two(mean_lead(own, HIGHS)[0])
            about = group, f"`{source}`", own["set"].nunique()
            solvers = ", ".join(f"`{name}`" for name in fastest)
            lines.append((*about, *_with_interval(*lead), solvers, over_highs))
        yield f"{group.replace(' ', '-')}-range", f"{_two(min(means))} to {_two(max(means))}"
    header = (
        "Sets",
        "Source",
        "Count",
        "Lead",
        "95% interval",
        "Most often fastest",
        "Lead over HiGHS",
    )
    yield "sources", markdown(header, lines)


def _is_assessment(rows: pd.DataFrame) -> pd.Series:
    return (rows["group"] == "collection") & rows["source"].isin(ASSESSMENTS)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:]))) or "none"


def _leaderboard(rows: pd.DataFrame) -> str:
    theirs = times(rows).drop(columns="auto")
    behind = theirs.div(theirs.min(axis=1), axis=0)
    counts = pd.DataFrame({factor: (behind <= factor).sum() for factor in (1, 2, 4)})
    ranked = counts.sort_values([1, 2, 4], ascending=False)
    header = ("Solver", "Fastest on", "Within 2 times the fastest", "Within 4 times")
    return markdown(header, [(f"`{name}`", *line) for name, line in ranked.iterrows()])


def _overall(rows: pd.DataFrame, limit: float) -> str:
    lines = []
    for rival, solvers in RIVALS.items():
        each = leads(rows, solvers, limit=limit)
        lines.append((rival, _two(geometric_mean(each)), _two(each.min()), (each < 1).sum()))
    slower = f"Sets on which `auto` is slower, of {rows['set'].nunique()}"
    return markdown(("Over", "Lead", "Worst set", slower), lines)


def structured() -> Texts:
    rows = race_rows("structured")
    each = leads(rows)
    yield "overall", _overall(rows, float("inf"))
    yield "worst", _two(1 / each.min())
    lines = []
    for family, own in each.groupby(each.index.str.partition(":").get_level_values(0)):
        names = sorted(own.index, key=lambda name: ("loss" in name, ":" in name))
        lines.append((f"`{family}`", *map(_two, own[names])))
    yield "families", markdown(("Family", "Default", "Other `width`", "`loss=true`"), lines)
    both = pd.DataFrame({form: leads(rows, ours=form) for form in (SPARSE, DENSE)})
    lines = [(f"`{name}`", *map(_two, line)) for name, line in both.iterrows()]
    yield "features", markdown(("Set", "From a sparse matrix", "From a dense array"), lines)


def sparse() -> Texts:
    rows, limit = race_rows("sparse"), sparse_benchmark.BUDGET.solve
    each = leads(rows, limit=limit)
    yield from tables("sparse")
    yield "overall", _overall(rows, limit)
    yield "lead", _two(geometric_mean(each))
    yield "worst", _two(1 / each.min())
    yield "unanswered-highs", times(rows)["highs"].isna().sum()
    yield "unanswered", times(rows).drop(columns="auto").isna().all(axis=1).sum()
    lines = []
    for kind, own in rows.groupby(rows["source"].str.partition(";")[0]):
        fastest, highs = (leads(own, solvers, limit=limit) for solvers in RIVALS.values())
        stages = ", ".join(f"`{stage}`" for stage in sorted(own["stage"].unique()))
        numbers = geometric_mean(fastest), fastest.min(), geometric_mean(highs)
        lines.append((kind, *map(_two, numbers), stages))
    yield "kinds", markdown(("Kind", "Lead", "Worst set", "Lead over HiGHS", "Stages"), lines)


def random() -> Texts:
    rows = race_rows("sure_loss")
    each, ours, lines = leads(rows, HIGHS), times(rows)["auto"], []
    for name, _, cells in targets():
        own = each[[cell.name for cell in cells]]
        ends, worst = (_two(own.min()), _two(own.max())), own.idxmin()
        lines.append((name, len(own), *ends, worst, duration(ours[worst], 2)))
    header = ("Sets", "Cells", "Least lead", "Greatest", "Cell with the least", "`auto` there")
    yield "leads", markdown(header, lines)
