"""What the commands that read results share: their arguments, and printing a listing."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import print_table, printable
from ipbench.results.columns import SET_PREFIX

if TYPE_CHECKING:
    from ipbench.report.display import Listing
    from ipbench.tables import Source

files_argument = click.argument("files", nargs=-1, metavar="[RESULTS.csv]...")

VALUE_HELP = "Show solve_seconds, iterations, peak_bytes, miss or a metric, and not seconds."
against_option = click.option(
    "--against", metavar="SIZE", help="For growth: nonzeros, or one size such as outcomes."
)


def selection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that choose and name methods and families.

    The command receives `chosen`, with the arguments `methods`, `families`, `labels` and `reference`.
    """

    @wraps(command)
    def function(sets: Sequence[str], **given: Any) -> Any:
        from ipbench.report.naming import labels_in

        chosen = {key: given.pop(key) for key in ("methods", "families", "labels", "reference")}
        chosen["families"] = [*chosen["families"], *(SET_PREFIX + name for name in sets)]
        return command(chosen=chosen | {"labels": labels_in(chosen["labels"])}, **given)

    text = "Show each method's value divided by this one's."
    function = click.option("--reference", metavar="METHOD", help=text)(function)
    text = "Call a method, or a family, by this text. Repeatable."
    labelling = click.option("--label", "labels", multiple=True, metavar="METHOD=TEXT", help=text)
    function = labelling(function)
    for flag, name, metavar, kind in (
        ("--family", "families", "NAME", "family"),
        ("--method", "methods", "NAME[/LP]", "method"),
    ):
        text = f"Keep only this {kind}. Repeatable."
        function = click.option(flag, name, multiple=True, metavar=metavar, help=text)(function)
    text = "Keep only these named sets: a name or a glob pattern. Repeatable."
    return click.option("--set", "sets", multiple=True, metavar="NAME", help=text)(function)


def named_or_newest(files: Sequence[str], all_published: bool = False) -> Sequence["Source"]:
    """The files named, or else the default ones, with a word on which those are."""
    if files:
        return files
    from ipbench.report.loading import newest_results

    found = newest_results(all_published)
    click.echo(f"ipbench: reading {printable(', '.join(map(str, found)))}", err=True)
    return found


def print_listing(listing: "Listing") -> None:
    """Print aligned columns or, where entries are whole sentences, one block per row."""
    rows = listing.texts()
    if not rows:
        click.echo(f"{listing.title}: none in these results.")
        return
    if "statement" in listing.header:
        for row in rows:
            click.echo(row[0])
            print_table(
                (), [pair for pair in zip(listing.header, row, strict=True) if pair[1]][1:], 2
            )
    else:
        print_table(listing.header, rows)
    click.echo(f"\n{listing.caption}")
