"""Which stated bounds are looser than the other statements imply."""

import numpy as np

from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.verify import TOLERANCE, Products
from ipbench.previsions.expectations import by_event, natural_set
from ipbench.previsions.model import Model


def slack_of_bounds(model: Model) -> Array:
    """By how much the natural extension tightens each statement. There is no partial loss."""
    slack = np.zeros(len(model.gambles), dtype=model.gambles.dtype)
    for event, rows in by_event(model.events):
        credal_set, gambles = natural_set(model, event), model.gambles[rows]
        if not model.exact:
            least = credal_set.lower(gambles)
            slack[rows] = least * (least > 10 * TOLERANCE * abs(gambles).max(axis=1))
            continue
        # One vertex attains many bounds, and each of those then needs no LP of its own.
        products, attained = Products(gambles), np.zeros(len(rows), dtype=bool)
        for k, row in enumerate(rows):
            if not attained[k]:
                points, values = credal_set.maximisers(-gambles[k : k + 1])
                slack[row] = -values[0]
                if not slack[row]:
                    attained |= products.signs(points[0]) == 0
    return slack
