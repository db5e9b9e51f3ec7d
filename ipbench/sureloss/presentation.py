"""How results of the sure-loss suite are shown: the paper's figures, its claims, and colours."""

from ipbench.report.presentation import Presentation
from ipbench.sureloss.paper.claims import judge_claims
from ipbench.sureloss.paper.experiments import (
    AS_PUBLISHED,
    DEFAULT_SETTINGS,
    EQUAL_CARE,
    PAIRS,
    WITH_AN_INVERSE,
    with_switches,
)


def _legends(experiment: dict[str, str]) -> dict[str, str]:
    """Each pair under its plain name. The switches that only test a claim are not drawn."""
    return {label: name * (name in PAIRS) for label, name in with_switches(experiment).items()}


PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "highs": ("PURPLE", "v"),
        "gurobi": ("ORANGE", "p"),
        "simplex": ("VERMILION", "s"),
        "affine-scaling": ("GREEN", "^"),
        "primal-dual": ("BLUE", "o"),
        "clarabel": ("OLIVE", "P"),
        "glpk": ("FOREST", "<"),
        "glop": ("TEAL", ">"),
        "pdlp": ("WINE", "h"),
        "cddlib": ("MAGENTA", "*"),
        "cddlib-exact": ("INDIGO", "d"),
        "cvxpy": ("SKY", "H"),
    },
    lps={"P3": "solid", "D3": "dashed", "D4'": "dotted", "P1": "dash-dot"},
    order=("avoids", "loss", "simplex", "affine-scaling", "primal-dual", "auto", "P1", "P3"),
    main_families={"avoids": "avoids sure loss", "loss": "incurs sure loss"},
    figures={
        "5": ("Figure 5: time against outcomes", "outcomes"),
        "6": ("Figure 6: time against gambles", "gambles"),
    },
    lp_changes=[("P1", "P3")],
    experiments={
        "default settings": {label: pair for pair, label in DEFAULT_SETTINGS.items()},
        "as published": _legends(AS_PUBLISHED) | {WITH_AN_INVERSE[pair]: "" for pair in PAIRS[:2]},
        "equal care": _legends(EQUAL_CARE),
    },
    headings={"as published": "ipbench's own rerun, with textbook code"},
    claims=judge_claims,
    claims_source="Nakharutai, Troffaes and Caiado",
)
