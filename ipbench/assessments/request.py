"""What the user says about a table of assessments: its form, and how to pool its experts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from ipbench.errors import InputError, unknown_name
from ipbench.tables.labels import fold

FORMS = {
    "outcomes": "each row is an outcome, and exactly one of them happens",
    "events": "the rows are events that can happen together",
    "quantity": "the rows are ranges of one number",
    "quantiles": "the numbers are quantiles",
    "pbox": "the rows bound a distribution function",
    "steps": "each row is an interval, and all have the same weight",
    "masses": "the rows are sets with their masses",
    "possibility": "the numbers are possibilities",
    "counts": "the numbers count observations",
    "points": "each row is a mass function",
    "experts": "each expert has a row or a column of probabilities",
    "gambles": "each row is a gamble, with a column for each outcome",
}
"""The names that `--form` takes, each with the words in which a question offers it."""
_OTHER_NAMES = {"intervals": "outcomes", "words": "events", "p-box": "pbox", "belief": "masses"}


class FormOptions(TypedDict, total=False):
    """The keywords of `read_assessments` that every function on assessments passes on to it."""

    form: str | None
    scale: Any
    continuous: bool
    aliases: Mapping[str, str] | None
    weights: Any


@dataclass(frozen=True)
class Request:
    """The arguments of `read_assessments` that bear on how the cells are read."""

    form: str | None = None
    prior_strength: Any = None
    scale: Any = None
    continuous: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)
    pool: str = "intersection"
    guesses: bool = True
    """Whether the numbers may show another form than the headings do. Benchmark sets never do."""

    @property
    def pools(self) -> bool:
        """Whether a pool was asked for, which shows that the table has experts."""
        return self.pool != "intersection"

    def __post_init__(self) -> None:
        if self.form is not None:
            name = _OTHER_NAMES.get(fold(self.form), fold(self.form))
            if name not in FORMS:
                raise InputError(unknown_name("form", self.form, FORMS))
            object.__setattr__(self, "form", name)


def which_form(forms: Iterable[str]) -> str:
    """The end of a question about the form."""
    return "Use " + "; or ".join(f"--form {name} if {FORMS[name]}" for name in forms)
