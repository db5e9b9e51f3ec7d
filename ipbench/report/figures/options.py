"""What every figure of results is told."""

from dataclasses import dataclass

from ipbench.drawing import literal
from ipbench.report.loading import Results
from ipbench.report.values import TIME, Value

# A figure under this many inches wide is for one column of a paper.
_NARROW = 4.5


@dataclass(frozen=True)
class Options:
    """`values` holds one value, except for the figure `growth`. `heading` goes above the legend."""

    values: tuple[Value, ...] = (TIME,)
    asked_width: float | None = None
    against: str | None = None
    heading: str = ""

    @property
    def value(self) -> Value:
        return self.values[0]

    @property
    def is_narrow(self) -> bool:
        return self.width() < _NARROW

    def width(self, panels: int = 2) -> float:
        """In inches: by default a page's width, or less for one panel."""
        return self.asked_width or (7.2 if panels > 1 else 5.6)

    def height(self, inches: float) -> float:
        """A height that was chosen for the width of a page, in proportion."""
        return inches * (0.68 if self.is_narrow else 1)


def family_title(results: Results, family: str) -> str:
    usual = results.presentation.main_families.get(family, family)
    return literal(results.texts.get(("family", family), usual), 60)
