"""The status is that of the model as its author meant it, in any units."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ipbench import diagnose_model
from ipbench.lp.highs import solve
from tests.lp.programs import in_other_units, random_program, write_mps

pytestmark = pytest.mark.usefixtures("without_worker")

DOLLAR = """NAME
ROWS
 N cost
 G need
COLUMNS
 flour cost 2 need 1
 spare need 0 $ not used
RHS
 RHS1 need 3
ENDATA"""
RANGES_FIRST = """NAME t
ROWS
 N obj
 L a
 G b
 E c
COLUMNS
 x obj 1 a 1
 x b 1 c 1
RANGES
 R a 2 b 2
 R c 2
RHS
 RHS a 4 b 4
 RHS c 4
ENDATA"""


def lp(objective, rest):
    return f"Maximize\n obj: {objective}\nSubject To\n {rest}\nEnd\n"


@pytest.mark.parametrize(
    ("text", "answer", "note"),
    [
        (lp("x", "x + y <= 4\nBounds\n x <= 5\nBinary\n x"), 1, "kept to 0 or 1: x"),
        (RANGES_FIRST, 4, ""),
        (lp("x + y", "x - y <= 1.5\nGenerals\n x y"), "unbounded", ""),
        (
            lp("z", "2 x - 2 y = 1\n z - x >= 0\nBounds\n x <= 10\n y <= 10\nGeneral\n x y"),
            "infeasible",
            "",
        ),
        (lp("x + y", "x + y + 3 <= 4"), 1, ""),
        (lp("x + 2 x + y", "x + y <= 4"), 12, ""),
        (DOLLAR, 6, ""),
        (lp("x", "a: x <= 5\nLazy Constraints\n b: x <= 3"), 3, "ordinary rows"),
        (lp("x", "cap: x <= 1e25"), 1e25, "take them for infinite: cap"),
        (lp("x", "cap: x <= 1e20"), "unbounded", "read as infinite: cap"),
        (lp("x", "1e-13 x <= 1"), 1e13, ""),
        (lp("x", "x <= 1e-9\n x >= 2e-9"), "infeasible", ""),
    ],
    ids=range(12),
)
def test_each_file_has_its_right_answer_with_a_certificate(tmp_path, text, answer, note):
    (tmp_path / "model").write_text(text)
    found = diagnose_model(tmp_path / "model")
    claims = {finding.check for finding in found.findings} & {"infeasible", "unbounded"}
    if isinstance(answer, str):
        assert (found.status, claims) == (answer, {answer})
    else:
        assert (found.status, found.objective, claims) == ("optimal", pytest.approx(answer), set())
    assert found.verified
    assert note in " ".join(finding.detail for finding in found.findings)


@pytest.mark.parametrize("integers", [0, 0.5])
def test_no_change_of_units_changes_the_status(tmp_path, integers):
    seen = Counter()
    for seed in range(60):
        program = random_program(seed, integers)
        truth = solve(program, presolve="off", mip_rel_gap=0.0)
        is_feasible = solve(replace(program, cost=0.0), presolve="off").optimal
        status = "optimal" if truth.optimal else "unbounded" if is_feasible else "infeasible"
        changed, _, growth = in_other_units(program, seed)
        write_mps(tmp_path / "m.mps", changed)
        found = diagnose_model(tmp_path / "m.mps")
        assert found.status == status, seed
        if truth.optimal:
            assert found.objective / growth == pytest.approx(truth.objective, abs=1e-5), seed
        assert found.verified or np.any(program.integer), seed
        seen[status, found.verified] += 1
    assert min(seen[status, True] for status in ("optimal", "infeasible", "unbounded")) > 5
