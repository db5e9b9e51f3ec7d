"""A program written against the latest release keeps working."""

import json
from pathlib import Path

import pytest

from tests.released.interface import flags, python_names

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def present():
    return python_names()


@pytest.mark.parametrize("name", RELEASED["python"])
def test_every_released_call_still_works(present, name):
    then, now = RELEASED["python"][name], present[name]
    assert set(then["members"]) <= set(now["members"])
    by_place = [each for each in then["parameters"] if "POSITIONAL" in each]
    assert now["parameters"][: len(by_place)] == by_place
    assert set(then["parameters"]) <= set(now["parameters"])
    added = set(now["parameters"]) - set(then["parameters"])
    assert not [each for each in added if each.endswith("required") and " VAR_" not in each]


def test_every_released_flag_is_still_there():
    now = flags()
    for command, then in RELEASED["flags"].items():
        assert set(then) <= set(now[command])
