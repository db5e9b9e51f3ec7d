"""The uncertainty of each case of a batch, and how many classes it leaves open."""

from pathlib import Path

import numpy as np

from ipbench import drawing
from ipbench.previsions.batch.credal_batch import CredalBatch
from ipbench.tables import Source

_KINDS = (
    ("1 class", drawing.SKY, "o"),
    ("2 classes", drawing.ORANGE, "s"),
    ("3 or more", drawing.WINE, "^"),
)


def plot_uncertainty(batch: CredalBatch, output: Source) -> Path:
    """Draw each case at its least entropy and the gap to its greatest, marked by its maximal classes."""
    drawing.figure_format(output)
    found, sizes = batch.entropy(), batch.maximal().sum(axis=1).clip(max=len(_KINDS))
    gaps, many = found.greatest - found.least, len(batch) > 300
    with drawing.style():
        figure = drawing.new_figure(5.4, 3.9)
        axes = figure.subplots()
        for size, (label, colour, marker) in enumerate(_KINDS, 1):
            own = sizes == size
            look = {"s": 7 if many else 22, "alpha": 0.6, "linewidths": 0, "rasterized": many}
            label = f"{label} ({np.count_nonzero(own):,})"
            axes.scatter(found.least[own], gaps[own], c=colour, marker=marker, label=label, **look)  # type: ignore[arg-type]
        axes.set(xlabel="least entropy, in bits", ylabel="gap to the greatest entropy, in bits")
        remarks = {
            "with no set, not drawn": sizes == 0,
            "at safe bounds": ~found.settled & (sizes > 0),
        }
        counts = [f"{own.sum():,} {text}" for text, own in remarks.items() if own.any()]
        axes.set_title("; ".join([f"{len(batch):,} cases", *counts]))
        axes.grid(visible=True)
        title = "maximal classes (cases)"
        figure.legend(loc="outside lower center", ncols=3, markerscale=1 + many, title=title)
    return drawing.save_figure(figure, output)
