"""`--by`: `check`, `extend` and `decide` for each group of a long table."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.assessing import FORM_KEYS, check_target, write_result
from ipbench.cli.common import (
    ANSWER_IS_NO,
    BAD_INPUT,
    UNDECIDED,
    print_json,
    print_table,
    printable,
)
from ipbench.display import counted, text_of
from ipbench.errors import InputError, UndecidedError

if TYPE_CHECKING:
    from ipbench.previsions.batch.groups import CredalGroups, GroupRows

by_option = click.option(
    "--by", metavar="COLUMN", help="Answer once for each value of this column, in floating point."
)


def answer_by_group(
    ask: "Callable[[CredalGroups], GroupRows]",
    refused: Mapping[str, Any],
    reading: Any,
    *others: str | None,
) -> None:
    """Run the present command with `--by`. `refused` are flags that it cannot honour, with their values."""
    from ipbench.previsions.batch.groups import CredalGroups
    from ipbench.progress import time_limit
    from ipbench.tables.choices import several_tables

    flags = click.get_current_context().params
    if used := [flag for flag, value in refused.items() if value]:
        raise click.UsageError(
            f"--by gives one short row for each answer, so it goes without {used[0]}"
        )
    output = flags["output"]
    check_target(output, [flags["file"], *others], flags["as_json"], pictures=False)
    form = {key: flags[key] for key in FORM_KEYS}
    with several_tables(), time_limit(flags["timeout"]):
        found = ask(CredalGroups(flags["file"], flags["by"], reading, **form))
    write_result(found, output)
    header, errors = found.header, list(found.errors.values())
    if flags["as_json"]:
        results = [dict(zip(("group", *header[1:]), row, strict=True)) for row in found.rows]
        print_json({"by": flags["by"], "results": results, "exact": False})
    elif not output:
        width = len(header) - (not errors)
        print_table(header[:width], [list(map(text_of, row[:width])) for row in found.rows])
    if errors:
        text = f"no answer for {counted(len(errors), 'group', list(found.errors))}: {errors[0]}"
        click.echo(f"ipbench: {printable(text)}", err=True)
    for kind, status in (
        (InputError, BAD_INPUT),
        (UndecidedError, UNDECIDED),
        (Exception, ANSWER_IS_NO),
    ):
        if any(isinstance(error, kind) for error in errors):
            raise SystemExit(status)
    if header[2] == "avoids_partial_loss" and not all(row[2] for row in found.rows):
        raise SystemExit(ANSWER_IS_NO)
