"""Two uncertain costs in the plane: where the solution is optimal, the set of costs, and the cuts."""

from collections.abc import Mapping, Sequence

import numpy as np

from ipbench import drawing
from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram
from ipbench.lp.units import Units
from ipbench.robust.geometry import moves_from
from ipbench.robust.necessary import MOST_EDGES, allowance
from ipbench.robust.problem import Candidate, Polytope
from ipbench.robust.vertices import OuterApproximation
from ipbench.tables import Source


def draw_costs(
    path: Source,
    program: LinearProgram,
    candidate: Candidate,
    polytope: Polytope,
    units: Units,
    names: Sequence[str],
    witness: Mapping[str, float] | None,
) -> None:
    """The first three are in `units`. The picture, like `witness`, is in the user's own."""
    moves = moves_from(program, candidate)
    while not moves.feasible.all():
        moves, _ = moves.cut(int((moves.blocks > 0).any(axis=0).argmax()), MOST_EDGES)
    outer, ties = OuterApproximation(polytope), allowance(moves.gains, candidate.centre)
    outer.gains(moves.gains, ties, moves.feasible)
    low, high = outer.start.min(axis=0), outer.start.max(axis=0)
    low, high = low - 0.2 * (high - low), high + 0.2 * (high - low)
    window = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    cone = _clipped(window, moves.gains[:, polytope.columns], ties - moves.gains @ polytope.fixed)
    costs = _clipped(window, polytope.rows, polytope.limits + 1e-9 * abs(window).max())
    unit = units.costs[polytope.columns]
    cone, costs, start, low, high = (part * unit for part in (cone, costs, outer.start, low, high))
    with drawing.style():
        figure = drawing.new_figure(6.4, 4.2)
        axes = figure.subplots()
        axes.fill(*cone.T, color="#CDEBE2", label="the solution is optimal")
        axes.fill(*costs.T, facecolor="#0072B255", edgecolor=drawing.BLUE, label="the set of costs")
        axes.fill(*start.T, fill=False, edgecolor=drawing.GREY, ls=":", label="starting simplex")
        for number, row in enumerate(outer.cuts):
            normal = polytope.rows[row]
            foot = normal * polytope.limits[row] / (normal @ normal)
            along = foot + np.array([-normal[1], normal[0]])
            label = None if number else "cuts"
            axes.axline(foot * unit, along * unit, color=drawing.ORANGE, ls="--", lw=1, label=label)
        if witness:
            axes.plot(
                *(witness[name] for name in names),
                "X",
                color=drawing.VERMILION,
                ms=9,
                label="witness",
            )
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_xlabel(f"cost of {drawing.literal(names[0])}")
        axes.set_ylabel(f"cost of {drawing.literal(names[1])}")
        figure.legend(loc="outside right upper")
    drawing.save_figure(figure, path)


def _clipped(polygon: Floats, rows: Floats, limits: Floats) -> Floats:
    """The part of a convex polygon with rows·point ≤ limits."""
    for row, limit in zip(rows, limits, strict=True):
        slack, corners = limit - polygon @ row, []
        for k in range(len(polygon)):
            if (slack[k - 1] < 0) != (slack[k] < 0):
                share = slack[k - 1] / (slack[k - 1] - slack[k])
                corners.append(polygon[k - 1] + share * (polygon[k] - polygon[k - 1]))
            if slack[k] >= 0:
                corners.append(polygon[k])
        polygon = np.reshape(corners, (-1, 2))
    return polygon
