"""Exit statuses, options and output that the commands share."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import click

ANSWER_IS_NO = 1
BAD_INPUT = 2
UNDECIDED = 3

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def print_json(answer: Mapping[str, Any]) -> None:
    """Print strict JSON: fractions and infinities become strings, and NaN becomes null."""
    click.echo(json.dumps(_plain(answer), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, Fraction) else value


def printable(text: object) -> str:
    """A user's text with its control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: int = 0) -> None:
    """Print aligned columns under `header`, which may be empty."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        click.echo(" " * indent + "  ".join(cells).rstrip())
