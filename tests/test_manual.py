"""Run the manual: each `$` line of a console block, and each Python block, beside the examples.

Every line shown under a command must be in its output, spacing aside. `...` stands for the rest.
A command must exit with status 0, unless its line ends with a comment such as `# exits 1`.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from benchmarks.manual.pages import PAGES
from ipbench.registry import plugins


def run_pipeline(cli, line):
    """Return the last stage's output. Only that stage may have a status other than 0."""
    line, _, stated = line.partition("# exits ")
    output, stages = None, line.split(" | ")
    for place, stage in enumerate(stages, 1):
        program, *words = shlex.split(stage)
        if program == "cat":
            output = everything = Path(words[0]).read_text(encoding="utf-8")
            continue
        result = cli(*words, stdin=output)
        output, everything = result.stdout, result.output
        expected = int(stated or 0) if place == len(stages) else 0
        assert result.exit_code == expected, f"{line}\n{everything}"
    return everything


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_do_what_the_page_says(cli, examples, monkeypatch, page):
    shutil.copytree(examples, ".", dirs_exist_ok=True)
    monkeypatch.setattr(plugins, "_destination", [])
    monkeypatch.setattr(plugins, "_in_session", plugins._destination)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "manual"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(block, names)
        elif language == "toml":
            Path("mine.toml").write_text(block, encoding="utf-8")
        elif language == "console":
            for example in re.split(r"(?m)^\$ ", block)[1:]:
                command, *shown = example.splitlines()
                output = " ".join(run_pipeline(cli, command).split())
                for line in shown:
                    assert " ".join(line.removesuffix("...").split()) in output, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_pictures_exist(page):
    targets = re.findall(r"\]\(([^):#]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
