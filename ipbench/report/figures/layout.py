"""Which cells a figure shows, and where: what runs along the x axis, and what makes a row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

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

    The x axis is logarithmic, unless the cells are `listed` one by one. `left_out` counts the
    cells of rows for which there was no room.
    """

    cells: pd.DataFrame
    x_label: str
    listed: bool = False
    left_out: int = 0

    @property
    def rows(self) -> list[str]:
        return list(self.cells[ROW].unique())


def varying_sizes(results: Results) -> list[str]:
    return [size for size in results.sizes if results.summary[size].nunique() > 1]


def along(results: Results, size: str) -> Layout:
    """One size on the x axis, and a row of panels for each combination of the others."""
    others = [name for name in results.sizes if name != size]
    cells = _cells(results).sort_values([*others, size])
    cells[ROW] = [_described(others, values) for values in cells[others].to_numpy().tolist()]
    cells[AT] = cells[size]
    cells[TICK] = cells[size].astype(str)
    rows = cells[ROW].unique()
    kept = rows[np.unique(np.linspace(0, len(rows) - 1, MOST_ROWS).round().astype(int))]
    shown = cells[cells[ROW].isin(kept)]
    return Layout(shown, size, left_out=len(cells) - len(shown))


def overview(results: Results) -> Layout:
    """The most compact view that suits the cells.

    A grid of two sizes is cut along its diagonal. Any other grid has the size with most values
    on the x axis. Cells that form no grid are listed, smallest first.
    """
    cells, varying = _cells(results), varying_sizes(results)
    counts = cells[varying].nunique()
    if len(varying) <= 1:
        return along(results, (varying or results.sizes)[0])
    is_grid = len(cells) == counts.prod() or (
        len(cells) > _MOST_LISTED and 2 * len(cells) > counts.prod()
    )
    diagonal = cells[cells[varying].nunique(axis=1) == 1]
    if len(diagonal) == len(cells) or (is_grid and len(varying) == 2 and len(diagonal) > 1):
        fixed = [size for size in results.sizes if size not in varying]
        title = _described(fixed, cells[fixed].iloc[0].tolist())
        place = diagonal[varying[0]]
        shown = diagonal.assign(**{AT: place, TICK: place.astype(str), ROW: title})
        return Layout(shown, " = ".join(varying))
    if is_grid:
        return along(results, counts.idxmax())
    listed = sorted(cells.to_numpy().tolist(), key=lambda sizes: (math.prod(sizes), sizes))
    cells = pd.DataFrame(listed, columns=list(results.sizes))
    ticks = ["×".join(map(str, sizes)) for sizes in listed]
    shown = cells.assign(**{AT: range(len(cells)), TICK: ticks, ROW: ""})
    return Layout(shown, " × ".join(results.sizes), listed=True)


def _cells(results: Results) -> pd.DataFrame:
    return results.summary[list(results.sizes)].drop_duplicates().reset_index(drop=True)


def _described(sizes: Sequence[str], values: Sequence[int]) -> str:
    return ", ".join(f"{value} {size}" for size, value in zip(sizes, values, strict=True))
