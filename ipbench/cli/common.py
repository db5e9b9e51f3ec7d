"""Exit statuses, options and output that the commands share."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import click

from ipbench.display import aligned_lines
from ipbench.display import printable as printable
from ipbench.display import shown as shown

ANSWER_IS_NO = 1
BAD_INPUT = 2
UNDECIDED = 3
DOUBTS = "ipbench.doubts"

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
float_option = click.option(
    "--float", "use_float", is_flag=True, help="Work in floating point, and skip the exact step."
)


def doubts_so_far() -> list[Any] | None:
    """The reader's doubts, if the present command gives them in its answer."""
    context = click.get_current_context(silent=True)
    return None if context is None else context.meta.get(DOUBTS)


def print_json(answer: Mapping[str, Any]) -> None:
    """Print strict JSON: fractions and infinities become strings, and NaN becomes null."""
    if (doubts := doubts_so_far()) is not None:
        answer = {**answer, "warnings": [doubt.cause for doubt in doubts]}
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
    if isinstance(value, Fraction):
        # Python refuses to print an integer of more than 4,300 digits, but not a Decimal.
        above, below = map(Decimal, value.as_integer_ratio())
        return f"{above}/{below}".removesuffix("/1")
    return value


def say(*lines: str) -> None:
    """Print lines that may hold a user's text."""
    for line in lines:
        click.echo(printable(line))


def split_list(texts: Iterable[str]) -> list[str]:
    """The items of a flag that may be repeated, or hold several separated by commas."""
    return [item.strip() for text in texts for item in text.split(",") if item.strip()]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: int = 0) -> None:
    """Print aligned columns under `header`, which may be empty."""
    for line in aligned_lines(header, rows):
        click.echo(" " * indent + line)
