"""The largest sure gain on each event, in exact arithmetic.

Its LP is the least total stake that returns 1 in every outcome. A total below 1 is a sure gain.
Otherwise the dual solution, scaled to sum to 1, is a mass function under which no bet is favourable.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.display import Cells, Tabular, counted, listed
from ipbench.errors import InputError, UndecidedError
from ipbench.lp.exact.numbers import to_fraction
from ipbench.lp.exact.solver import ExactSolver
from ipbench.lp.program import LinearProgram
from ipbench.odds.bookmakers import EVERY_EXCHANGE, Choice
from ipbench.odds.events import Event, Offer
from ipbench.odds.reading import read_odds
from ipbench.odds.verify import flaw
from ipbench.tables import ReadOptions
from ipbench.tables.labels import is_series
from ipbench.tables.options import note

_MOST_NOTES = 5


@dataclass(frozen=True)
class Bet:
    """`stake` is this bet's share of the whole stake. `odds` are decimal, after `commission`."""

    outcome: str
    bookmaker: str
    odds: Fraction
    stake: Fraction
    commission: Fraction = Fraction(0)


@dataclass(frozen=True)
class SureGain:
    """`gain` is the least profit per unit staked, whatever the outcome."""

    line: int
    event: str
    gain: Fraction
    bets: tuple[Bet, ...]


@dataclass(frozen=True, repr=False)
class SureGains(Tabular):
    """How many events were read, whose odds were used, and the events with a sure gain."""

    events: int
    bookmakers: tuple[str, ...]
    sure_gains: tuple[SureGain, ...]

    _first_column_is_index = False

    def _headline(self) -> str:
        return f"Events with a sure gain: {len(self.sure_gains):,} of {self.events:,}."

    def _cells(self) -> Cells:
        return ("line", "event", "gain", "outcome", "bookmaker", "odds", "stake"), [
            (one.line, one.event, one.gain, bet.outcome, bet.bookmaker, bet.odds, bet.stake)
            for one in self.sure_gains
            for bet in one.bets
        ]


def find_sure_gains(
    source: Any,
    *,
    bookmakers: Sequence[str] = (),
    format: str | None = None,
    commission: Any = None,
    reading: ReadOptions | None = None,
) -> SureGains:
    """The events of a file or DataFrame of odds on which a bettor can gain for sure, all verified.

    `format` is `decimal`, `fractional` or `american`, for a table that does not show which.
    `commission` is the share of winnings that the exchanges take, or a dict of shares by bookmaker.
    An exchange is left out unless it has a commission or is among the `bookmakers`.
    """
    wanted = [bookmakers] if isinstance(bookmakers, str) else list(bookmakers)
    file, events = read_odds(source, reading, Choice(wanted, _shares(commission)), format)
    _note_unpriced(events, file)
    used = dict.fromkeys(offer.bookmaker for event in events for offer in event.offers)
    return SureGains(len(events), tuple(used), tuple(filter(None, map(sure_gain, events))))


def _shares(commission: Any) -> dict[str, Fraction]:
    if not (isinstance(commission, Mapping) or is_series(commission)):
        commission = {} if commission is None else {EVERY_EXCHANGE: commission}
    shares = {str(name): to_fraction(share) for name, share in commission.items()}
    if not all(0 <= share < 1 for share in shares.values()):
        raise InputError("a commission is a share from 0 to 1, such as 0.02 or 2%")
    return shares


def _note_unpriced(events: Sequence[Event], file: str) -> None:
    """An outcome with no price rules out a sure gain, but may be one that cannot happen."""
    found = []
    for event in events:
        priced = sorted({k for offer in event.offers for k in offer.outcomes})
        if len(priced) < len(event.outcomes):
            unpriced = [repr(name) for k, name in enumerate(event.outcomes) if k not in priced]
            text = f"{event.name} has no price on {listed(unpriced)}, and so no sure gain"
            offers = [
                replace(o, outcomes=tuple(map(priced.index, o.outcomes))) for o in event.offers
            ]
            rest = Event("", 0, tuple(event.outcomes[k] for k in priced), tuple(offers))
            gain = sure_gain(rest) if len(priced) > 1 else None
            if gain:
                text += f"; if that cannot happen, the other bets gain {float(gain.gain):.3%}"
            found.append((gain is None, event.line, text))
    for _, line, text in sorted(found)[:_MOST_NOTES]:
        note(text, file, line)
    if len(found) > _MOST_NOTES:
        note(f"an outcome has no price in {counted(len(found) - _MOST_NOTES, 'more event')}", file)


def sure_gain(event: Event) -> SureGain | None:
    """The largest gain that bets on this event secure, or None. Either answer is verified."""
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
        Bet(
            "|".join(event.outcomes[k] for k in offer.outcomes),
            offer.bookmaker,
            offer.odds,
            share,
            offer.commission,
        )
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
