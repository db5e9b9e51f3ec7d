import codecs
import datetime
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipbench import InputError, ReadOptions, read_assessments
from ipbench.tables import format_number, parse_number, read_floats, read_table, write_table

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")

CLEAN = (
    "name,rain,café,sun,lower,upper,given\nwet,1,0,0,0.2,0.5,\nsun if dry,0,0,1.5,1/2,,café|sun\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_assessments(path, ReadOptions(**options))


def assert_clean(table):
    assert [name.lower() for name in table.outcomes] == ["rain", "café", "sun"]
    assert table.exact.fractions() == [[1, 0, 0], [0, 0, Fraction(3, 2)]]
    assert (table.lower, table.upper) == ((Fraction(1, 5), Fraction(1, 2)), (Fraction(1, 2), None))
    assert table.given == (None, (1, 2))


RESAVINGS = {
    "clean": CLEAN,
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": EUROPEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "title": "My forecast\n\n" + CLEAN,
    "padded title": "My forecast,,,,,,\n,,,,,,\n" + CLEAN,
    "title with a comma": "Forecast for Leeds, 3 May\n" + CLEAN,
    "comments": "# by hand\n" + CLEAN + "# the end\n",
    "source": CLEAN + "\nSource: the Met Office,,,,,,\n",
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "other headings": CLEAN.replace("lower,upper,given", "Lower bound,max,Condition"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "capitals": CLEAN.upper(),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spellings": CLEAN.replace("0.2", "20%").replace("0.5", "5E-1").replace("1.5", "1 1/2"),
    "quoted commas": CLEAN.replace("0.2", '"0,2"').replace("0.5", '"0,5"').replace("1.5", '"1,5"'),
    "from R": '"",' + CLEAN.split(",", 1)[1].replace(",,", ",NA,").replace(",\n", ",NA\n"),
    "notes": CLEAN.replace("given", "Notes,given")
    .replace("0.5,", "0.5,sure?,")
    .replace(",,", ",,,"),
    "totals": CLEAN + "Total,1,0,1.5,0.7,0.5,\n",
    "a stray byte": b"Pr\xe9vision\n" + CLEAN.encode(),
}


@pytest.mark.parametrize("name", RESAVINGS)
def test_a_resaved_file_reads_as_the_clean_one(tmp_path, name):
    assert_clean(read(tmp_path, RESAVINGS[name]))


@pytest.mark.parametrize(
    ("old", "new", "line", "column", "words"),
    [
        ("1/2", "02-Jan", 3, "5", "date"),
        ("1/2", "01/02/2026", 3, "5", "date"),
        ("café|sun", "café|son", 3, "7", "did you mean 'sun'"),
        ("café|sun", "sun|SUN", 3, "7", "repeated"),
        ("rain,", "Sun,", 1, "4", "repeated"),
        ("wet,1,0,0", "wet,1,0", 2, "7", "6 cells"),
        ("0.5,", "0,5,x", 2, "8", "8 cells"),
        ("0.2", "1e999999999", 2, "5", "exponent"),
        ("1.5", "nan", 3, "4", "not a number"),
        ("1.5", "", 3, "4", "empty"),
        ("1/2", "1/0", 3, "5", "zero"),
        ("lower", "lowr", 1, "5", "meant to be 'lower'"),
        ("upper", "Upper estimate", 1, "6", "meant to be 'upper'"),
    ],
)
def test_a_fault_is_placed_and_named(tmp_path, old, new, line, column, words):
    with pytest.raises(InputError, match=words) as caught:
        read(tmp_path, CLEAN.replace(old, new))
    assert (caught.value.line, str(caught.value.column).split()[0]) == (line, column)


def test_a_number_that_could_be_two_needs_a_flag(tmp_path):
    with pytest.raises(InputError, match="--decimal"):
        read(tmp_path, "a;b\n1,234;5\n")
    assert read(tmp_path, "a;b\n1,234;5\n", decimal=",").gambles[0, 0] == 1.234
    assert read(tmp_path, "a;b\n1.234;0,5\n").gambles[0, 0] == 1234


def test_a_table_needs_no_header_and_may_have_numbers_for_one(tmp_path):
    assert read(tmp_path, "1,-2\n-3,4\n").gambles.tolist() == [[1, -2], [-3, 4]]
    assert read(tmp_path, "0,1\n0.5,-1\n").gambles.tolist() == [[0.5, -1]]
    assert len(read(tmp_path, "0,1\n0.5,-1\n", header=False).gambles) == 2
    assert read(tmp_path, "1,2,lower\n1,0,0.5\n").outcomes == ("1", "2")
    assert read(tmp_path, "0,1,more\n1,0,0.5\n").outcomes == ("0", "1", "more")
    with pytest.raises(InputError, match="--header"):
        read(tmp_path, "0.5,-1.o\n0.5,-1\n")


def test_a_calendar_heading_names_the_rows_only_if_it_counts_upwards(tmp_path):
    assert read(tmp_path, "day,night\n1,0\n0,1\n").outcomes == ("day", "night")
    assert read(tmp_path, "day,night\n1,0\n2,1\n3,1\n").outcomes == ("night",)
    assert read(tmp_path, "date,night\n2026-01-02,0\n").outcomes == ("night",)


def workbook(tmp_path, cell, number_format="General"):
    book = openpyxl.Workbook()
    for row in (["A title"], [], ["name", "a", "b", "lower"], ["x", 1, 0, cell]):
        book.active.append(row)
    book.active["D4"].number_format = number_format
    book.create_sheet("empty")
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbooks(tmp_path):
    assert read_assessments(workbook(tmp_path, 0.1)).lower == (Fraction(1, 10),)
    assert read_assessments(workbook(tmp_path, 1 / 3, "# ?/?")).lower == (Fraction(1, 3),)
    with pytest.raises(InputError, match=r"line 4, column 4.*date"):
        read_assessments(workbook(tmp_path, datetime.date(2026, 1, 3), "d-mmm"))
    with pytest.raises(InputError, match="formula with no stored value"):
        read_assessments(workbook(tmp_path, "=1/3"))
    with pytest.raises(InputError, match=r"not a whole \.xlsx"):
        read(tmp_path, workbook(tmp_path, 1).read_bytes()[:900])


@pytest.mark.parametrize(
    "array", [np.array([[None]]), np.array([[np.nan]]), np.ones((2, 2, 2)), np.array([["a"]])]
)
def test_an_array_must_be_a_finite_matrix_and_is_never_unpickled(tmp_path, array):
    np.save(tmp_path / "set.npy", array)
    with pytest.raises(InputError):
        read_floats(tmp_path / "set.npy")


@given(st.lists(st.decimals(-999, 999, places=4), min_size=2, max_size=6), st.sampled_from(".,"))
def test_the_quick_path_for_plain_decimals_is_exact(tmp_path_factory, values, mark):
    text = "a;b\n" + "".join(f"{value:f};1\n" for value in values).replace(".", mark)
    table = read(tmp_path_factory.mktemp("quick"), text)
    assert [row[0] for row in table.exact.fractions()] == list(map(Fraction, values))
    assert table.gambles[:, 0].tolist() == list(map(float, values))


@given(st.fractions())
def test_a_number_that_is_written_reads_back(value):
    assert parse_number(format_number(value)) == value


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_text_stays_text_in_a_spreadsheet(tmp_path, ending):
    names, path = ["=1+1", "+x", "@sum", "-y", 'a,"b"'], tmp_path / f"out.{ending}"
    write_table(path, ["name", "x"], [[name, -1] for name in names])
    assert read_table(path).texts(0) == names
    if ending == "xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert not any(line[0] in "=+@-" for line in path.read_text().splitlines())


def test_an_input_is_never_overwritten(tmp_path):
    (path := tmp_path / "in.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="overwritten"):
        write_table(path, ["a"], [[1]], inputs=[path])
    assert path.read_text() == CLEAN


@pytest.mark.parametrize("decimal", [".", ",", None])
@pytest.mark.parametrize("text", ["3.824e-05", "3,824E-05"])
def test_a_mark_before_an_exponent_is_never_a_thousands_mark(text, decimal):
    assert parse_number(text, decimal) == Fraction(3824, 10**8)
