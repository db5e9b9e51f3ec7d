"""The largest sure gain on each event, in exact arithmetic.

Its LP is the least total stake that returns 1 in every outcome. A total below 1 is a sure gain.
Otherwise the dual solution, scaled to sum to 1, is a mass function under which no bet is favourable.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipbench.errors import UndecidedError
from ipbench.lp.exact.solver import ExactSolver
from ipbench.lp.program import LinearProgram
from ipbench.odds.events import Event, Offer, read_odds
from ipbench.odds.verify import flaw
from ipbench.tables import ReadOptions, Source


@dataclass(frozen=True)
class Bet:
    """`stake` is this bet's share of the whole stake, and `odds` are decimal."""

    outcome: str
    bookmaker: str
    odds: Fraction
    stake: Fraction


@dataclass(frozen=True)
class SureGain:
    """`gain` is the least profit per unit staked, whatever the outcome."""

    line: int
    event: str
    gain: Fraction
    bets: tuple[Bet, ...]


@dataclass(frozen=True)
class SureGains:
    events: int
    bookmakers: tuple[str, ...]
    sure_gains: tuple[SureGain, ...]


def find_sure_gains(
    source: Source,
    *,
    bookmakers: Sequence[str] = (),
    format: str | None = None,
    reading: ReadOptions | None = None,
) -> SureGains:
    """The events of an odds file on which a bettor can gain for sure. Every verdict is verified.

    `format` is `decimal`, `fractional` or `american`, for a file that does not show which.
    """
    events = read_odds(source, reading, bookmakers=bookmakers, style=format)
    used = dict.fromkeys(offer.bookmaker for event in events for offer in event.offers)
    return SureGains(len(events), tuple(used), tuple(filter(None, map(sure_gain, events))))


def sure_gain(event: Event) -> SureGain | None:
    best: dict[tuple[int, ...], Offer] = {}
    for offer in event.offers:
        if offer.outcomes not in best or offer.odds > best[offer.outcomes].odds:
            best[offer.outcomes] = offer
    offers = [best[outcomes] for outcomes in sorted(best)]
    stakes, weights = _cheapest_cover(offers, len(event.outcomes))
    total = sum(weights, Fraction(0))
    gain = 1 / total - 1
    shares = {offer: stake / total for offer, stake in stakes.items() if stake}
    if fault := flaw(event, gain, shares, [weight / total for weight in weights]):
        raise UndecidedError(f"line {event.line}: the certificate was rejected: {fault}")
    if gain <= 0:
        return None
    bets = (
        Bet("|".join(event.outcomes[k] for k in offer.outcomes), offer.bookmaker, offer.odds, share)
        for offer, share in shares.items()
    )
    return SureGain(event.line, event.name, gain, tuple(bets))


def _cheapest_cover(
    offers: list[Offer], outcomes: int
) -> tuple[dict[Offer, Fraction], list[Fraction]]:
    """The stakes that return 1 at least cost, and the dual weight of each outcome."""
    covered = [k for offer in offers for k in offer.outcomes]
    if uncovered := set(range(outcomes)).difference(covered):
        return {}, [Fraction(k in uncovered) for k in range(outcomes)]
    if len(covered) == len(offers):
        return {offer: 1 / offer.odds for offer in offers}, [1 / offer.odds for offer in offers]
    returns = [[offer.odds * (k in offer.outcomes) for offer in offers] for k in range(outcomes)]
    solution = ExactSolver(LinearProgram(1, np.array(returns, dtype=object), 1)).solve()
    return dict(zip(offers, solution.values, strict=True)), list(solution.row_duals)
