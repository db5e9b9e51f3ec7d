"""General LP solvers as methods. Each gets the set as one of the LPs in `rival_models`.

`solve_seconds` counts the solver's first run alone: not the model, not the recovery of a ray, and
not further runs at tight tolerances. The adapters are in `solvers`.
"""

from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Method, Option, Value
from ipbench.sureloss.solvers.candidates import scale, settle
from ipbench.sureloss.solvers.interface import Request, Run
from ipbench.sureloss.solvers.rival_models import FORMS, build_model

# The solvers' copies of the model and their factors, in bytes per stored entry of the set.
_BYTES_PER_ENTRY = 120
_SIMPLEX = ("dual-simplex", "primal-simplex")
_ALL_THREE = (*_SIMPLEX, "interior-point")
_HELP = {
    "solver": "CVXPY's name for the solver, such as MOSEK",
    "algorithm": "the solver's algorithm",
    "presolve": "run the solver's presolve, which seldom pays on dense sets",
    "form": "what the LP looks for",
    "merge": "write opposite gambles as one sparse row with a range",
    "crossover": "move from the interior point to a vertex",
    "scaling": "let the solver scale the LP, which is handed over scaled already",
    "pricing": "the rule by which the simplex method chooses a pivot",
}


@dataclass(frozen=True)
class Rival:
    """A solver, and the default of each option that it has.

    Unless `defaults` names an algorithm, it is the first. `sparse` says that it takes sparse rows.
    `rules` are the pricing rules that it has beside its default.
    """

    name: str
    summary: str
    algorithms: tuple[str, ...]
    defaults: dict[str, Value]
    requires: str = ""
    sparse: bool = True
    rules: tuple[str, ...] = ()

    @property
    def options(self) -> dict[str, Option]:
        choices = {"algorithm": self.algorithms, "form": FORMS, "pricing": ("default", *self.rules)}
        defaults: dict[str, Value] = {"algorithm": self.algorithms[0]} if self.algorithms else {}
        defaults |= self.defaults | ({"pricing": "default"} if self.rules else {})
        return {k: Option(value, _HELP[k], choices.get(k, ())) for k, value in defaults.items()}

    def run(self, program: LinearProgram, request: Request) -> Run:
        adapter = import_module(f"ipbench.sureloss.solvers.{self.name.replace('-', '_')}")
        return adapter.run(program, request)


_PLAIN: dict[str, Value] = {"presolve": False, "form": "stakes"}
# The other open solvers default to what was most often their best setting on the leaderboard.
_STAKES: dict[str, Value] = {"form": "stakes", "merge": True}
_PROBABILITIES: dict[str, Value] = {"presolve": False, "form": "probabilities", "merge": True}
_CDDLIB = ("dual-simplex", "criss-cross")
RIVALS = {
    one.name: one
    for one in (
        Rival(
            "highs",
            "the HiGHS solver",
            _ALL_THREE,
            _PLAIN | {"merge": False, "crossover": True, "scaling": True},
            rules=("dantzig", "devex", "steepest-edge"),
        ),
        Rival(
            "gurobi",
            "the Gurobi solver; check your licence before you publish its timings",
            _ALL_THREE,
            _PLAIN,
            "gurobipy",
        ),
        Rival(
            "clarabel",
            "the Clarabel interior-point solver",
            ("faer", "qdldl"),
            {"algorithm": "qdldl"} | _STAKES | {"scaling": True},
        ),
        Rival(
            "glpk",
            "the GNU Linear Programming Kit",
            _ALL_THREE,
            _PROBABILITIES | {"scaling": False},
            "swiglpk",
            rules=("dantzig",),
        ),
        Rival(
            "glop",
            "the simplex solver of OR-Tools",
            _SIMPLEX,
            _PLAIN | _STAKES | {"scaling": False},
            "ortools",
            rules=("dantzig", "devex"),
        ),
        Rival(
            "pdlp",
            "the first-order solver of OR-Tools",
            (),
            _PROBABILITIES | {"scaling": True},
            "ortools",
        ),
        Rival("cddlib", "cddlib in floating point", _CDDLIB, _STAKES, "cdd", False),
        Rival("cddlib-exact", "cddlib in rational arithmetic", _CDDLIB, _STAKES, "cdd", False),
        Rival(
            "cvxpy",
            "any solver that CVXPY can reach; check its licence before you publish its timings",
            (),
            {"solver": "CLARABEL", "form": "game", "merge": True},
            "cvxpy",
        ),
    )
}


