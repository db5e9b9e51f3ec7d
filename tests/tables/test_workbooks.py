"""A workbook is read as its sheet shows it."""

import io
import json
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ipbench.tables import read_table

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


MOMENTS = {
    "dates": {date(2026, 5, 2): "2026-05-02", date(2026, 5, 3): "2026-05-03"},
    "midnights": {datetime(2026, 5, 2): "2026-05-02", datetime(2026, 5, 3): "2026-05-03"},
    "one day": {
        datetime(2026, 5, 2): "2026-05-02 00:00:00",
        datetime(2026, 5, 2, 19, 10, 5): "2026-05-02 19:10:05",
    },
    "times": {time(0): "00:00:00", time(13, 5): "13:05:00"},
    "durations": {timedelta(minutes=5): "0:05:00", timedelta(hours=26, seconds=7): "26:00:07"},
}


@pytest.mark.parametrize("kind", MOMENTS)
def test_dates_and_times_keep_all_that_tells_them_apart(tmp_path, kind):
    sheet(["name", "x"], *([one, 1] for one in MOMENTS[kind])).parent.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx").texts(0) == list(MOMENTS[kind].values())


@pytest.mark.parametrize(
    "column",
    [
        *(pd.Series(list(moments)) for moments in MOMENTS.values()),
        *(pd.Series(list(MOMENTS["one day"]), dtype=kind) for kind in (object, "category")),
        pd.Series(list(MOMENTS["one day"])).dt.tz_localize("UTC"),
        pd.Series(pd.to_timedelta([1, 2], unit="D")),
        pd.Series(pd.period_range("2026-05", periods=2, freq="M")),
    ],
)
def test_the_times_in_a_frame_are_those_in_its_csv_file(tmp_path, column):
    frame = pd.DataFrame({"name": column, "x": 1})
    frame.to_csv(tmp_path / "a.csv", index=False)
    for source in (frame, frame.set_index("name")):
        assert read_table(source).texts(0) == read_table(tmp_path / "a.csv").texts(0)


@pytest.mark.parametrize("headings", [["date"], ["datetime"], ["date", "time"]])
def test_two_games_on_one_day_stay_apart(cli, headings):
    rows = [["event", *headings, "bookmaker", "outcome", "price"]]
    for hour, book, prices in ((13, "North", (1.5, 2.6)), (19, "South", (2.4, 1.6))):
        start = datetime(2026, 5, 2, hour)
        when = [start] if len(headings) == 1 else [start.date(), start.time()]
        rows += [["R v B", *when, book, *bet] for bet in zip("RB", prices, strict=True)]
    sheet(*rows).parent.save("games.xlsx")
    Path("games.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    book, text = (cli("odds", f"games.{ending}", "--json") for ending in ("xlsx", "csv"))
    assert json.loads(book.stdout.replace("xlsx", "csv")) == json.loads(text.stdout)
    assert book.exit_code == 0
    assert "2 events" in cli("odds", "games.xlsx").stdout
