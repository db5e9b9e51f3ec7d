"""The built-in methods other than `auto`, and the kernels to compile before a run."""

from dataclasses import replace

import numpy as np

from ipbench.arrays import read_only
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import KernelCall
from ipbench.sureloss.paper import methods as paper
from ipbench.sureloss.solvers import candidates, rivals
from ipbench.sureloss.verify.floats import first_failure

METHODS = (*paper.METHODS, *(replace(one, kernels=candidates.kernels) for one in rivals.METHODS))
LP_ALIASES = {"d4p": "D4'", "d4prime": "D4'", "d4′": "D4'", "d4’": "D4'"}


def first_method_on(lp: str) -> str:
    """The name of the first method that works on this LP, however the LP is spelt."""
    names = {method.lp: method.name for method in reversed(paper.METHODS)}
    if (wanted := LP_ALIASES.get(lp.lower(), lp.upper())) not in names:
        raise InputError(unknown_name("LP", lp, names))
    return names[wanted]


def verifier_kernels() -> list[KernelCall]:
    return [(first_failure, (read_only(np.zeros((1, 1))), 1, np.zeros(1), True, True))]
