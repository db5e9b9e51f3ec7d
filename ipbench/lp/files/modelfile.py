"""MPS and LP files, to and from `LinearProgram` with names.

HiGHS does the parsing. Forms that it lacks or misreads are rewritten for it first. Where it would
still drop part of a file, reading stops with the line and the cause. Where a file is legal but may
not mean what its author thinks, the model carries a warning.
"""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

from ipbench.errors import InputError
from ipbench.lp.files import lpformat, mps
from ipbench.lp.files.modeltext import ModelText, read_text, restored
from ipbench.lp.files.mpsfaults import first_fault
from ipbench.lp.highs import AS_GIVEN, SMALLEST_COEFFICIENT, FileContents, Solver, parse_file
from ipbench.lp.program import LinearProgram
from ipbench.tables import replacing

# By default HiGHS drops coefficients up to 1e-9, and refuses those from 1e15.
IGNORED_BY_DEFAULT, _REFUSED_BY_DEFAULT = 1e-9, 1e15
# Solvers read bounds from 1e20 as infinite. Files mean infinity by exactly 1e20, or by 1e30 and up.
_SOLVERS_INFINITY, _WRITERS_INFINITY = 1e20, 1e30
# Coefficients too small for HiGHS's parser are shown to it multiplied by this, which is exact.
_MAGNIFIER = 2.0**340
_SMALL_NUMBER = re.compile(r"(?<![\w.])(?:[0-9.]++[eEdD]-[0-9]++|0?\.0{11}[0-9]++)")


@dataclass(frozen=True)
class Model:
    """A model as read from a file. Every vector of `program` is a full numpy array.

    The matrix is a `scipy.sparse.csc_array`. `warnings` say where the model may differ from what
    the file's author meant; a command should show them.
    """

    program: LinearProgram
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def read_model(path: str | os.PathLike[str]) -> Model:
    """Read an MPS or LP file, told apart by its content. It may be compressed, or `-`."""
    source = read_text(path)
    if not lpformat.starts_as_lp(source) and mps.is_mps(source):
        model = _read_mps(source)
    elif lpformat.starts_as_lp(source) or lpformat.has_objective(source):
        model = _read_lp(source)
    else:
        raise InputError(
            "not an MPS file (it has no ROWS line), nor an LP file in CPLEX's format "
            "(it has no Minimize or Maximize line)",
            source.file,
        )
    if not model.column_names:
        raise InputError("the model has no columns", source.file)
    infinite = np.flatnonzero(abs(model.program.cost) >= _SOLVERS_INFINITY)
    if infinite.size:
        cause = f"the cost of {model.column_names[infinite[0]]!r} is too large for HiGHS"
        raise InputError(f"{cause}; change the units", source.file)
    model = _with_infinities(model, source)
    return _warned(model, _data_warnings(model))


def write_model(
    path: str | os.PathLike[str],
    program: LinearProgram,
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
) -> None:
    """Write an MPS or LP file, by the ending of `path`, whole or not at all.

    Numbers keep all their digits. HiGHS replaces names that the format forbids, and in an LP file
    it writes a row with two different bounds as two rows.
    """
    if Path(path).suffix.lower() not in (".mps", ".lp"):
        raise InputError("a model's file name must end in .mps or .lp", path)
    namings = [[] if names is None else list(names) for names in (row_names, column_names)]
    for names, count in zip(namings, program.matrix.shape, strict=True):
        if names and not len(names) == len(set(names)) == count:
            raise ValueError("each row and each column needs a name of its own")
    with replacing(path) as draft:
        if not Solver(program, **AS_GIVEN).write(draft, *namings):
            raise InputError("HiGHS could not write the model", path)


