"""The question of the suite: act g beats act f if the lower expectation of g − f is positive."""

from dataclasses import dataclass

import numpy as np

from ipbench.arrays import Floats

# The verdict says only how many acts are maximal. The certificate says which.
ONE, SEVERAL = "one", "several"
# A lead below this share of the range of the acts' values is a tie.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class ActsProblem:
    """Desirable gambles that avoid sure loss, and acts. Each has a column for each outcome."""

    gambles: Floats
    acts: Floats

    @property
    def tie(self) -> float:
        return _TIE * float(np.ptp(self.acts))
