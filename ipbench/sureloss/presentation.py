"""How results of the sure-loss suite are shown: the paper's figures, its claims, and colours."""

from ipbench.report.presentation import Presentation
from ipbench.sureloss.paper.claims import judge_claims

PRESENTATION = Presentation(
    methods={
        "auto": ("BLACK", "D"),
        "highs": ("PURPLE", "v"),
        "gurobi": ("ORANGE", "p"),
        "simplex": ("VERMILION", "s"),
        "affine-scaling": ("GREEN", "^"),
        "primal-dual": ("BLUE", "o"),
    },
    lps={"P3": "solid", "D3": "dashed", "D4'": "dotted", "P1": "dash-dot"},
    order=("avoids", "loss", "simplex", "affine-scaling", "primal-dual", "auto", "P1", "P3"),
    main_families={"avoids": "avoids sure loss", "loss": "incurs sure loss"},
    figures={
        "5": ("Figure 5: time against outcomes", "outcomes"),
        "6": ("Figure 6: time against gambles", "gambles"),
    },
    lp_changes=[("P1", "P3")],
    claims=judge_claims,
    claims_source="Nakharutai, Troffaes and Caiado",
)