class Setting(NamedTuple):
    """One way to run a solver. `rival` names the method, and the other fields are its options."""

    algorithm: str = "dual-simplex"
    presolve: bool = False
    form: str = FORMS[0]
    merge: bool = False
    crossover: bool = True
    rival: str = "highs"
    scaling: bool = True
    pricing: str = "default"

    @property
    def request(self) -> Request:
        switches = self.algorithm, self.presolve, self.crossover
        return Request(*switches, scaling=self.scaling, pricing=self.pricing)

    @property
    def options(self) -> dict[str, Value]:
        return {name: getattr(self, name) for name in RIVALS[self.rival].options}

    @property
    def spec(self) -> str:
        """The name of the method at this setting, as `--method` takes it."""
        return f"{self.rival}:" + ",".join(f"{k}={str(v).lower()}" for k, v in self.options.items())


def settings_of(name: str) -> tuple[Setting, ...]:
    """Every distinct setting of a solver. Those that are most often fastest come first."""
    rival = RIVALS[name]
    algorithms = [(one, True) for one in rival.algorithms or ("",)]
    if "crossover" in rival.defaults:
        algorithms.insert(2, ("interior-point", False))
    presolves, merges, scalings = (
        switches if option in rival.defaults else (False,)
        for option, switches in (
            ("presolve", (False, True)),
            ("merge", (True, False)),
            ("scaling", (False, True)),
        )
    )
    forms, rules = ("probabilities", "stakes", "game"), ("default", *rival.rules)
    every = product(presolves, rules, scalings, merges, algorithms, forms)
    settings = (
        Setting(algorithm, presolve, form, merge, crossover, name, scaling, pricing)
        for presolve, pricing, scaling, merge, (algorithm, crossover), form in every
    )
    return tuple(filter(_is_distinct, settings))


def _is_distinct(one: Setting) -> bool:
    """False if the solver would ignore one of the switches that are turned on."""
    if one.algorithm == "interior-point":
        is_used = not one.scaling and not (one.rival == "glpk" and one.presolve)
        return is_used and one.pricing == "default"
    # GLOP's dual simplex has one pricing rule.
    return (one.rival, one.algorithm) != ("glop", "dual-simplex") or one.pricing == "default"


def _solve(name: str, gambles: Any, **options: Any) -> Answer:
    """Solve as asked. If that gives no certificate, try each form at the tightest tolerances."""
    rival, (n, m) = RIVALS[name], gambles.shape
    job = f"a general LP solver on {n:,} × {m:,}"
    require_memory(_BYTES_PER_ENTRY * gambles.size, job, "Use the method auto.")
    options = {key: option.default for key, option in rival.options.items()} | options
    form, merge = options.pop("form"), options.pop("merge", False)
    asked = Request(**options)
    scaled, iterations, seconds = scale(gambles), 0, None
    for attempt, tried in enumerate((form, *reversed(FORMS))):
        tight = attempt > 0
        model = build_model(scaled, tried, merge and not tight)
        request = asked._replace(tight=True, crossover=True) if tight else asked
        found = rival.run(model.program, request)
        iterations += found.iterations
        if seconds is None and found.seconds < np.inf:
            seconds = found.seconds
        verdict, certificate = settle(scaled, *model.candidates(found.values, found.multipliers))
        if verdict:
            return Answer(verdict, certificate, iterations, seconds, "retry" if tight else "")
    return Answer(None, None, iterations, seconds, message="no certificate at tight tolerances")


METHODS = tuple(
    Method(
        name, partial(_solve, name), "", one.summary, one.options, one.requires, None, one.sparse
    )
    for name, one in RIVALS.items()
)
