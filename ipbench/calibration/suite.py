"""The `calibration` suite. A problem is a `Target`, and iterations count the columns that enter."""

from collections.abc import Iterator

import numpy as np

from ipbench.calibration import families, full
from ipbench.calibration.auto import auto
from ipbench.calibration.problem import FEASIBLE, INFEASIBLE, Target
from ipbench.calibration.truncated import PRICINGS, truncated_tableau
from ipbench.calibration.verify import verify
from ipbench.lp.highs import ALGORITHMS
from ipbench.protocol import Family, Instance, Method, Option, Suite


def _awkward() -> Iterator[Instance]:
    for name, truth, size, value in (
        ("two variables", FEASIBLE, 2, 0.3),
        ("a pair out of range", INFEASIBLE, 2, 1.01),
        ("no correlation", FEASIBLE, 6, 0.0),
        ("a broken triangle", INFEASIBLE, 3, -0.4),
        ("one column is enough", FEASIBLE, 4, 1.0),
        ("on the boundary", FEASIBLE, 5, -0.2),
        ("passes every quick test", INFEASIBLE, 5, -0.22),
    ):
        ones = np.ones((size, size))
        yield Instance(Target(np.where(np.eye(size), 1, value * ones), ones, -ones), truth, name)


SUITE = Suite(
    name="calibration",
    summary="is a correlation matrix a mixture of extreme ones?",
    sizes=("variables",),
    verdicts=(FEASIBLE, INFEASIBLE),
    families=(
        Family(
            "paper",
            families.paper,
            "MacDonald's targets, deep inside the feasible set",
            {
                "components": Option(0, "K, the sign vectors in the mixture; 0 means d²"),
                "weakest": Option(0.9, "the least size of an extreme correlation"),
            },
        ),
        Family(
            "boundary",
            families.boundary,
            "a mixture of few sign vectors, on or near the boundary",
            {"multiple": Option(1, "K as a multiple of d")},
        ),
        Family(
            "infeasible",
            families.infeasible,
            "a few variables too negatively correlated",
            {"clique": Option(5, "how many; from 5 on, no quick test sees it")},
        ),
        Family("poisson", families.poisson, "Poisson marginals with means from 1 to 10"),
    ),
    methods=(
        Method(
            "auto",
            auto,
            summary="quick tests, then column generation by non-negative least squares",
        ),
        Method(
            "truncated",
            truncated_tableau,
            summary="MacDonald's truncated tableau",
            options={"pricing": Option(PRICINGS[0], "how a column is found", PRICINGS)},
        ),
        Method("tableau", full.full_tableau, summary="the full tableau, up to d = 20"),
        Method(
            "highs",
            full.highs,
            summary="HiGHS on the full LP, up to d = 18",
            options={"algorithm": Option("dual-simplex", "its algorithm", tuple(ALGORITHMS))},
        ),
    ),
    verify=verify,
    measure=lambda target: (target.size,),
    awkward=_awkward,
)
