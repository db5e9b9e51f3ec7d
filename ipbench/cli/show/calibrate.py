"""The output of `ipbench calibrate`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

from ipbench.arrays import Floats
from ipbench.calibration.calibrate import Calibration
from ipbench.calibration.limits import Progress
from ipbench.calibration.problem import JointTable
from ipbench.cli.common import print_table, say
from ipbench.display import counted, listed
from ipbench.tables import is_npy, write_npy, write_table

_MOST_COMPONENTS, _MOST_VARIABLES = 40, 12


@contextmanager
def progress_line() -> Iterator[Progress]:
    with tqdm(unit=" columns", leave=False, disable=None, delay=1) as bar:

        def report(columns: int, miss: float) -> None:
            bar.set_postfix_str(f"residual {miss:.1e}", refresh=False)
            bar.update(columns - bar.n)

        yield report


def as_object(found: Calibration) -> dict[str, Any]:
    reached = found.status == "feasible"
    distribution = {
        "components": _components(found),
        "joint_tables": [_table_object(table, found.names) for table in found.joint_tables],
    }
    nearest = {"correlations": found.correlations, **distribution}
    return {
        "status": found.status,
        **{key: value if reached else [] for key, value in distribution.items()},
        "residual": found.residual,
        "names": found.names,
        "reason": found.reason or None,
        "at_fault": found.at_fault,
        "nearest": None if reached else nearest,
        "refutation": found.refutation and vars(found.refutation),
        "likely_rounding": found.likely_rounding,
    }


def _components(found: Calibration) -> list[dict[str, Any]]:
    """The mixture, unless the tables cover every variable. An extreme component has no `blocks`."""
    if sum(len(table.variables) for table in found.joint_tables) == len(found.names):
        return []
    mixture = found.mixture
    return [
        {"signs": mixture.signs[k].tolist(), "weight": weight}
        | ({} if mixture.blocks is None else {"blocks": mixture.blocks[k].tolist()})
        for k, weight in enumerate(mixture.weights.tolist())
    ]


def _table_object(table: JointTable, names: Sequence[str]) -> dict[str, Any]:
    cells = zip(table.lowest.tolist(), table.highest.tolist(), table.weights.tolist(), strict=True)
    return {
        "names": [names[k] for k in table.variables],
        "cells": [{"lowest": low, "highest": high, "weight": mass} for low, high, mass in cells],
    }


def print_calibration(found: Calibration, extremes_only: bool) -> None:
    if found.status == "feasible":
        _print_distribution(found)
        return
    say(f"{found.status.capitalize()}: {found.reason}.")
    if extremes_only and len(found.at_fault) > 2:
        say("No mixture of extreme distributions fits. Another joint distribution still might.")
    if found.likely_rounding:
        say("Rounding is the likely cause: the miss is within the target's last decimal.")
    say("", f"The nearest reachable matrix found is off by at most {found.residual:.4g}.")
    if len(found.names) <= _MOST_VARIABLES:
        rows = zip(found.names, found.correlations, strict=True)
        cells = [(name, *(f"{value: .4f}" for value in row)) for name, row in rows]
        print_table(("", *found.names), cells, indent=2)
    say("--nearest FILE writes it in full.")


def _print_distribution(found: Calibration) -> None:
    components, cells = _components(found), sum(len(one.weights) for one in found.joint_tables)
    counts = {"component": len(components), "cell": cells}
    parts = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    say(f"Feasible: {parts}, with residual {found.residual:.1e}.")
    if components and len(found.names) <= _MOST_VARIABLES:
        say(f"Variables of equal sign rise together. Order: {', '.join(found.names)}.")
    header = ["weight", "signs"]
    if components and found.mixture.blocks is not None:
        say("Signs tie together only the variables of one block. Blocks are independent.")
        header.append("blocks")
    rows = [
        (one["weight"], "".join("-+"[sign > 0] for sign in one["signs"]))
        + (" ".join(str(block + 1) for block in one.get("blocks", ())),) * (len(header) - 2)
        for one in components
    ]
    _print_heaviest(header, rows)
    for table in found.joint_tables:
        names = [found.names[k] for k in table.variables]
        say(f"{listed(names)} follow this table{', and not the components' * bool(components)}:")
        values = np.frompyfunc(_values_between, 2, 1)(table.lowest, table.highest)
        _print_heaviest(["weight", *names], np.column_stack([table.weights, values]).tolist())


def _values_between(lowest: float, highest: float) -> str:
    return f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"


def _print_heaviest(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Rows that start with a weight."""
    heaviest = sorted(rows, key=lambda row: -row[0])[:_MOST_COMPONENTS]
    if rows:
        print_table(header, [(f"{weight:.6f}", *rest) for weight, *rest in heaviest], indent=2)
    if len(rows) > len(heaviest):
        say(f"  and {len(rows) - len(heaviest):,} more; --json lists them all")


def write_samples(path: str, names: Sequence[str], samples: Floats) -> None:
    if is_npy(path):
        write_npy(path, samples)
        return
    whole = (samples % 1 == 0).all() and abs(samples).max() < 2**53
    write_table(path, names, (row.tolist() for row in (samples.astype(int) if whole else samples)))
