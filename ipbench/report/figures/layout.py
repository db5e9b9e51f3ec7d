"""Which cells a figure shows, and where: what runs along the x axis, and what makes a row."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ipbench.report.loading import Results

# Eight rows are legible on a printed page, and this many names along an axis.
MOST_ROWS = 8
_MOST_LISTED = 24
# Extra columns beside the sizes. Their names have spaces, so they cannot clash with a size's.
AT, TICK, ROW = "Place on the x axis", "Tick label", "Row title"


@dataclass(frozen=True, eq=False)
class Layout:
    """`cells` has the sizes of each cell shown, and the columns `AT`, `TICK` and `ROW`.

    The x axis is logarithmic, unless the cells are `listed` one by one. `left_out` says which
    cells are not shown, if any.
    """

    cells: pd.DataFrame
    x_label: str
    listed: bool = False
    left_out: str = ""

    @property
    def rows(self) -> list[str]:
        return list(self.cells[ROW].unique())


def varying_sizes(results: Results) -> list[str]:
    return [size for size in results.sizes if results.summary[size].nunique() > 1]


def along(results: Results, size: str, *equal: str) -> Layout:
    """A size on the x axis, with any that are `equal` to it. The others make the rows of panels."""
    others = [name for name in results.sizes if name not in (size, *equal)]
    cells = _cells(results).sort_values([*others, size])
    cells[ROW] = [_described(others, values) for values in cells[others].to_numpy().tolist()]
    cells[AT] = cells[size]
    cells[TICK] = cells[size].astype(str)
    rows = cells[ROW].unique()
    kept = rows[np.unique(np.linspace(0, len(rows) - 1, MOST_ROWS).round().astype(int))]
    dropped = "; ".join(row for row in rows if row not in kept)
    left_out = f"only {MOST_ROWS} rows fit, so these are not drawn: {dropped}" * bool(dropped)
    return Layout(cells[cells[ROW].isin(kept)], " = ".join((size, *equal)), left_out=left_out)


def overview(results: Results) -> Layout:
    """The most compact view that suits the cells.

    Sizes that are always equal count as one. A square grid whose suite has figures of its own is cut
    along its diagonal. Any other grid has the size with most values on the x axis. Cells that form
    no grid are listed, smallest first.
    """
    cells, varying = _cells(results), varying_sizes(results)
    equals = {size: [one for one in varying if cells[one].equals(cells[size])] for size in varying}
    counts = cells[[size for size in varying if equals[size][0] == size]].nunique()
    if counts.empty:
        return along(results, results.sizes[0])
    is_square = len(varying) == len(counts) == 2 and set(cells[varying[0]]) == set(
        cells[varying[1]]
    )
    if is_square and results.presentation.figures and len(cells) == counts.prod():
        on_diagonal = results.summary[varying].nunique(axis=1) == 1
        layout = along(replace(results, summary=results.summary[on_diagonal]), *varying)
        others = " and ".join(results.presentation.figures)
        return replace(
            layout, left_out=f"only {layout.x_label} is drawn; figures {others} have all sizes"
        )
    if len(cells) == counts.prod() or (
        len(cells) > _MOST_LISTED and 2 * len(cells) > counts.prod()
    ):
        return along(results, *equals[counts.idxmax()])
    listed = sorted(cells.to_numpy().tolist(), key=lambda sizes: (math.prod(sizes), sizes))
    cells = pd.DataFrame(listed, columns=list(results.sizes))
    ticks = ["×".join(map(str, sizes)) for sizes in listed]
    shown = cells.assign(**{AT: range(len(cells)), TICK: ticks, ROW: ""})
    return Layout(shown, " × ".join(results.sizes), listed=True)


def _cells(results: Results) -> pd.DataFrame:
    return results.summary[list(results.sizes)].drop_duplicates().reset_index(drop=True)


def _described(sizes: Sequence[str], values: Sequence[int]) -> str:
    pairs = zip(sizes, values, strict=True)
    return ", ".join(f"{n} {_singular(size) if n == 1 else size}" for size, n in pairs)


def _singular(size: str) -> str:
    return re.sub("(?<!s)s$", "", re.sub("ies$", "y", size))