def _read_mps(source: ModelText) -> Model:
    source, maximise = mps.prepare(source)
    source, binaries = mps.without_bounded_binaries(source)
    parsed = _parse(mps.in_standard_order(source), "mps")
    if parsed.complaints and (fault := first_fault(source)):
        raise fault
    model = _model(parsed, source)
    binary = np.flatnonzero(np.asarray(model.program.integer) & (model.program.upper == 1))
    bounded = mps.bounded(source) if binary.size else set()
    assumed = [model.column_names[j] for j in binary if model.column_names[j] not in bounded]
    model = replace(model, program=replace(model.program, maximise=maximise))
    warnings = _listed("integer columns with no bounds were read as binary", assumed)
    return _with_binaries(_warned(model, warnings), binaries)


def _read_lp(source: ModelText) -> Model:
    source = lpformat.prepare(source)
    parsed = _parse(source.text, "lp")
    if lpformat.ignored_constants(parsed.complaints):
        parsed = _parse(lpformat.with_constants_as_terms(source), "lp")
    warnings = lpformat.judge_log(source, parsed.complaints)
    model = _warned(_with_constants_moved(_model(parsed, source)), warnings)
    lpformat.check_names(source, model.row_names, model.column_names)
    integers = {model.column_names[j] for j in np.flatnonzero(model.program.integer)}
    return _with_binaries(model, integers and integers & lpformat.binaries(source))


def _parse(text: str, ending: str) -> FileContents:
    """Parse the text. If HiGHS drops tiny coefficients, parse it again with those magnified."""

    def parse(content: str) -> FileContents:
        with TemporaryDirectory() as folder:
            copy = Path(folder) / f"model.{ending}"
            copy.write_bytes(content[1:].encode())
            return parse_file(copy)

    def magnified(number: re.Match[str]) -> str:
        value = float(number[0].lower().replace("d", "e")) if number[0].count(".") < 2 else 1
        return repr(value * _MAGNIFIER) if value <= SMALLEST_COEFFICIENT else number[0]

    first = parse(text)
    if not any("at/below" in complaint for complaint in first.complaints):
        return first
    second, kept = parse(_SMALL_NUMBER.sub(magnified, text)), first.program.matrix
    if second.program.matrix.shape != kept.shape:
        return first
    tiny = second.program.matrix - second.program.matrix.multiply(kept != 0)
    matrix = sparse.csc_array(kept + tiny / _MAGNIFIER).sorted_indices()
    complaints = [one for one in first.complaints if "at/below" not in one]
    complaints += [one for one in second.complaints if "at/below" in one]
    return first._replace(program=replace(first.program, matrix=matrix), complaints=complaints)


def _model(parsed: FileContents, source: ModelText) -> Model:
    for complaint in parsed.complaints:
        if complaint.startswith("ERROR") or "fixed format" in complaint:
            raise InputError(restored(" ".join(complaint.split()[1:])), source.file)
    rows, columns = (tuple(map(restored, of)) for of in (parsed.row_names, parsed.column_names))
    if parsed.is_quadratic:
        raise InputError("the objective is quadratic; only linear models can be read", source.file)
    if parsed.semi_continuous.any():
        cause = f"column {columns[parsed.semi_continuous.argmax()]!r} is semi-continuous"
        raise InputError(f"{cause}; model that with a binary column", source.file)
    lost = [
        f"vanishingly small coefficients were read as 0: {count[1]} of them"
        for complaint in parsed.complaints
        if (count := re.search(r"(\d+) \|values?\|.* at/below", complaint))
    ]
    return Model(parsed.program, rows, columns, (*source.warnings, *lost))


def _with_constants_moved(model: Model) -> Model:
    """Move the column that stands for the constant 1, if there is one, to the right-hand sides."""
    if lpformat.ONE not in model.column_names:
        return model
    program, kept = model.program, np.array(model.column_names, dtype=object) != lpformat.ONE
    constants = program.matrix @ (1.0 * ~kept)
    program = replace(
        program,
        matrix=program.matrix[:, kept],
        row_lower=program.row_lower - constants,
        row_upper=program.row_upper - constants,
        **{part: getattr(program, part)[kept] for part in ("cost", "lower", "upper", "integer")},
    )
    names = tuple(name for name in model.column_names if name != lpformat.ONE)
    return replace(model, program=program, column_names=names)


