"""A floating-point verdict on a small set, found without compiled code.

Loading numba and the kernels of `auto` takes most of a second, and compiling them many seconds.
Solving a small set in exact arithmetic and rounding its certificate takes milliseconds. Only a
certificate that rules out the other verdict counts, so the compiled code cannot disagree.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.sureloss.auto.exact import decide_exactly
from ipbench.sureloss.verify.exact import passes_as_floats

# How far a loss that is too small to show in floating point is made up, as a share of each entry.
_ALLOWANCE = 4e-10


def decide_uncompiled(gambles: Floats) -> tuple[bool, Floats] | None:
    """Whether finite gambles avoid sure loss, and a verified certificate, or None if none passes."""
    # Rounding in the user's data often leaves a loss of about 1e-17, which no stakes in floating
    # point can show. Such a set avoids sure loss within the verifier's tolerance.
    for allowance in (0.0, _ALLOWANCE):
        with np.errstate(all="ignore"):
            raised = gambles + allowance * np.abs(gambles)
        if not np.isfinite(raised).all():
            break
        avoids, exact = decide_exactly(raised)
        certificate = np.array([float(weight) for weight in exact])
        if passes_as_floats(gambles, avoids, certificate):
            return avoids, certificate
    return None
