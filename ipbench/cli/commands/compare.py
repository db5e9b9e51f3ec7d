"""`ipbench compare`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ipbench.cli.common import ANSWER_IS_NO, json_option, print_json, print_table, say
from ipbench.cli.reading import reading_options, share_in

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Say whether anything got slower between two runs.")
@click.argument("old")
@click.argument("new")
@click.option("--threshold", default="20%", show_default=True, help="The slowdown that counts.")
@json_option
@reading_options
def command(old: str, new: str, threshold: str, as_json: bool, reading: "ReadOptions") -> None:
    """Pair the rows of two results files by set, and give each ratio of times with an interval.

    Exits 1 if a method newly fails, or is clearly slower by more than the threshold.

    \b
    Example:
      ipbench compare before.csv after.csv --threshold 10%
    """
    from ipbench.report.compare import compare_results
    from ipbench.report.ratios import Estimate

    found = compare_results(old, new, threshold=share_in(threshold, "--threshold"), reading=reading)
    if as_json:
        print_json(asdict(found))
    else:
        rows = [
            (
                one.method,
                one.family or "all",
                "×".join(map(str, one.sizes.values())),
                one.pairs,
                Estimate(one.ratio, one.low, one.high),
                f"fails on {one.new_failures} more" if one.new_failures else one.verdict,
            )
            for one in found.ratios
        ]
        print_table(
            ("method", "family", "size", "pairs", "new ÷ old (joint 95% interval)", ""), rows
        )
        say("", *found.notes)
        if found.unpaired:
            say(f"{found.unpaired:,} rows are in only one of the files, and were left out.")
        say(f"{'A' if found.regression else 'No'} regression beyond {found.threshold:.0%}.")
    if found.regression:
        raise SystemExit(ANSWER_IS_NO)
