"""The output of `ipbench calibrate`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

from ipbench.arrays import Floats
from ipbench.calibration.calibrate import Calibration
from ipbench.calibration.limits import Progress
from ipbench.cli.common import print_table, say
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
    pairs = zip(found.mixture.signs.tolist(), found.mixture.weights.tolist(), strict=True)
    components = [{"signs": signs, "weight": weight} for signs, weight in pairs]
    reached = found.status == "feasible"
    nearest = {"correlations": found.correlations, "components": components}
    return {
        "status": found.status,
        "components": components if reached else [],
        "residual": found.residual,
        "names": found.names,
        "reason": found.reason or None,
        "at_fault": found.at_fault,
        "nearest": None if reached else nearest,
        "refutation": found.refutation and vars(found.refutation),
    }


def print_calibration(found: Calibration) -> None:
    if found.status == "feasible":
        _print_mixture(found)
        return
    say(f"{found.status.capitalize()}: {found.reason}.")
    if found.status == "infeasible" and len(found.at_fault) > 2:
        say("No mixture of extreme distributions fits. Another joint distribution still might.")
    say("", f"The nearest reachable matrix found is off by at most {found.residual:.4g}.")
    if len(found.names) <= _MOST_VARIABLES:
        rows = zip(found.names, found.correlations, strict=True)
        cells = [(name, *(f"{value: .4f}" for value in row)) for name, row in rows]
        print_table(("", *found.names), cells, indent=2)
    say("--nearest FILE writes it in full.")


def _print_mixture(found: Calibration) -> None:
    signs, weights = found.mixture.signs, found.mixture.weights
    say(f"Feasible: {len(weights):,} components, with residual {found.residual:.1e}.")
    if len(found.names) <= _MOST_VARIABLES:
        say(f"Variables of equal sign rise together. Order: {', '.join(found.names)}.")
    rows = [
        (f"{weights[k]:.6f}", "".join("+" if sign > 0 else "-" for sign in signs[k]))
        for k in np.argsort(-weights)[:_MOST_COMPONENTS]
    ]
    print_table(("weight", "signs"), rows, indent=2)
    if len(weights) > len(rows):
        say(f"  and {len(weights) - len(rows):,} more; --json lists them all")


def write_samples(path: str, names: Sequence[str], samples: Floats) -> None:
    if is_npy(path):
        write_npy(path, samples)
        return
    whole = (samples % 1 == 0).all() and abs(samples).max() < 2**53
    write_table(path, names, (row.tolist() for row in (samples.astype(int) if whole else samples)))
