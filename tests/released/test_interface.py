"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest

from tests.released.interface import flags, python_names

RELEASES = {
    path.stem[-7:]: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("interface-*.json"))
}


@pytest.fixture(scope="module")
def present():
    return python_names()


@pytest.mark.parametrize(
    ("commit", "name"),
    [(commit, name) for commit in RELEASES for name in RELEASES[commit]["python"]],
)
def test_every_released_call_still_works(present, commit, name):
    then, now = RELEASES[commit]["python"][name], present[name]
    assert set(then["members"]) <= set(now["members"])
    by_place = [each for each in then["parameters"] if "POSITIONAL" in each]
    assert now["parameters"][: len(by_place)] == by_place
    assert set(then["parameters"]) <= set(now["parameters"])
    added = set(now["parameters"]) - set(then["parameters"])
    assert not [each for each in added if each.endswith("required") and " VAR_" not in each]


@pytest.mark.parametrize("commit", ["ee75114", "c449055"])
def test_every_released_flag_is_still_there(commit):
    now = flags()
    for command, then in RELEASES[commit]["flags"].items():
        assert set(then) <= set(now[command])
