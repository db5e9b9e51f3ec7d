"""The colours and markers of the methods of the robust suite."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "outer": ("VERMILION", "s"),
        "tolerance": ("GREEN", "^"),
        "listing": ("BLUE", "o"),
    },
    order=["auto"],
)
