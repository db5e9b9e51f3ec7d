"""`diagnose_model`: the checks of the file, then the trial solves, worst finding first."""

from dataclasses import dataclass

import numpy as np

from ipbench.diagnose.budget import TimeBudget
from ipbench.diagnose.certificate import Certificate, certify, check_relaxation
from ipbench.diagnose.conflict import find_conflict, ray_finding
from ipbench.diagnose.findings import NOTE, SEVERITIES, Finding
from ipbench.diagnose.integer import search
from ipbench.diagnose.numbers import check_data
from ipbench.diagnose.race import best_of, judge_race, race, weigh_rounding
from ipbench.diagnose.structure import check_structure
from ipbench.diagnose.trial_solves import DECIDED
from ipbench.display import Cells, Tabular, shown
from ipbench.errors import InputError
from ipbench.lp.files.modelfile import Model, read_model
from ipbench.tables import Source
from ipbench.workers.worker import Worker


@dataclass(frozen=True)
class RaceResult:
    algorithm: str
    status: str
    objective: float | None
    seconds: float | None
    iterations: int


@dataclass(frozen=True, repr=False)
class Diagnosis(Tabular):
    """`status` is optimal, infeasible or unbounded; unreliable for an integer answer that failed
    its check; or else unknown, and `objective` is then the best found, if any.

    `race` is on the relaxation of a MILP. `skipped` lists the trials that were cut short.
    `verified` says whether `certificate` proves the status, as `ipbench.lp.verify` judges it.
    """

    status: str
    objective: float | None
    findings: tuple[Finding, ...]
    rows: int
    columns: int
    nonzeros: int
    integers: int
    race: tuple[RaceResult, ...] = ()
    skipped: tuple[str, ...] = ()
    verified: bool = False
    certificate: Certificate | None = None

    def _headline(self) -> str:
        objective = "" if self.objective is None else f", objective {shown(self.objective)}"
        return f"Status: {self.status}{objective}{' (certificate checked)' * self.verified}."

    def _cells(self) -> Cells:
        rows = [
            (f.check, f.severity, f.value, f.threshold, ", ".join(f.where)) for f in self.findings
        ]
        return ("check", "severity", "value", "threshold", "where"), rows


def static_findings(model: Model) -> list[Finding]:
    """What the file alone shows."""
    advice = "Check that this is what the model means."
    notes = [Finding("reading", NOTE, None, None, (), advice, text) for text in model.warnings]
    return [*check_data(model), *check_structure(model), *notes]


def diagnose_model(path: Source, *, timeout: float = 30.0, solve: bool = True) -> Diagnosis:
    """Say why the model in an MPS or LP file is slow or untrustworthy, and what to do.

    `timeout` covers all the trial solves together. Without `solve`, there are none.
    """
    if not 0 < timeout < np.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {timeout}")
    model = read_model(path)
    findings, matrix = static_findings(model), model.program.matrix
    sizes = (
        len(model.row_names),
        len(model.column_names),
        int(matrix.nnz),
        int(model.program.integer.sum()),
    )
    if not solve:
        return Diagnosis("unknown", None, _ranked(findings), *sizes)
    with Worker() as worker:
        budget = TimeBudget(worker, timeout)
        results = race(model, budget, share=0.1 if sizes[-1] else 0.25)
        root, doubts = check_relaxation(model, best_of(results), results.values(), budget)
        findings += doubts
        answer = root
        if sizes[-1] and root.status != "infeasible":
            answer, more = search(model, root, budget)
            findings += more
        certificate = certify(model, answer, root, budget)
        if answer.status == "infeasible":
            arguments = model, root.status != "infeasible"
            findings += (
                budget.run("the search for a conflict", 0.6, find_conflict, *arguments) or ()
            )
        elif answer.status == "unbounded":
            findings.append(ray_finding(model, root.ray))
        findings += judge_race(model, results, root, budget)
        findings = [
            weigh_rounding(model, one, root, budget) if one.check == "rounded-fractions" else one
            for one in findings
        ]
    status = answer.status if answer.status in (*DECIDED, "unreliable") else "unknown"
    laps = tuple(
        RaceResult(
            name,
            one.status,
            one.objective,
            one.seconds if one.seconds < np.inf else None,
            one.iterations,
        )
        for name, one in results.items()
    )
    return Diagnosis(
        status,
        answer.objective,
        _ranked(findings),
        *sizes,
        laps,
        tuple(budget.skipped),
        certificate is not None,
        certificate,
    )


def _ranked(findings: list[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)))