def _with_binaries(model: Model, binaries: Collection[str]) -> Model:
    """Keep these columns to 0 or 1. HiGHS would let a bound of theirs override that."""
    program = model.program
    is_binary = np.array([name in binaries for name in model.column_names], dtype=bool)
    too_wide = is_binary & ((program.lower < 0) | ((program.upper > 1) & (program.upper < np.inf)))
    program = replace(
        program,
        lower=np.where(is_binary, np.maximum(program.lower, 0), program.lower),
        upper=np.where(is_binary, np.minimum(program.upper, 1), program.upper),
        integer=program.integer | is_binary,
    )
    names = [model.column_names[j] for j in np.flatnonzero(too_wide)]
    text = "binary columns have a bound outside 0 to 1, and were kept to 0 or 1"
    return _warned(replace(model, program=program), _listed(text, names))


def _with_infinities(model: Model, source: ModelText) -> Model:
    """Read the usual spellings of infinity as such, and other huge bounds as they are written."""
    program, count = model.program, len(model.column_names)
    names = np.array([*model.column_names, *model.row_names], dtype=object)
    ends = np.array(program.bounds())
    sizes = abs(ends)
    is_infinite = (sizes == _SOLVERS_INFINITY) | (sizes >= _WRITERS_INFINITY)
    if (impossible := (is_infinite & (ends * [[1], [-1]] > 0)).any(axis=0)).any():
        cause = f"{names[impossible.argmax()]!r} has an infinite bound that no value can meet"
        raise InputError(f"{cause}; change the units", source.file)
    # On a column, 1e30 is the everyday way to write that there is no bound.
    is_routine = np.isinf(ends) | ((sizes >= _WRITERS_INFINITY) & (np.arange(len(names)) < count))
    cases = {
        "right-hand sides or bounds of 1e20, or of 1e30 and more, were read as infinite": (
            is_infinite & ~is_routine
        ),
        "right-hand sides or bounds over 1e20 were read as written, though HiGHS and other "
        "solvers take them for infinite": (sizes > _SOLVERS_INFINITY) & ~is_infinite,
    }
    lower, upper = np.where(is_infinite, [[-np.inf], [np.inf]], ends)
    model = replace(model, program=program.with_bounds(lower, upper))
    for text, which in cases.items():
        model = _warned(model, _listed(text, list(names[which.any(axis=0)])))
    return model


def _warned(model: Model, warnings: Sequence[str]) -> Model:
    return replace(model, warnings=(*model.warnings, *warnings))


def _data_warnings(model: Model) -> list[str]:
    program, names = model.program, np.array(model.column_names, dtype=object)
    unused = (np.diff(program.matrix.indptr) == 0) & (program.cost == 0)
    sizes, owners = abs(program.matrix.data), program.matrix.tocoo().col
    with_tiny = np.unique(owners[sizes <= IGNORED_BY_DEFAULT])
    with_huge = np.unique(owners[sizes >= _REFUSED_BY_DEFAULT])
    upside_down = (np.asarray(program.upper) < 0) & (program.lower == 0)
    cases = {
        "columns stand in no row and not in the objective, and may be misspelt": unused,
        f"columns have coefficients of at most {IGNORED_BY_DEFAULT:g}, which HiGHS takes for 0 "
        "by default": with_tiny,
        f"columns have coefficients of {_REFUSED_BY_DEFAULT:g} or more, which HiGHS refuses "
        "by default": with_huge,
        "columns have a negative upper bound, and the lower bound stays 0": upside_down,
    }
    return [line for text, which in cases.items() for line in _listed(text, list(names[which]))]


def _listed(text: str, names: Sequence[str]) -> list[str]:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return [f"{text}: {', '.join(names[:3])}{more}"] if names else []
