import json
from pathlib import Path

import numpy as np
import pytest

import ipbench
from ipbench.report.loading import load_results
from ipbench.report.plot import draw
from tests.bench.running import NORMAL, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")

PLUGIN = """
import early_helper, ipbench
def solve(vector):
    import late.helper
    return ipbench.Answer(None)
ipbench.register_method(ipbench.Method("mine", solve), "toy")
"""


def test_an_edit_to_any_module_that_a_plugin_loaded_makes_its_rows_stale(toy):
    Path("late").mkdir()
    for name in ("early_helper.py", "late/helper.py", "unused.py"):
        Path(name).write_text("A = 1\n")
    Path("mine.py").write_text(PLUGIN)
    flags = f"{NORMAL} --plugin mine.py --method mine --trials 1 -o out.csv"
    toy(flags)
    Path("unused.py").write_text("A = 22\n")
    assert "nothing to run" in toy(flags).stderr
    for name in ("early_helper.py", "late/helper.py"):
        Path(name).write_text("A = 22\n")
    refused = toy(flags)
    assert refused.exit_code == 2
    assert "early_helper.py has changed" in refused.stderr
    assert "late/helper.py has changed" in refused.stderr


def test_a_sweep_runs_each_value_and_bare_commands_see_only_the_latest_run(toy, cli):
    def seen(*words):
        rows = json.loads(cli("summary", *words, "--json").stdout)["rows"]
        return [(row["family"], row["options"], row["trials"]) for row in rows]

    toy(f"{NORMAL} --method plain --trials 3")
    sweep = "--method scan/A:pause=[1e-4,0,2e-5] --family normal:shift=[10,2] --size length=3"
    toy(f"{sweep} --trials 2")
    assert len(rows_of("results/toy.csv")) == 15
    options = ("", "pause=2e-05", "pause=0.0001")
    assert seen() == [(f"normal:shift={s}.0", o, 2) for s in (2, 10) for o in options]
    assert len(seen("results/toy.csv")) == 7
    assert {row[1] for row in seen("--method", "SCAN:Pause=[0.00010,.00002]")} == set(options[1:])
    assert {row[1] for row in seen("--method", "scan/a:pause=[0,1e-4]")} == set(options[::2])
    by_pause, by_shift = draw(*load_results("results/toy.csv"), "sweep")
    assert np.allclose(by_pause.figure.axes[0].lines[0].get_xdata(), [0, 2e-5, 1e-4])
    assert list(by_shift.figure.axes[0].lines[0].get_xdata()) == [2, 10]
    assert "nothing to run" in toy(f"{NORMAL} --method plain --trials 2").stderr
    assert seen() == [("normal", "", 2)]


def test_one_problem_takes_no_list_of_values():
    with pytest.raises(ipbench.InputError, match="one value"):
        ipbench.make_instance("sure-loss", "biased:eta=[0.1,0.2]", {"gambles": 2, "outcomes": 2}, 1)
