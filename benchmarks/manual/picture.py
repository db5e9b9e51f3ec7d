"""The picture of every solver's time on every real set."""

from pathlib import Path

from benchmarks.leads import times
from benchmarks.manual.stored import race_rows
from benchmarks.results import duration
from ipbench import drawing

_LOOKS = {
    "auto": (drawing.BLACK, "D"),
    "glpk": (drawing.BLUE, "o"),
    "glop": (drawing.GREEN, "s"),
    "highs": (drawing.PURPLE, "v"),
    "clarabel": (drawing.SKY, "P"),
    "pdlp": (drawing.ORANGE, "^"),
    "cddlib": (drawing.VERMILION, "x"),
    "cddlib-exact": (drawing.GREY, "+"),
}
_TITLES = {"held out": "Held out", "collection": "The collection, on which auto was developed"}


def draw_leaderboard(path: Path) -> None:
    rows = race_rows("real")
    solvers = [name for name in _LOOKS if name in set(rows["solver"])]
    with drawing.style():
        figure = drawing.new_figure(11, 7.5)
        for axes, (group, title) in zip(figure.subplots(1, 2), _TITLES.items(), strict=True):
            table = times(rows[rows["group"] == group]).reindex(columns=solvers)
            for solver in solvers:
                colour, marker = _LOOKS[solver]
                axes.plot(table[solver], table.index, marker, color=colour, label=solver, ms=4.5)
            axes.set(xscale="log", ylim=(len(table) - 0.4, -0.6), title=title)
            axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds))
            axes.grid()
        figure.supxlabel(
            "Time of a solve. A solver that was far behind, or not tried, has no mark."
        )
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=8)
    drawing.save_figure(figure, path)
