"""Small random programs of every status, and the same programs in other units."""

from dataclasses import replace

import numpy as np

from ipbench.lp.program import LinearProgram


def random_program(seed, integers=0.0):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, 7, 2)

    def ends(count):
        lower = rng.integers(-4, 3, count).astype(float)
        upper = lower + rng.integers(0, 6, count)
        has_lower, has_upper = rng.random((2, count)) > 0.4
        return np.where(has_lower, lower, -np.inf), np.where(has_upper, upper, np.inf)

    matrix = rng.normal(size=(height, width)) * (rng.random((height, width)) < 0.7)
    program = LinearProgram(rng.normal(size=width), matrix, *ends(height), *ends(width))
    return replace(program, maximise=seed % 2 == 0, integer=rng.random(width) < integers)


def in_other_units(program, seed):
    """The program with its rows, columns, costs or right sides, or all four, times up to 10^±9.

    Also returns the factors by which the columns' values and the objective have grown.
    """
    rng = np.random.default_rng(seed)
    height, width = program.matrix.shape
    rows, columns, costs, sides = (
        10.0 ** (rng.choice([-9, -6, -2, 3, 7, 9], size) * (seed % 5 in (kind, 4)))
        for kind, size in enumerate((height, width, None, None))
    )
    if np.any(program.integer):
        columns, sides = np.where(program.integer, 1, columns * sides), 1
    ends = np.array(program.bounds()) * np.r_[columns, rows] * sides
    changed = replace(
        program,
        cost=program.cost * costs / columns,
        matrix=program.matrix * rows[:, None] / columns,
    )
    return changed.with_bounds(*ends), columns * sides, costs * sides


def write_mps(path, program):
    """With columns x0, x1, … HiGHS's own writer would drop tiny coefficients."""
    lower, upper = (ends.tolist() for ends in (program.row_lower, program.row_upper))
    kinds = [
        "E" if low == high else "L" if high < np.inf else "G"
        for low, high in zip(lower, upper, strict=True)
    ]
    rows = [i for i, kind in enumerate(kinds) if kind != "G" or lower[i] > -np.inf]
    lines = ["NAME", "OBJSENSE", " MAX" if program.maximise else " MIN", "ROWS", " N obj"]
    lines += [*(f" {kinds[i]} r{i}" for i in rows), "COLUMNS"]
    for j, column in enumerate(program.matrix.T.tolist()):
        entries = [
            f" x{j} obj {program.cost[j]}",
            *(f" x{j} r{i} {column[i]}" for i in rows if column[i]),
        ]
        marks = [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"]
        lines += marks if program.integer[j] else entries
    lines += ["RHS", *(f" s r{i} {lower[i] if kinds[i] == 'G' else upper[i]}" for i in rows)]
    ranged = [i for i in rows if 0 < upper[i] - lower[i] < np.inf]
    lines += ["RANGES", *(f" s r{i} {upper[i] - lower[i]}" for i in ranged), "BOUNDS"]
    for j, (low, high) in enumerate(zip(program.lower, program.upper, strict=True)):
        lines += [f" LO b x{j} {low}", f" UP b x{j} {high}"]
    path.write_text("\n".join([*lines, "ENDATA"]))
