"""`ipbench compare`."""

from dataclasses import asdict
from typing import Any

import click

from ipbench.cli.common import ANSWER_IS_NO, json_option, print_json
from ipbench.cli.reading import reading_options, share_in


@click.command(short_help="Say whether anything got slower between two runs.")
@click.argument("old")
@click.argument("new")
@click.option("--threshold", default="20%", show_default=True, help="The slowdown that counts.")
@click.option("--strict", is_flag=True, help="Also fail if NEW lacks a method or row of OLD.")
@click.option("--control", metavar="METHOD", help="An unchanged method; its drift is divided out.")
@click.option("--all", "every_cell", is_flag=True, help="List every cell, changed or not.")
@json_option
@reading_options
def command(
    old: str, new: str, threshold: str, every_cell: bool, as_json: bool, **options: Any
) -> None:
    """Pair the rows of two results files by set, and give each ratio of times with an interval.

    Exits 1 if a method newly fails, or is clearly slower by more than the threshold. To catch small
    slowdowns in CI, use `ipbench gate`.

    \b
    Example:
      ipbench compare before.csv after.csv --threshold 10% --control highs
    """
    from ipbench.cli.show.compare import print_comparison
    from ipbench.report.compare import compare_results

    found = compare_results(old, new, threshold=share_in(threshold, "--threshold"), **options)
    if as_json:
        print_json(asdict(found))
    else:
        print_comparison(found, every_cell, options["strict"])
    if found.regression:
        raise SystemExit(ANSWER_IS_NO)
