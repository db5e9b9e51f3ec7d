"""The colours and markers of the methods of the calibration suite."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "highs": ("PURPLE", "v"),
        "truncated": ("VERMILION", "s"),
        "tableau": ("BLUE", "o"),
    },
    order=["auto"],
)
