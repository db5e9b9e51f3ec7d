"""An event with the bets on offer, whatever layout of table it came from."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipbench.arrays import Floats


@dataclass(frozen=True)
class Offer:
    """A bet that pays `odds` times the stake if one of `outcomes`, given as indices, occurs.

    The odds are what is left once the share `commission` has been taken from the winnings.
    """

    bookmaker: str
    outcomes: tuple[int, ...]
    odds: Fraction
    commission: Fraction = Fraction(0)


@dataclass(frozen=True)
class Event:
    """Exactly one of `outcomes` occurs. `line` is the event's first in the file."""

    name: str
    line: int
    outcomes: tuple[str, ...]
    offers: tuple[Offer, ...]

    def gambles(self) -> Floats:
        """What each offer commits its bookmaker to: 1 − odds where the bet wins, and else 1."""
        gambles = np.ones((len(self.offers), len(self.outcomes)))
        for gamble, offer in zip(gambles, self.offers, strict=True):
            gamble[list(offer.outcomes)] = float(1 - offer.odds)
        return gambles
