"""How results of the logic suite are shown."""

from ipbench.report.presentation import Presentation

PRESENTATION = Presentation(
    methods={"auto": ("BLACK", "D"), "textbook": ("PURPLE", "v"), "list": ("GREEN", "^")},
    order=("clauses", "noisy", "local", "tree", "auto", "textbook", "list"),
)
