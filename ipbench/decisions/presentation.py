"""How results of the decisions suite are shown."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "highs": ("PURPLE", "v"),
        "pairs": ("VERMILION", "s"),
        "sorted": ("BLUE", "o"),
        "joint": ("GREEN", "^"),
    },
    order=("one", "one-undominated", "third", "two-thirds", "all", "auto", "sorted", "highs"),
)
