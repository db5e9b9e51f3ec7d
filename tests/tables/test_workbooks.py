"""A workbook is read as its sheet shows it."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

HEADER = ["name", "rain", "sun", "lower", "upper"]


def sheet(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book.active


def check(cli, found):
    found.parent.save("book.xlsx")
    return cli("check", "book.xlsx")


def with_stored_results(result, recalculate):
    """Two formulas `=3/5`, saved with this stored result, as XlsxWriter (0) or Excel (0.6) would."""
    sheet(HEADER, ["rain", 1, 0, "=3/5"], ["sun", 0, 1, "=3/5"]).parent.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile("book.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for empty in ("<v />", "<v/>", "<v></v>"):
                text = text.replace(empty, f"<v>{result}</v>")
            new.writestr(name, text if recalculate else text.replace('fullCalcOnLoad="1"', ""))
    return Path("book.xlsx")


@pytest.mark.parametrize(
    ("result", "recalculate", "status", "words"),
    [
        (0, True, 2, "line 2, column 4 ('lower'): '=3/5' is a formula with no stored value"),
        (0.6, True, 1, "does not calculate them"),
        (0.6, False, 1, "Incurs sure loss"),
        (0, False, 0, "Avoids sure loss"),
    ],
)
def test_a_formula_counts_only_if_it_was_calculated(cli, result, recalculate, status, words):
    found = cli("check", with_stored_results(result, recalculate))
    assert (found.exit_code, words in found.output) == (status, True)


def test_a_merged_cell_holds_its_value_throughout(cli):
    down = sheet(HEADER, ["rain", 1, 0, 0.6], ["sun", 0, 1])
    down.merge_cells("D2:D3")
    result = check(cli, down)
    assert (result.exit_code, "merged cells D2:D3" in result.stderr) == (1, True)
    across = sheet(["Forecast"], HEADER, ["rain", 1, 0, 0.3], ["sun", 0, 1, None, 0.6])
    for span in ("A1:E1", "D3:E3"):
        across.merge_cells(span)
    assert check(cli, across).exit_code == 1


def test_hidden_rows_and_columns_are_read_with_a_note(cli):
    found = sheet(HEADER, ["rain", 1, 0, 0.4], ["sun", 0, 1, 0.4], ["old sun", 0, 1, 0.9])
    found.row_dimensions[4].hidden = True
    found.column_dimensions.group("B", "C", hidden=True)
    result = check(cli, found)
    assert result.exit_code == 1
    for words in ("line 4 is hidden", "column B ('rain') is hidden", "column C ('sun') is hidden"):
        assert words in result.stderr
