"""The exact check of a verdict on odds. It shares no code with what finds one."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ipbench.odds.events import Event, Offer


def flaw(
    event: Event,
    gain: Fraction,
    stakes: Mapping[Offer, Fraction],
    probabilities: Sequence[Fraction],
) -> str | None:
    """Check that no bet can expect more than `gain` and, if it is positive, that it is secured."""
    if min(probabilities) < 0 or sum(probabilities) != 1:
        return "the probabilities are not a mass function"
    for offer in event.offers:
        if offer.odds * sum(probabilities[k] for k in offer.outcomes) > 1 + gain:
            return f"a bet with {offer.bookmaker} does better"
    if gain <= 0:
        return None
    if min(stakes.values()) < 0 or sum(stakes.values()) != 1 or set(stakes) - set(event.offers):
        return "the stakes are not shares of bets on offer"
    for k, outcome in enumerate(event.outcomes):
        if sum(stake * bet.odds for bet, stake in stakes.items() if k in bet.outcomes) < 1 + gain:
            return f"the bets fall short on {outcome}"
    return None
