"""What a suite may say about how its results are shown. A suite that says nothing gets defaults.

It is the `PRESENTATION` of `ipbench/<folder>/presentation.py`. That file stands apart from
`suite.py` so that drawing a figure does not load the solvers.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

from ipbench.registry.suites import PACKAGE, folder_of


@dataclass(frozen=True)
class Presentation:
    """All fields are optional.

    - `methods` gives a method its colour, by its name in `ipbench.drawing`, and its marker.
    - `lps` gives an LP its line style: solid, dashed, dotted or dash-dot.
    - `order` lists the names of families, methods and LPs that come first, in this order.
    - `main_families` share the first page of a figure, under these titles.
    - `figures` are the suite's own, by name: a title, and the size that runs along the x axis.
    - `experiments` are sets of methods that belong in one picture, by title. Each maps the labels
      in the results to shorter ones for the legend. An empty one marks a method that may be absent,
      and is not drawn.
    - `headings` gives an experiment's figures another heading than its title.
    - `lp_changes` are pairs of LPs, changed and unchanged, for the table `ablation`.
    - `claims(results)` judges published claims, and `claims_source` says whose they are.
    """

    methods: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    lps: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()
    main_families: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    experiments: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    lp_changes: Sequence[tuple[str, str]] = ()
    claims: Callable[[Any], list[Any]] | None = None
    claims_source: str = ""
    headings: Mapping[str, str] = field(default_factory=dict)


@cache
def presentation_of(suite: str) -> Presentation:
    folder = folder_of(suite)
    if folder.isidentifier() and (PACKAGE / folder / "presentation.py").is_file():
        return import_module(f"ipbench.{folder}.presentation").PRESENTATION
    return Presentation()
