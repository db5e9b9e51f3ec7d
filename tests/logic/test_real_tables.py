"""The real tables. Every test that fetches names a mirror, so none can reach the real addresses."""

import csv
import gzip
import hashlib
import re
import subprocess
import sys

import pytest

from ipbench import downloads
from ipbench.downloads import File, Source
from ipbench.logic.collection import TABLES, RealTable, forecasts, networks

NETWORK = """network unknown {
}
variable rain {
  type discrete [ 2 ] { yes, no };
}
variable heat {
  type discrete [ 2 ] { <7.5, >=7.5 };
}
variable wet {
  type discrete [ 2 ] { a/b, 12+ };
}
probability ( rain ) {
  table 0.005, 0.995;
}
probability ( wet | rain, heat ) {
  (no, >=7.5) 0.25, 0.75;
}
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "collection_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("IPBENCH_MIRROR", str(tmp_path))


def shared_rows(shared_data, name):
    text = (shared_data / "logic" / f"{name}.csv").read_text("utf-8")
    # The reference spells the xor of two events as a count.
    text = re.sub(r'"exactly 1 of \((\w+), (\w+)\)"', r"\1 xor \2", text)
    return list(csv.reader(text.splitlines()))


def test_the_names_and_queries_are_those_of_the_reference(shared_data):
    _, *rows = shared_rows(shared_data, "reference")
    expected = [row[:2] for row in rows if not row[0].startswith("clauses-")]
    assert [[real.name, real.query] for real in TABLES] == expected


@pytest.mark.parametrize("real", TABLES, ids=lambda real: real.name)
def test_a_table_equals_the_reference(shared_data, monkeypatch, real):
    monkeypatch.setenv("IPBENCH_MIRROR", str(shared_data / "collection" / "mirror"))
    table = real.table()
    assert [list(table.header), *table.rows] == shared_rows(shared_data, real.name)
    bounded = [event for event, _, lower, upper, _ in table.rows if lower or upper]
    assert real.size == (len({event.split()[0] for event in bounded}), len(bounded))


def test_a_network_is_fetched_once_and_widened(tmp_path):
    packed = gzip.compress(NETWORK.encode())
    file = File(Source("we/tiny", "abc", "us", "MIT"), "n.gz", hashlib.sha256(packed).hexdigest())
    (tmp_path / file.address).parent.mkdir(parents=True)
    (tmp_path / file.address).write_bytes(packed)
    real, said = RealTable("tiny", (3, 4), "rain = vno", file, networks.network_rows), []
    real.table(said.append)
    table = real.table(said.append)
    assert said == ["fetching we/tiny/n.gz"]
    assert (table.file, list(table.lines)) == ("tiny", [2, 3, 4, 5])
    assert table.options.literal_names
    assert table.rows == [
        ["rain = vyes", "", "0.0000", "0.0150", ""],
        ["rain = vno", "", "0.9850", "1.0000", ""],
        ["wet = va_b", "", "0.2400", "0.2600", "rain = vno and heat = vgt_7_5"],
        ["wet = v12_", "", "0.7400", "0.7600", "rain = vno and heat = vgt_7_5"],
    ]


def test_a_team_wins_a_game_only_after_the_one_before(tmp_path):
    rounds = " ".join(f"rd{k}_win" for k in range(1, 8))
    text = (
        f"team_id team_seed team_region playin_flag {rounds}\n"
        "7 16b West 1 0.6004 0.3 0.2 0.1 0.01 0.001 0.0001\n"
        "8 15 South 0 1 0.9999 0.5 0.4 0.3 0.2 0.1\n"
    )
    (tmp_path / "bracket.tsv").write_text(text.replace(" ", "\t"))
    rows = list(forecasts.bracket_rows(tmp_path / "bracket.tsv"))
    assert len(rows) == (7 + 6) + (6 + 5)
    assert rows[:3] + rows[11:14] == [
        ["game0_17 = t7", "", "0.5995", "0.6005", ""],
        ["game1_8 = t7", "", "0.2995", "0.3005", ""],
        ["game0_17 = t7 or not game1_8 = t7", "", "1", "1", ""],
        ["game6_0 = t7", "", "0.0000", "0.0005", ""],
        ["game5_0 = t7 or not game6_0 = t7", "", "1", "1", ""],
        ["game1_31 = t8", "", "0.9995", "1.0000", ""],
    ]


def test_the_election_takes_one_party_at_one_time(tmp_path, monkeypatch):
    assert sum(map(int, re.findall(r":(\d+)", forecasts._VOTES))) == 538
    monkeypatch.setattr(forecasts, "_VOTES", "ME:2 ME1:1")
    (tmp_path / "night.csv").write_text(
        "state,district,forecast_date,party,probwin\n"
        "ME,1,2016-11-08 16:00:00 -0500,D,0.30000000000000004\n"
        "ME,,2016-11-08 16:00:00 -0500,D,0.25\n"
        "ME,,2016-11-08 16:00:00 -0500,R,0.75\n"
        "ME,,2016-11-08 19:00:00 -0500,D,0.5\n"
    )
    assert list(forecasts.election_rows(tmp_path / "night.csv")) == [
        ["dem_ME", "", "0.25", "0.25", ""],
        ["dem_ME1", "", "0.3", "0.3", ""],
        ["wins", "2*dem_ME + 1*dem_ME1 >= 270", "", "", ""],
    ]


def test_naming_the_tables_imports_no_downloader():
    program = "import sys, ipbench.logic.collection; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pooch", "requests", "defusedxml"} & set(loaded)
