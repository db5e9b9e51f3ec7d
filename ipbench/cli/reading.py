"""The flags that settle how a table is read, shared by every command that reads one."""

import functools
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from logging.handlers import BufferingHandler
from typing import Any

import click

from ipbench.cli.common import DOUBTS, doubts_so_far, printable
from ipbench.errors import InputError

_MARKS = {"comma": ",", "point": ".", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_FLAGS = {
    "encoding": click.option(
        "--encoding", metavar="NAME", help="Encoding of a text file, such as cp1250."
    ),
    "separator": click.option(
        "--separator", metavar="MARK", help="Between cells: comma, semicolon, tab, space or a sign."
    ),
    "decimal": click.option("--decimal", metavar="point|comma", help="The decimal mark."),
    "sheet": click.option("--sheet", metavar="NAME", help="Sheet of a workbook."),
    "skip": click.option(
        "--skip", metavar="N", type=click.IntRange(0), default=0, help="Lines above the table."
    ),
    "header": click.option(
        "--header/--no-header", default=None, help="Whether a first row of numbers is a header."
    ),
    "row_names": click.option(
        "--row-names/--no-row-names",
        default=None,
        help="Whether a first column of numbers names the rows.",
    ),
    "literal_names": click.option(
        "--literal-names", is_flag=True, help="Accept names like a keyword or each other."
    ),
}


_COLUMN_FLAGS = {
    "ignore": click.option(
        "--ignore", metavar="COLUMN", multiple=True, help="Leave this column out. Repeatable."
    ),
    "roles": click.option(
        "--role",
        "roles",
        metavar="COLUMN=ROLE",
        multiple=True,
        help="Say what a column means, as in low=lower or low=data. Repeatable.",
    ),
    "missing": click.option(
        "--missing",
        metavar="CODE|blank|none",
        multiple=True,
        help="What marks a missing value. Observations that have one are left out.",
    ),
}


def reading_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reader's flags to a command, which receives them as `reading: ReadOptions`.

    Put it directly above the function, so that the flags come last in `--help`. The reader's notes
    are printed to standard error.
    """
    return _with_flags(function, _FLAGS)


def column_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """`reading_options` for a user's own tables, with the flags that say what the columns mean."""
    return _with_flags(function, _COLUMN_FLAGS | _FLAGS)


def table_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """`column_options`. An answer ends with the reader's doubts, and with what each table held."""

    @functools.wraps(function)
    def command(*args: Any, **values: Any) -> None:
        from ipbench.tables.options import READ_LOG

        log, doubts = BufferingHandler(capacity=1000), list[Any]()
        click.get_current_context().meta[DOUBTS] = doubts
        READ_LOG.setLevel(logging.INFO)
        READ_LOG.addHandler(log)
        status, is_readable = None, False
        try:
            try:
                function(*args, **values)
            except SystemExit as stop:
                status = stop.code
            is_readable = not values.get("as_json") and values.get("output") != "-"
        finally:
            READ_LOG.removeHandler(log)
            for doubt in () if is_readable and _share_one_stream() else doubts:
                click.echo(f"ipbench: warning: {printable(doubt)}", err=True)
        for doubt in doubts if is_readable else ():
            click.echo(f"Warning: {printable(doubt)}.")
        if not values.get("as_json"):
            for line in dict.fromkeys(record.getMessage() for record in log.buffer):
                click.echo(printable(line), err=not is_readable)
        if status:
            raise SystemExit(status)

    return column_options(command)


def _share_one_stream() -> bool:
    """Whether messages go where the answer goes, so that saying a thing in both would repeat it."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _with_flags(function: Callable[..., Any], flags: dict[str, Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def command(*args: Any, **values: Any) -> Any:
        from ipbench.tables.options import ReadOptions

        given = {name: values.pop(name) for name in flags}
        for name in ("separator", "decimal"):
            given[name] = given[name] and _MARKS.get(given[name].lower(), given[name])
        given["roles"] = dict(map(_role_in, given.get("roles", ())))
        with printing_notes():
            return function(*args, reading=ReadOptions(**given), **values)

    for flag in reversed(flags.values()):
        command = flag(command)
    return command


@contextmanager
def printing_notes() -> Iterator[None]:
    """Print the reader's notes to standard error as plain lines, and not as Python warnings.

    Its doubts are kept for the answer, in a command that has `table_options`.
    """
    from ipbench.tables.options import ReadingDoubt, ReadingNote

    show_other, seen = warnings.showwarning, set[str]()

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, ReadingNote):
            doubts = doubts_so_far() if category is ReadingDoubt else None
            if (key := str(message) if doubts is None else message.cause) in seen:
                return
            seen.add(key)
            if doubts is None:
                click.echo(f"ipbench: note: {printable(message)}", err=True)
            else:
                doubts.append(message)
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("default", ReadingNote)
        warnings.showwarning = show
        yield


def _role_in(text: str) -> tuple[str, str]:
    column, _, role = text.rpartition("=")
    if not (column and role):
        raise InputError(f"--role: write COLUMN=ROLE, such as low=lower, not {text!r}")
    return column.strip(), role.strip()


def numbers_in(text: str, flag: str) -> list[Fraction]:
    """The numbers in a flag's value. Between semicolons they may have decimal commas."""
    from ipbench.tables.numbers import parse_number

    items = text.split(";") if ";" in text else text.split(",") if "," in text else text.split()
    try:
        return [parse_number(item, "," if "," in item else ".") for item in items]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def share_in(text: str, flag: str) -> float:
    return float(exact_share_in(text, flag))


def exact_share_in(text: str, flag: str) -> Fraction:
    """A share written as 5% or 0.05. A bare 5 could mean either, and is refused."""
    (share,) = numbers_in(text.replace(",", ".").replace(";", "").replace(" ", "") or "?", flag)
    if share >= 1 and "%" not in text:
        raise InputError(f"{flag}: write {text}% for a percentage, or a share such as 0.05")
    return share
