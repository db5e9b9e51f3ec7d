import bz2
import gzip
import io
import lzma
import re
import sys
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from ipbench.errors import InputError, TooLargeError
from ipbench.lp.files import modeltext
from ipbench.lp.files.modelfile import read_model, write_model
from ipbench.lp.program import LinearProgram

MPS = """NAME small
ROWS
 N obj
 L r1
 G r2
COLUMNS
    x obj 1 r1 2.5
    x r2 -1
    y obj 2 r1 1
RHS
    rhs r1 4 r2 -9
BOUNDS
 UP bnd x 3
ENDATA
"""
LP = """Minimize
 obj: x + 2 y
Subject To
 r1: 2.5 x + y <= 4
 r2: -x >= -9
Bounds
 x <= 3
End
"""
FIXED = """NAME          SMALL
ROWS
 N  obj
 L  r 1
 G  r2
COLUMNS
    x a       obj       1              r 1       2.5
    x a       r2        -1
    y         obj       2              r 1       1
RHS
              r 1       4              r2        -9
BOUNDS
 UP bnd       x a       3
ENDATA
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="model.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(path)

    return read


def assert_small(model, rows=("r1", "r2"), columns=("x", "y"), maximise=False):
    program = model.program
    assert (model.row_names, model.column_names, program.maximise) == (rows, columns, maximise)
    assert program.matrix.toarray().tolist() == [[2.5, 1], [-1, 0]]
    assert program.cost.tolist() == [1, 2]
    assert program.row_lower.tolist() == [-np.inf, -9]
    assert program.row_upper.tolist() == [4, np.inf]
    assert (program.lower.tolist(), program.upper.tolist()) == ([0, 0], [3, np.inf])


SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace("  ", "\t"),
    "blank lines": lambda text: text.replace("\n", "  \n\n"),
    "no last newline": str.rstrip,
    "dos end": lambda text: text + "\x1a",
    "word processor": lambda text: text.replace(" ", "\xa0").replace("-", "\u2212"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("saved", SAVED)
def test_every_way_of_saving_gives_the_same_model(read, text, saved):
    model = read(SAVED[saved](text))
    assert_small(model)
    assert model.warnings == ()


def test_the_content_decides_the_format_and_not_the_ending(read):
    assert_small(read(MPS, "MODEL.LP"))
    assert_small(read(LP, "MODEL.MPS.GZ"))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LP.encode()))))
    assert_small(read_model("-"))


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_names_in_a_code_page_are_read_with_a_warning(read, text):
    model = read(text.replace(" y", " café").encode("cp1252"))
    assert_small(model, columns=("x", "café"))
    assert "Windows-1252" in model.warnings[0]


def test_fixed_format_keeps_the_spaces_in_names(read):
    assert_small(read(FIXED), rows=("r 1", "r2"), columns=("x a", "y"))
    with pytest.raises(InputError, match="line 8: row 'r 3' is not in"):
        read(FIXED.replace("r2        -1", "r 3       -1"))


def test_indexed_names_of_an_lp_file(read):
    text = LP.replace(" y", " y[1,a][2]").replace("r1", "r[1]")
    assert_small(read(text), rows=("r[1]", "r2"), columns=("x", "y[1,a][2]"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ROWS", "rows"),
        (" L r1", " l r1"),
        (" UP", " up"),
        ("rhs r1", "r1"),
        ("bnd x", "x"),
        ("2.5", "+.25D1"),
        ("    x r2", "  * an indented comment\n    x r2"),
        ("ENDATA", " UP bnd x 3\nENDATA"),
        ("r1 1", "r1 1 $ 5"),
        (" L r1", " L r1  $first row"),
        ("x 3", "x 3 $ a bound\n$ a whole line"),
        ("r2 -9", "r2 -9 $right"),
        (" G r2", "LAZYCONS\n G r2"),
        (" L r1\n G r2", "USERCUTS\n L r1\nLAZYCONS 2\n G r2"),
        ("ENDATA", " UP bnd y 1e30\nENDATA"),
        ("ROWS", "OBJSENSE\n MIN\nOBJNAME\n obj\nROWS"),
    ],
)
def test_other_spellings_of_mps(read, old, new):
    assert_small(read(MPS.replace(old, new)))


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE", "OBJSENSE\n  max", "*SENSE:Maximize"])
def test_every_spelling_of_maximise_is_obeyed(read, sense):
    assert_small(read(MPS.replace("ROWS", f"{sense}\nROWS")), maximise=True)


def test_names_may_start_with_a_dollar(read):
    text = MPS.replace("r1", "$r1").replace(" x", " $x").replace("rhs", "$rhs")
    assert_small(read(text), rows=("$r1", "r2"), columns=("$x", "y"))


def test_sections_of_mps_may_come_in_any_order(read):
    parts = re.split(r"(?m)^(?=[A-Z])", MPS.replace("BOUNDS", "RANGES\n s r1 3\nBOUNDS"))[2:-1]
    for order in permutations(parts):
        program = read("".join(["NAME\n", *order, "ENDATA\n"])).program
        assert np.array(program.bounds()).tolist() == [[0, 0, 1, -9], [3, np.inf, 4, np.inf]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" r2:", "Lazy Constraints\n r2:"),
        (" r2:", "lazy constraints 3\n r2:"),
        (" r2:", "USER CUTS \\ valid\n r2:"),
        ("+ y <= 4", "+ y + 3 <= 7"),
        ("2.5 x + y <= 4", "1 + 2.5 x - 0.5e1 + y + 1\n <= 1"),
        ("-x >= -9", "-2 - x >= -11"),
    ],
)
def test_other_spellings_of_lp(read, old, new):
    assert_small(read(LP.replace(old, new)))


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("number", ["1.25e-13", "0.0000000000003", "1e-12", "7E-40", "3e18"])
def test_coefficients_of_any_size_are_read(read, text, number):
    matrix = read(text.replace("2.5", number)).program.matrix
    assert matrix.toarray().tolist() == [[float(number), 1], [-1, 0]]


@pytest.mark.parametrize(
    ("text", "bounds", "is_noted"),
    [
        (LP.replace("End", "Binary\n x\nEnd"), (0, 1), True),
        (LP.replace("Bounds", "Bin x \\ not y\nGeneral y\nBounds"), (0, 1), True),
        (LP.replace("x <= 3", "x = 1\nBinaries\n x"), (1, 1), False),
        (MPS.replace("ENDATA", " BV bnd x\nENDATA"), (0, 1), True),
        (MPS.replace(" UP bnd x 3", " BV bnd x\n FX bnd x 0"), (0, 0), False),
        (MPS.replace(" UP bnd x 3", " LO bnd x 1\n BV bnd x 1"), (1, 1), False),
    ],
)
def test_a_bound_can_narrow_a_binary_but_not_widen_it(read, text, bounds, is_noted):
    model = read(text)
    assert (model.program.lower[0], model.program.upper[0]) == bounds
    assert (model.program.integer[0], model.program.upper[1]) == (True, np.inf)
    assert any("kept to 0 or 1: x" in warning for warning in model.warnings) == is_noted


def test_a_binary_column_never_keeps_a_negative_bound(read):
    text = LP.replace("x <= 3", "x free\n -2 <= y <= 1\nBinary\n x\nGeneral\n y")
    program = read(text).program
    assert (program.lower.tolist(), program.upper.tolist()) == ([0, -2], [1, 1])


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (MPS, "2.5", "2,5", 7, "'2,5' is not a number"),
        (MPS, "2.5", "nan", 7, "'nan' is not a number"),
        (MPS, " 2.5", "", 7, "pairs of a row and a number"),
        (MPS, " -9", "", 11, "pairs of a row and a number"),
        (MPS, "x 3", "x 0x3", 13, "'0x3' is not a number"),
        (MPS, "r1 4", "r1 -1e30", None, "no value can meet"),
        (MPS, "obj 2", "obj 1e25", None, "cost of 'y' is too large"),
        (MPS, "x r2", "x r3", 8, "row 'r3' is not in"),
        (MPS, "x r2", "x a_long_name", 8, "row 'a_long_name' is not in"),
        (MPS, "r2 -9", "r3 -9", 11, "row 'r3' is not in"),
        (MPS, "x r2", "x r1", 8, "second value in row 'r1'"),
        (MPS, "x r2", "x obj", 8, "second value in row 'obj'"),
        (MPS, "r2 -9", "r1 -9", 11, "second value in RHS"),
        (MPS, "RHS", "    x r2 7\nRHS", 10, "starts again"),
        (MPS, " G r2", " G r2\n L r1", 6, "second row is named 'r1'"),
        (MPS, "x 3", "x 3\n FR bnd x", 14, "second upper bound"),
        (MPS, "4 r2", "4\n    other r2", 12, "second RHS set"),
        (MPS, "x 3", "x 3\n LO other y 1", 14, "second BOUNDS set"),
        (MPS, "    y ", "    name ", 9, "for a keyword"),
        (MPS, "BOUNDS", "BOUNDZ", 12, "neither a section"),
        (MPS, "ROWS", "OBJSENCE\n MAX\nROWS", 2, "unknown section"),
        (MPS, "ROWS", "OBJSENSE\n UP\nROWS", 2, "MAX or MIN"),
        (MPS, "ROWS", "OBJNAME\n r1\nROWS", None, "first N row"),
        (MPS, "COLUMNS", "LAZYCONS\n L r2\nCOLUMNS", 7, "second row"),
        (MPS, "r1 1", "r1 1 $ note\n y r2 1,5 $note", 10, "pairs of a row"),
        (MPS, "ROWS", "RANGES\n s r3 1\nROWS", 3, "'r3' is not in"),
        (MPS, "ENDATA", "QUADOBJ\n x x 2\nENDATA", 14, "quadratic"),
        (MPS, "ENDATA", "ENDATA\nNAME small\nQMATRIX\n x x 2\nENDATA", 16, "quadratic"),
        (MPS, "UP", "SC", None, "semi-continuous"),
        (LP, "2.5 x", "2.5 x 1", 4, "expected"),
        (LP, "+ 2 y", "+ y + 2,5", 2, "decimal point"),
        (LP, "r2:", "r1:", 5, "second row is named 'r1'"),
        (LP, "2.5", "inf", 4, None),
        (LP, "2 y", "2 y + [ x^2 ] / 2", None, "quadratic"),
        (LP, "+ y", "+ [ y^2 ]", 4, "quadratic"),
    ],
    ids=lambda value: {MPS: "mps", LP: "lp"}.get(value),
)
def test_what_highs_would_drop_or_misread_is_refused(read, text, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text.replace(old, new))
    assert caught.value.line == line
    assert caught.value.file.endswith("model.txt")


@pytest.mark.parametrize(
    ("text", "old", "new", "warning"),
    [
        (MPS, "2.5", "1e-130", "were read as 0: 1 of them"),
        (MPS, "2.5", "1e-10", "takes for 0 by default: x"),
        (MPS, "bnd x", "bnd z", "misspelt: z"),
        (MPS, "x 3", "x -3", "lower bound stays 0: x"),
        (MPS, " G r2", " N r2", "such as 'r2', were left out"),
        (MPS, "    y ", "    m 'MARKER' 'INTORG'\n    y ", "read as binary: y"),
        (MPS, "RHS\n", "", "no RHS section"),
        (MPS, "NAME", "My model\nNAME", "line 1: the text before"),
        (MPS, "ENDATA", "ENDATA\n UP bnd y 1", "line 15: the text after"),
        (MPS, "2.5", "1e15", "refuses by default: x"),
        (MPS, "r1 4", "r1 1e30", "read as infinite: r1"),
        (LP, "<= 4", "<= 1e20", "read as infinite: r1"),
        (LP, "<= 4", "<= 3e21", "take them for infinite: r1"),
        (LP, "x <= 3", "z <= 3", "misspelt: z"),
        (LP, "+ y", "+ y + x", "line 4: variable `x` appears more than once"),
    ],
    ids=lambda value: {MPS: "mps", LP: "lp"}.get(value),
)
def test_what_is_legal_but_doubtful_gets_a_warning(read, text, old, new, warning):
    (given_warning,) = read(text.replace(old, new)).warnings
    assert warning in given_warning


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_no_truncated_file_is_read(read, text):
    for length in range(len(text) - 1):
        with pytest.raises(InputError):
            read(text[:length])
    with pytest.raises(InputError, match="cut short"):
        read(text[: text.rindex("\n", 0, -1)])
    with pytest.raises(InputError, match="cut short"):
        read(gzip.compress(text.encode())[:-9])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "empty"),
        ("a,b\n1,2\n", "not an MPS file"),
        ("/* lp_solve */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "CPLEX's format"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (b"PK\x03\x04", "zip archive"),
        ("Minimize\nEnd\n", "no columns"),
    ],
)
def test_foreign_files_are_named_as_such(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_the_size_limit_holds_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(modeltext, "MAX_TEXT_BYTES", 1000)
    with pytest.raises(TooLargeError):
        read(gzip.compress((MPS + " " * 1000).encode()))


@given(seed=st.integers(0, 10**6), ending=st.sampled_from([".mps", ".LP"]))
def test_a_written_model_is_read_back_to_the_last_digit(tmp_path, seed, ending):
    random = np.random.default_rng(seed)
    sides, kinds = random.normal(size=3), random.permutation(3)
    program = LinearProgram(
        cost=random.normal(size=4),
        matrix=sparse.csr_array(random.random((3, 4)) * (random.random((3, 4)) < 0.6)),
        row_lower=np.where(kinds > 0, sides, -np.inf),
        row_upper=np.where(kinds < 2, sides, np.inf),
        lower=random.choice([-np.inf, -2, 0, 1], size=4),
        upper=random.choice([1, 7, np.inf], size=4),
        maximise=bool(seed % 2),
        offset=random.normal(),
        integer=random.random(4) < 0.5,
    )
    write_model(tmp_path / f"model{ending}", program, ["a", "b", "c"], ["w", "x", "y", "z"])
    model = read_model(tmp_path / f"model{ending}")
    assert (model.row_names, model.column_names) == (tuple("abc"), tuple("wxyz"))
    assert model.warnings == ()
    assert np.array_equal(model.program.matrix.toarray(), program.matrix.toarray())
    for part in vars(program).keys() - {"matrix"}:
        assert np.array_equal(getattr(model.program, part), getattr(program, part)), part


def test_a_refused_write_leaves_the_folder_as_it_was(tmp_path):
    program, path = LinearProgram([1, 1], np.ones((1, 2))), tmp_path / "model.mps"
    path.write_text("kept")
    with pytest.raises(ValueError, match="name of its own"):
        write_model(path, program, column_names=["x", "x"])
    with pytest.raises(InputError, match="must end in"):
        write_model(tmp_path / "model.csv", program)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("model.mps", "kept")]
