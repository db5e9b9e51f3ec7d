"""`ipbench odds`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ipbench.cli.common import json_option, print_json, print_table, say, split_list
from ipbench.cli.reading import exact_share_in, table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Find the events on which a bettor can gain for sure.")
@click.argument("file")
@click.option(
    "--bookmakers",
    "--bookmaker",
    multiple=True,
    metavar="NAME,...",
    help="Use only these.  [default: all; in a season, their pre-match odds]",
)
@click.option(
    "--format",
    type=click.Choice(["decimal", "fractional", "american"], case_sensitive=False),
    help="The kind of odds, where the file does not show it.",
)
@click.option(
    "--commission",
    "commissions",
    multiple=True,
    metavar="[NAME=]2%",
    help="Use the exchanges, or this bookmaker, with this share taken from winnings.",
)
@json_option
@table_options
def command(
    file: str,
    bookmakers: tuple[str, ...],
    format: str | None,
    commissions: tuple[str, ...],
    as_json: bool,
    reading: "ReadOptions",
) -> None:
    """Find the events with a sure gain, and the stake to place with each bookmaker.

    FILE is a season from Football-Data or Tennis-Data, or a table with a row for each outcome,
    each bookmaker or each price.

    \b
    Example:
      ipbench odds season.csv --bookmakers B365,PS,WH
    """
    from ipbench.odds.gains import find_sure_gains

    shares = {
        name.strip(): exact_share_in(share, "--commission")
        for name, _, share in (text.rpartition("=") for text in commissions)
    }
    found = find_sure_gains(
        file, bookmakers=split_list(bookmakers), format=format, commission=shares, reading=reading
    )
    if as_json:
        print_json(asdict(found))
        return
    say(
        f"Events with a sure gain: {len(found.sure_gains):,} of {found.events:,}, "
        f"at the odds of {', '.join(found.bookmakers)}."
    )
    for one in found.sure_gains:
        say("", f"Line {one.line}, {one.event}: gains {100 * float(one.gain):.4g}% of the stake")
        rows = [
            (bet.outcome, bet.bookmaker, f"{float(bet.odds):.5g}", f"{float(bet.stake):.2%}")
            for bet in one.bets
        ]
        print_table(("bet on", "with", "decimal odds", "share of stake"), rows, indent=2)
        for name, share in {b.bookmaker: b.commission for b in one.bets if b.commission}.items():
            say(f"  The odds of {name} are after a commission of {100 * float(share):g}%.")
        if len({bet.bookmaker for bet in one.bets}) == 1:
            say("  One bookmaker alone loses here. Are all outcomes listed, and are these odds?")
