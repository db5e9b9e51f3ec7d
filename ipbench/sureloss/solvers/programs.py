"""The text in which an outside program is given a set of gambles, and in which it replies.

It reads a line `n m`, then n lines of m numbers, and writes one of these lines:

    avoids SECONDS p1 … pm
    loss SECONDS λ1 … λn
    unknown
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ipbench.protocol import Answer
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS


def ask_program(exchange: Callable[[bytes], str], gambles: Any) -> Answer:
    """Raises `ValueError` for a reply in none of the three forms."""
    n, m = gambles.shape
    rows = gambles.tolist()
    reply = exchange(
        "\n".join([f"{n} {m}", *(" ".join(map(repr, row)) for row in rows), ""]).encode()
    )
    verdict, *words = reply.split() or [""]
    if verdict == "unknown":
        return Answer(None, message=" ".join(words) or "the program gave up")
    if verdict not in (AVOIDS, LOSS):
        raise ValueError(f"a reply starts with {AVOIDS}, {LOSS} or unknown, not {reply[:60]!r}")
    count, kind = (m, "probabilities") if verdict == AVOIDS else (n, "stakes")
    if len(words) != 1 + count:
        raise ValueError(
            f"{verdict} must be followed by the seconds and {count} {kind}, which is "
            f"{1 + count} numbers and not {len(words)}"
        )
    seconds, weights = None if words[0] == "-" else float(words[0]), np.array(words[1:], float)
    # Stakes pass at any scale, and dividing them would only round them again.
    if verdict == AVOIDS and 0 < (total := weights.sum()) < np.inf:
        weights /= total
    # A program reports no iterations, and a count below 0 is stored as none.
    return Answer(verdict, weights, -1, seconds)
