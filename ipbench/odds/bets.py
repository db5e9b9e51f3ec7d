"""What the name of a bet says: the outcomes on which it wins, and the market that it belongs to."""

import re
from collections import Counter
from collections.abc import Sequence

from ipbench.errors import InputError
from ipbench.tables.labels import fold
from ipbench.tables.roles import plain

_RESULTS = {
    **dict.fromkeys(("1", "h", "home"), "1"),
    **dict.fromkeys(("x", "d", "draw", "tie"), "X"),
    **dict.fromkeys(("2", "a", "away"), "2"),
}
_FILLERS = re.compile(r"\b(odds?|price|win|dc|double chance)\b")
_EITHER = re.compile(r"\s+or\s+|\s*/\s*", re.IGNORECASE)
_TOTAL = re.compile(r"(over|under|o|u|>|<) ?(\d+(?:[.,]\d+)?)?( goals| points)?")
_SIDE_MARKETS = {
    "both teams to score": re.compile(r"(btts|both teams to score)\b.*|gg|ng"),
    "draw no bet": re.compile(r".*(dnb|draw no bet).*"),
}


def result_of(bet: str) -> str | None:
    """`1`, `X` or `2` for a bet on a home win, a draw or an away win, however it is spelt."""
    return _RESULTS.get(_bare(bet))


def are_bets(headings: Sequence[str]) -> bool:
    """Whether headings name a match's results or totals, and so are not bookmakers."""
    bare = set(map(_bare, headings))
    has_results = {"1", "X", "2"} <= set(map(result_of, headings)) and "b" not in bare
    return has_results or {"home", "away"} <= bare or sum(map(is_total, headings)) > 1


def is_known_bet(bet: str, others: Sequence[str]) -> bool:
    """Whether this is a result, a double chance or a bet in a known side market."""
    known = [other for other in others if result_of(other)]
    return bool(result_of(bet) or side_market(bet) or len(outcomes_of([*known, bet])[bet]) > 1)


def is_total(bet: str) -> bool:
    """Whether this is a bet on over or under a line."""
    return _TOTAL.fullmatch(fold(bet)) is not None


def _bare(bet: str) -> str:
    return _FILLERS.sub("", plain(bet)).strip()


def side_market(bet: str) -> str:
    """The side market that a bet's name puts it in, such as `total 2.5`, or else ""."""
    if total := _TOTAL.fullmatch(fold(bet)):
        return f"total {total[2] or ''}".strip()
    return next((name for name, own in _SIDE_MARKETS.items() if own.fullmatch(plain(bet))), "")


def markets_of(bets: Sequence[str]) -> dict[str, str]:
    """For each distinct bet of an event, its side market, or "" for the main market."""
    markets = {bet: side_market(bet) for bet in dict.fromkeys(bets)}
    sizes = Counter({fold(bet): market for bet, market in markets.items()}.values())
    main = [bet for bet, market in markets.items() if not market]
    # "Under 2", "exactly 2" and "over 2" are one market. So a bet without its other side is split
    # off only if nothing could fill the gap, or a half line already has both sides.
    has_half_line = any(size > 1 and name.endswith((".5", ",5")) for name, size in sizes.items())
    is_apart = not main or are_bets(main) or has_half_line
    is_split = len(sizes) > 1 and (min(sizes.values()) > 1 or is_apart)
    return markets if is_split else dict.fromkeys(bets, "")


def outcomes_of(bets: Sequence[str]) -> dict[str, list[str]]:
    """For each distinct bet of a market, the outcomes on which it wins.

    A bet on several is written `a|b` or, as bookmakers do, `1X`, `Home/Draw` or `Owls or Draw`.
    """
    found = {bet: [part.strip() for part in bet.split("|")] for bet in bets}
    pairs = {bet: _EITHER.split(bet) for bet in found if "|" not in bet}
    if any(len(set(map(fold, parts))) < len(parts) for parts in pairs.values()):
        return found  # Beside `1/1`, the bet `1/X` is on the half-time and full-time results.
    mentions = Counter(
        name for parts in {tuple(map(fold, p)) for p in pairs.values()} for name in parts
    )
    results = {result_of(bet): bet for bet in found}
    has_draw = "X" in results or any(_bare(bet) in ("1x", "x2") for bet in found)
    doubles = {}
    for bet, parts in pairs.items():
        both = [
            _RESULTS.get(part) for part in (map(_bare, parts) if len(parts) > 1 else _bare(bet))
        ]
        if has_draw and len(set(both)) == len(both) == 2 and None not in both:
            doubles[bet] = [results.get(result, str(result)) for result in both]
        elif len(parts) > 1 and all(mentions[fold(part)] > 1 for part in parts):
            found[bet] = parts
    strangers = [b for b in pairs if b not in doubles and len(found[b]) == 1 and not result_of(b)]
    if doubles and strangers and not {"1", "2"} <= set(results):
        raise InputError(
            f"{next(iter(doubles))!r} is a double chance, but nothing says whether {strangers[0]!r} "
            "is the home or the away side; write such a bet as `a|b`"
        )
    return found | doubles
