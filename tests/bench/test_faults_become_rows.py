import json
from pathlib import Path

from tests.bench.running import (
    NORMAL,
    reproducing_words,
    rows_of,
    stuck_workers,
    wait_until_gone,
)


def by(key, path="out.csv"):
    return {row[key]: row for row in rows_of(path)}


def test_a_hang_a_crash_and_a_hoard_each_leave_a_row_and_the_run_goes_on(toy):
    methods = "--method stick --method segfault --method plain"
    result = toy(f"{NORMAL} {methods} --trials 1 --timeout 0.2 -o out.csv")
    rows = by("method")
    assert result.exit_code == 0
    assert (rows["stick"]["status"], rows["stick"]["seconds"]) == ("timeout", "")
    assert "0.2 s" in rows["stick"]["message"]
    assert rows["segfault"]["status"] == "error"
    assert "SIGSEGV" in rows["segfault"]["message"]
    assert rows["plain"]["status"] == "ok"
    assert "3 rows in out.csv: 1 ok, 1 timeout, 1 error" in result.stdout
    wait_until_gone(stuck_workers())


def test_the_memory_limit_is_blamed_only_on_a_method_that_needs_more_by_itself(toy):
    # Two solves keep 200 MB, so the second trial passes the limit only on a used worker.
    methods = "--method hoard:megabytes=100 --trials 2"
    assert toy(f"{NORMAL} {methods} --memory-limit 480MB -o out.csv --strict").exit_code == 0
    result = toy(f"{NORMAL} --method hoard --trials 1 --memory-limit 300 -o out.csv --strict")
    assert result.exit_code == 3
    assert by("options")[""]["message"] == "stopped at the memory limit of 300 MB"


def test_a_memory_limit_that_no_worker_fits_is_refused(toy):
    result = toy(f"{NORMAL} --method plain --memory-limit 1MB")
    assert result.exit_code == 2
    assert "cannot even start" in result.stderr
    assert not Path("results").exists()


def test_garbage_never_breaks_the_run(toy):
    expected = {
        "nothing": ("error", "returned NoneType"),
        "tuple": ("error", "returned tuple"),
        "verdict": ("wrong", "is not negative or none"),
        "certificate": ("wrong", "the certificate cannot be read"),
        "fields": ("ok", "'=1+ 1"),
        "raise": ("error", "ZeroDivisionError"),
        "exit": ("error", "SystemExit: 4"),
        "memory": ("error", "out of memory"),
        "decline": ("undecided", "too long for me"),
        "give-up": ("undecided", "tired"),
    }
    methods = " ".join(f"--method garbage:kind={kind}" for kind in expected)
    assert toy(f"{NORMAL} {methods} --trials 1 -o out.csv").exit_code == 1
    rows = {key.removeprefix("kind=") or "nothing": row for key, row in by("options").items()}
    for kind, (status, words) in expected.items():
        assert rows[kind]["status"] == status
        assert words in rows[kind]["message"]
    assert rows["fields"]["solve_seconds"] == rows["fields"]["seconds"]
    assert len(Path("out.csv").read_text().splitlines()) == 1 + len(expected)


def test_a_lie_is_wrong_and_its_command_line_shows_it_again(toy, cli):
    result = toy("--family normal:shift=1 --size length=2 --method liar --seed 7 -o out.csv")
    rows = rows_of("out.csv")
    assert result.exit_code == 1
    assert {row["status"] for row in rows} == {"ok", "wrong"}
    wrong = [row for row in rows if row["status"] == "wrong"][-1]
    again = cli(*reproducing_words(wrong["message"]), "--json")
    assert again.exit_code == 1
    assert json.loads(again.stdout)["cells"][0]["messages"] == {"wrong": wrong["message"]}
    assert not Path("results").exists()


def test_faults_of_a_family_are_not_blamed_on_the_method(toy):
    kinds = ("slowly", "crash", "raise", "mislabelled")
    families = " ".join(f"--family bad:how={how}" for how in kinds)
    toy(f"{families} --size length=2 --method scan --trials 1 --timeout 0.2 -o out.csv")
    rows = by("family")
    assert len(rows_of("out.csv")) == 2 * len(kinds)
    assert rows["bad:how=slowly"]["status"] == "ok"
    assert rows["bad:how=crash"]["message"].startswith("making the problem: the worker crashed")
    assert rows["bad"]["message"].startswith("making the problem: KeyError")
    assert rows["bad:how=mislabelled"]["status"] == "wrong"
    assert "was made to be none" in rows["bad:how=mislabelled"]["message"]
