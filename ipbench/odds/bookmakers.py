"""Whose prices count, and what is left of them after commission."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ipbench.display import listed
from ipbench.errors import InputError, unknown_name
from ipbench.odds.events import Event, Offer
from ipbench.tables.labels import fold
from ipbench.tables.options import note
from ipbench.tables.roles import plain

# The highest or average price over the market, which no one bookmaker offers.
_SUMMARY = re.compile(
    r"(max|avg|bbmx|bbav)c?|(market )?(max(imum)?|min(imum)?|avg|average|mean|median|best|highest"
    r"|consensus|fair|totals?|sum)( odds| price)?"
)
_EXCHANGE = re.compile(r"bfec?|betfair ex\b.*|.*\bexchange\b.*|smarkets|matchbook|betdaq")
EVERY_EXCHANGE = ""


@dataclass(frozen=True)
class Choice:
    """The user's choice of bookmakers, and their commissions by name or for `EVERY_EXCHANGE`."""

    wanted: Sequence[str] = ()
    commissions: Mapping[str, Fraction] = field(default_factory=dict)

    def among(self, known: Sequence[str], file: str, closing: Collection[str] = ()) -> list[str]:
        """The bookmakers to use. Unless they were named, a note says who was left out.

        Closing prices were never on offer together with the earlier ones.
        """
        by_folded = {fold(name): name for name in known}
        for name in (*self.wanted, *filter(None, self.commissions)):
            if fold(name) not in by_folded:
                raise InputError(unknown_name("bookmaker", name, known), file)
        chosen = list(dict.fromkeys(by_folded[fold(name)] for name in self.wanted))
        if not chosen:
            chosen, reasons = list(known), []
            unwanted = {
                "market summaries": [name for name in known if _SUMMARY.fullmatch(plain(name))],
                "closing odds": closing,
                "exchanges": list(filter(self._lacks_commission, known)),
            }
            for kind, names in unwanted.items():
                kept = [name for name in chosen if name not in names]
                if not kept and chosen:
                    note(f"there are only {kind}, so those were used", file)
                elif dropped := [name for name in chosen if name in names]:
                    chosen = kept
                    reasons.append(f"the {kind} {listed(dropped)}")
            if reasons:
                how = "--bookmakers" + " or --commission" * ("exchanges" in reasons[-1])
                note(f"left out {'; '.join(reasons)}. {how} brings them in", file)
        if free := list(filter(self._lacks_commission, chosen)):
            note(f"no commission was taken off the odds of {listed(free)}; see --commission", file)
        if EVERY_EXCHANGE in self.commissions and not any(map(_is_exchange, chosen)):
            cause = "no bookmaker in use is known as an exchange; write --commission NAME=2%"
            raise InputError(cause, file)
        return chosen

    def after_commission(self, event: Event) -> Event:
        return replace(event, offers=tuple(map(self._charged, event.offers)))

    def _charged(self, offer: Offer) -> Offer:
        """An exchange charges on the net winnings of a market, which is never more than this."""
        if not (share := self._commission(offer.bookmaker)):
            return offer
        return replace(offer, odds=1 + (offer.odds - 1) * (1 - share), commission=share)

    def _commission(self, bookmaker: str) -> Fraction | None:
        for name, share in self.commissions.items():
            if fold(name) == fold(bookmaker):
                return share
        return self.commissions.get(EVERY_EXCHANGE) if _is_exchange(bookmaker) else None

    def _lacks_commission(self, bookmaker: str) -> bool:
        return _is_exchange(bookmaker) and self._commission(bookmaker) is None


def _is_exchange(name: str) -> bool:
    return _EXCHANGE.fullmatch(plain(name)) is not None
