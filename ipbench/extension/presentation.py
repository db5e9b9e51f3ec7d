"""How results of the extension suite are shown."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "highs": ("PURPLE", "v"),
        "glpk": ("FOREST", "<"),
        "simplex": ("VERMILION", "s"),
        "affine-scaling": ("GREEN", "^"),
        "primal-dual": ("BLUE", "o"),
    },
    order=(
        "previsions",
        "conditional",
        "events",
        "calls",
        "auto",
        "simplex",
        "affine-scaling",
        "primal-dual",
    ),
)
