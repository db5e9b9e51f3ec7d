import json
import shutil
from fractions import Fraction
from pathlib import Path
from shlex import split

import pytest

INPUTS = Path(__file__).parent / "inputs"


@pytest.fixture
def run(cli, tmp_path):
    """Run a command line in a folder that holds the inputs, and any more tables given by name."""
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)

    def run(line, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return cli(*split(line))

    return run


@pytest.fixture
def answer(run):
    """The gist of an answer: the first bounds, the verdict, the Γ-maximin acts or the count of points."""

    def answer(line, **tables):
        result = run(f"{line} --json", **tables)
        assert result.exit_code in (0, 1), result.stderr
        found = json.loads(result.stdout, parse_float=Fraction)
        if "by" in found and "avoids_sure_loss" in found["results"][0]:
            return "avoids" if all(g["avoids_sure_loss"] for g in found["results"]) else "sure loss"
        if "results" in found:
            return " to ".join(str(exact(found["results"][0][side])) for side in ("lower", "upper"))
        if "vertices" in found:
            return len(found["vertices"])
        if "acts" in found:
            return ", ".join(found["gamma_maximin"])
        return "avoids" if found["avoids_sure_loss"] else "sure loss"

    return answer


def exact(number):
    return number if str(number).lstrip("-").lower().startswith("inf") else Fraction(number)
