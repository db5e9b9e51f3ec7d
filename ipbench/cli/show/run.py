"""The closing table of `ipbench run`."""

import math
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence

import click

from ipbench.bench.execute.tally import CellResult
from ipbench.bench.run import Benchmark
from ipbench.cli.common import print_table, printable
from ipbench.results.columns import SET_PREFIX, STATUSES

_NAMED, _MOST_SETS = "named sets", 60
_UNITS = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))


def print_benchmark(done: Benchmark) -> None:
    click.echo("Mean time of the ok rows, ± half of its 95% interval")
    families: dict[str, list[CellResult]] = {}
    for cell in done.cells:
        families.setdefault(
            _NAMED if cell.family.startswith(SET_PREFIX) else cell.family, []
        ).append(cell)
    for family, cells in families.items():
        _print_family(family, cells)
    _print_failures(done.cells)
    counts = done.counts
    tally = ", ".join(f"{counts[status]:,} {status}" for status in STATUSES if counts[status])
    earlier = f" ({done.resumed:,} from before)" if done.resumed else ""
    place = f" in {printable(done.path)}" if done.path else ""
    tally += f"; {len(done.missing)} of the sets could not be loaded" * bool(done.missing)
    click.echo(f"\n{counts.total():,} row{'s' * (counts.total() != 1)}{place}{earlier}: {tally}")


def _print_family(family: str, cells: Sequence[CellResult]) -> None:
    """A line for each size or set, and a column for each method, in as many tables as fit."""
    entries = {(_line(cell), cell.method): _entry(cell) for cell in cells}
    lines = list(dict.fromkeys(line for line, _ in entries))
    lines = lines if family == _NAMED else sorted(lines)
    if family == _NAMED and len(lines) > _MOST_SETS:
        family += f": the first {_MOST_SETS} of {len(lines):,}; `ipbench summary` has them all"
        lines = lines[:_MOST_SETS]
    headings = [*["set"] * family.startswith(_NAMED), *cells[0].sizes]
    left = [[name, *(str(line[at]) for line in lines)] for at, name in enumerate(headings)]
    methods = dict.fromkeys(cell.method for cell in cells)
    columns = [[method, *(entries.get((line, method), "") for line in lines)] for method in methods]
    click.echo(f"\n{printable(family)}")
    room = shutil.get_terminal_size((100, 24)).columns - sum(map(_width, left))
    for number, group in enumerate(_side_by_side(columns, room)):
        header, *rows = zip(*left, *group, strict=True)
        click.echo(nl=number > 0)
        print_table(header, (row for row in rows if any(row[len(left) :])), indent=2)


def _line(cell: CellResult) -> tuple[str | int, ...]:
    name = [cell.family.removeprefix(SET_PREFIX)] * cell.family.startswith(SET_PREFIX)
    return *name, *cell.sizes.values()


def _width(column: Sequence[str]) -> int:
    return max(map(len, column)) + 2


def _side_by_side(columns: Sequence[list[str]], room: int) -> Iterator[list[list[str]]]:
    group: list[list[str]] = []
    for column in columns:
        if group and sum(map(_width, (*group, column))) > room:
            yield group
            group = []
        group.append(column)
    yield group


def _entry(cell: CellResult) -> str:
    failures = ", ".join(f"{n:,} {status}" for status, n in cell.counts.items() if status != "ok")
    if math.isnan(cell.mean):
        return failures
    unit, size = next((pair for pair in _UNITS if cell.mean >= 0.9995 * pair[1]), _UNITS[-1])
    mean = cell.mean / size
    digits = (mean < 99.95) + (mean < 9.995)
    margin = "" if math.isnan(cell.margin) else f" ± {cell.margin / size:.{digits}f}"
    return f"{mean:.{digits}f}{margin} {unit}" + (f" ({failures})" if failures else "")


def _print_failures(cells: Sequence[CellResult]) -> None:
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], CellResult] = {}
    for cell in cells:
        for status in cell.messages:
            counts[cell.method, status] += cell.counts[status]
            first.setdefault((cell.method, status), cell)
    for (method, status), cell in first.items():
        place = ", ".join((cell.family, *(f"{name}={n}" for name, n in cell.sizes.items())))
        click.echo(
            f"\n{printable(method)}: {counts[method, status]:,} {status}, as on {printable(place)}"
        )
        click.echo(f"  {printable(cell.messages[status])}")
