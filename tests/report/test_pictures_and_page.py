import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ipbench import write_report
from ipbench.registry.suites import Registry
from ipbench.report import loading
from ipbench.report.figures.lines import looks
from ipbench.report.loading import load_results
from ipbench.report.plot import draw
from tests.report.synthetic import PAIRS, grid, make_rows, save

HOSTILE = "<script>document.title='owned'</script>$\\bad{$"
CLICK = """<script>
const table = document.querySelector("[data-name=means]"), heading = table.tHead.rows[0].cells[5];
const order = () => [...table.tBodies[0].rows].map((row) => row.cells[1].textContent.slice(0, 4)).join();
heading.click(); const up = order(); heading.click();
addEventListener("load", () => {
  const drawn = [...document.images].filter((image) => image.naturalWidth).length;
  document.body.dataset.seen = [document.title, up, order(), drawn, document.images.length].join("|");
});
</script>"""


def test_figures_5_and_6_show_the_means_and_mark_failures(tmp_path):
    rows = make_rows(
        lambda label, family, gambles, outcomes: 1e-3 * outcomes, PAIRS, cells=grid(2, 8, 32)
    )
    rows.loc[0, "status"] = "timeout"
    (results,) = load_results(save(rows, tmp_path / "rows.csv"))
    (five,), (six,) = draw(results, "5"), draw(results, "6")
    assert len(five.figure.axes) == 6
    first = five.figure.axes[0]
    assert (first.get_xscale(), first.get_yscale()) == ("log", "log")
    assert np.allclose(first.lines[0].get_xydata(), [[2, 2e-3], [8, 8e-3], [32, 32e-3]])
    assert np.allclose(six.figure.axes[-1].lines[0].get_ydata(), 32e-3)
    assert [sum(line.get_marker() == "x" for line in axes.lines) for axes in five.figure.axes] == [
        1
    ] + [0] * 5
    assert len({line.get_color() for line in first.lines}) == 3


@pytest.mark.parametrize("suite", ["sure-loss", "cones", "calibration", "robust"])
def test_a_method_looks_the_same_whichever_others_are_drawn(tmp_path, suite):
    names = sorted({method.name for method in Registry.of().suite(suite).methods})
    path = save(make_rows(labels=names, cells=grid(2), suite=suite), tmp_path / "rows.csv")
    together = looks(*load_results(path))
    assert len({look.colour for look in together.values()}) == len(names)
    assert len({look.marker for look in together.values()}) == len(names)
    for name in names:
        assert looks(*load_results(path, methods=[name])) == {name: together[name]}


@pytest.mark.parametrize(
    "cells", [grid(4), [{"gambles": 2, "outcomes": 9}, {"gambles": 7, "outcomes": 3}]]
)
def test_plot_draws_whatever_cells_the_newest_results_hold(cli, cells):
    assert cli("plot").exit_code == 2
    save(
        make_rows(labels=[HOSTILE], families=["loss"], cells=cells, trials=1),
        Path("results/mine.csv"),
    )
    assert cli("plot").stdout.split() == ["results/figure5.png", "results/figure6.png"]
    assert len(cli("plot", "--figure", "all", "--format", "svg").stdout.split()) == 5 + len(cells)


def test_the_page_works_in_a_browser_and_keeps_text_as_text(tmp_path):
    times = {"fast": 9e-4, "slow": 2.0, HOSTILE.replace("/", ""): 1e-2}
    rows = make_rows(lambda label, *_, **__: times[label], list(times), families=["loss"])
    rows.loc[4, ["status", "message"]] = "error", HOSTILE
    save(rows, tmp_path / "rows.csv", machine={"processor": HOSTILE})
    page = write_report(tmp_path / "rows.csv", tmp_path / "page.html")
    text = page.read_text(encoding="utf-8")
    assert text.count("<script>") == 1
    assert not re.search(r'(src|href)="(?!data:)', text)
    assert "1 have no verified answer" in text
    assert re.search(r"</h2>\s*<p class=.winner.>fast was fastest on loss", text)
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not browser:
        pytest.skip("Chromium is not installed")
    page.write_text(text + CLICK, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (
        os.geteuid() == 0
    )
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = re.search(r'data-seen="(.*?)"', shown)[1].replace("&lt;", "<")
    assert seen == "ipbench report|fast,<scr,slow|slow,<scr,fast|5|5"


@pytest.mark.parametrize(("family", "figure"), [("loss", "5"), ("set:one", "sets")])
def test_a_wide_interval_stays_on_its_axis(tmp_path, family, figure):
    rows = make_rows(labels=["a"], families=[family], cells=grid(2), trials=2)
    rows["seconds"] = [1.8e-3, 9.2e-3]  # 5.5 ± 47 ms
    (page,) = draw(*load_results(save(rows, tmp_path / "rows.csv")), figure)
    axes, along = page.figure.axes[0], int(figure == "5")
    bar = [one for one in axes.collections if hasattr(one, "get_segments")][-1]
    low, high = bar.get_segments()[0][:, along]
    bottom, top = (axes.get_xlim(), axes.get_ylim())[along]
    assert 0 < bottom < low < 5.5e-3 < high < top
    assert high == pytest.approx(52.5e-3, rel=0.01)


def test_each_experiment_gets_its_own_picture_in_the_methods_usual_colours(tmp_path, monkeypatch):
    experiments = {
        "then": {"simplex/P3:a=1": "simplex, old", "primal-dual/P3:a=1": "primal-dual"},
        "right now": {"simplex/P3:a=2": "simplex", "simplex/P3:a=3": "", "simplex/P1": ""},
        "absent": {"simplex/P3:a=2": "simplex", "simplex/D3": "dual"},
    }
    shown = replace(loading.presentation_of("sure-loss"), experiments=experiments)
    monkeypatch.setattr(loading, "presentation_of", lambda _: shown)
    labels = [*experiments["then"], "simplex/P3:a=2", "simplex/P3:a=3", "auto"]
    (results,) = load_results(save(make_rows(labels=labels), tmp_path / "rows.csv"))
    for name in ("5", "profile"):
        pages = list(draw(results, name))
        legends = [page.figure.legends[0] for page in pages]
        assert [page.name.partition("-")[2] for page in pages] == ["then", "right-now"]
        assert [text.get_text() for text in legends[1].texts] == ["simplex", "auto"]
        assert not pages[0].omissions
        colours = [{h.get_color() for h in legend.legend_handles} for legend in legends]
        assert colours[1] < colours[0]
    assert len(list(draw(results, "5", all_lines=True))) == 1
