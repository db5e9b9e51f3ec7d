"""The colours and markers of the methods of the cones suite."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={"fresh": ("VERMILION", "s"), "warm": ("GREEN", "^"), "exact": ("BLUE", "o")}
)
