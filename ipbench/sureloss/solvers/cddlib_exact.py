"""cddlib in rational arithmetic. Each double in the program stands for its exact value."""

from fractions import Fraction

import cdd.gmp

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers import cddlib
from ipbench.sureloss.solvers.interface import Request, Run


def run(program: LinearProgram, request: Request) -> Run:
    return cddlib.run(program, request, cdd.gmp, Fraction)
