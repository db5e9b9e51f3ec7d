"""Figures for one column, judged by the boxes of their drawn text, and tables judged by LaTeX."""

import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

import ipbench
from ipbench.drawing import render
from ipbench.report.listings import TABLES
from tests.conftest import ROOT
from tests.report.synthetic import PAIRS, grid, make_rows, save

LONG = "my-first-order-method:restarts=adaptive,scaling=ruiz,step={}"
PUBLISHED = ROOT / "results/published"


def crowded():
    """Many long names, wide ranges and failures, on families and on named sets."""
    labels = [*PAIRS[::2], "auto", *map(LONG.format, (0.001, 0.5, 0.999))]

    def seconds(label, family, gambles, outcomes):
        return 1e-7 * (gambles * outcomes) ** (0.5 + labels.index(label) / 8)

    families = ("avoids", "loss", "tight-loss:columns=true,margin=1e-06,width=0.001")
    parts = [make_rows(seconds, labels, families, grid(2, 30, 400, 100_000), 2, 0.2)]
    for k in range(1, 7):
        cell = [{"gambles": 7**k, "outcomes": 5**k}]
        parts += [
            make_rows(seconds, labels, [f"set:a folder/with_a_long_name_{k}.mtx"], cell, 2, 0.2)
        ]
    rows = pd.concat(parts, ignore_index=True)
    rows.loc[rows["seconds"] > 100, ["status", "message"]] = "timeout", "over 100% of $limit_" * 9
    gaps = [f"gap={gap:g}" for gap in 1e-12 / rows["seconds"]]
    return rows.assign(
        nonzeros=3 * rows["gambles"], peak_bytes=4096 * rows["outcomes"], metrics=gaps
    )


def faults(figure, monkeypatch):
    """Each text that leaves the figure, and each pair of texts that meet, as they are drawn."""
    boxes = {}
    figure.set_dpi(170)

    def record(text, renderer, original=Text.draw):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            boxes[text] = text.get_window_extent(renderer).padded(-0.3)

    with monkeypatch.context() as patched:
        patched.setattr(Text, "draw", record)
        render(figure, "png")
    assert len(boxes) > 4
    inside = figure.bbox.padded(0.5)
    clipped = [t for t, box in boxes.items() if not all(inside.contains(*p) for p in box.corners())]
    meeting = [pair for pair in combinations(boxes, 2) if boxes[pair[0]].overlaps(boxes[pair[1]])]
    tiny = [one for one in figure.axes if min(one.bbox.size) < 0.5 * figure.dpi]
    return clipped + meeting + tiny + [text for text in boxes if text.get_fontsize() < 6]


@pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")
@pytest.mark.parametrize(
    "name", ["5", "time", "sets", "solved", "growth", "tradeoff", "profile", "sweep", "winners"]
)
def test_no_text_collides_or_is_clipped_in_one_column(name, monkeypatch):
    chosen = {"reference": "auto", "labels": {"auto": "The tuned method"}} if name == "time" else {}
    figures = ipbench.draw_results(crowded(), figures=name, width=3.4, **chosen)
    for figure in figures.values():
        assert figure.get_figwidth() == 3.4
        assert figure.get_figheight() < 11
        assert faults(figure, monkeypatch) == []


def test_a_saved_figure_has_clear_edges(tmp_path):
    (file,) = ipbench.plot_results(crowded(), tmp_path, figures="sets")
    pixels = imread(file)
    assert min(edge.min() for edge in (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1])) == 1


def test_the_check_sees_a_collision_and_a_clipped_text(monkeypatch):
    (figure,) = ipbench.draw_results(make_rows(), figures="profile", width=3.4).values()
    figure.text(0.5, 0.5, "one"), figure.text(0.51, 0.5, "two"), figure.text(0.99, 0.5, "three")
    assert len(faults(figure, monkeypatch)) == 2


def test_a_grid_that_is_not_square_is_drawn_whole_and_a_square_one_says_what_it_leaves():
    cells = [{"gambles": n, "outcomes": m} for n in (4, 16) for m in (4, 16, 64)]
    (figure,) = ipbench.draw_results(make_rows(cells=cells), figures="time").values()
    assert [axes.lines[0].get_xdata().tolist() for axes in figure.axes] == [[4, 16, 64]] * 4
    with pytest.warns(ipbench.ReadingNote, match="only gambles = outcomes is drawn"):
        ipbench.draw_results(make_rows(), figures="time")
    with pytest.warns(ipbench.ReadingNote, match="not drawn: 5 gambles$"):
        ipbench.draw_results(make_rows(cells=grid(*range(1, 10)), families=["loss"]), figures=5)


def test_labels_and_a_reference_reach_figures_and_tables(cli):
    times = {"a": 1e-3, "b": 4e-3, "b:step=0.5,warm=true": 2e-3, "c/P1": 8e-3, "c/P3": 5e-4}
    save(make_rows(lambda label, *_, **__: times[label], list(times)), Path("r.csv"))
    labels = {"a": "$A_1$", "b:step=0.5,warm=true": "η=0.5", "c": "C", "loss": "Losing"}
    figure = ipbench.draw_results("r.csv", figures=5, labels=labels, reference="b")["figure5"]
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "$A_1$",
        "b",
        "η=0.5",
        "C/P1",
        "C/P3",
    ]
    drawn = {line.get_label(): line.get_ydata()[0] for line in figure.axes[1].lines[1:]}
    assert drawn == pytest.approx({"$A_1$": 0.25, "b": 1, "η=0.5": 0.5, "C/P1": 2, "C/P3": 0.125})
    assert figure.axes[1].get_title() == "Losing"
    flags = [word for name, text in labels.items() for word in ("--label", f"{name}={text}")]
    table = cli(
        "summary", "r.csv", "--table", "sizes", "--reference", "b", *flags, "--format", "tex"
    )
    assert r"\$A\_1\$ & b & $\eta$=0.5 & C/P1 & C/P3" in table.stdout
    assert r"Losing & 2 & 2 & 0.250 & 4.00 ms & 0.500 & 2.00 & \textbf{0.125}" in table.stdout
    means = ipbench.summarise("r.csv", table="means", labels=labels, reference="b")
    assert means.set_index(["family", "method"])["relative"]["Losing", "C/P1"] == pytest.approx(2)
    assert set(ipbench.summarise("r.csv", labels=labels)["method"]) == {"a", "b", "c"}
    for words, cause in {
        "--reference c": "must be one method; choose from c/P1, c/P3",
        "--label d=D": "unknown method 'd'",
        "--label a": "METHOD=TEXT",
        "--label a=X --label c/P1=X": "would both be labelled",
        "--table failures --median": "has no use for --median",
    }.items():
        assert cause in cli("summary", "r.csv", *words.split()).stderr


def test_a_table_that_is_too_wide_drops_what_it_repeats_before_it_is_split(cli):
    cells = [{"gambles": n, "outcomes": n, "queries": 10} for n in (4, 8)]
    save(make_rows(labels="abcd", cells=cells, suite="extension"), Path("r.csv"))
    table = cli("summary", "r.csv", "--table", "sizes", "--width", 3.4, "--format", "tex").stdout
    assert (table.count(r"\setbox"), table.count(r"\itshape loss")) == (1, 1)
    assert "In every row: queries 10." in table and r"8 & \textbf{1.00 ms}" in table


@pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize(
    ("start", "width"),
    [
        (r"\documentclass{article}", None),
        (r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}", None),
        (r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}", 3.1),
    ],
)
def test_every_table_compiles_and_fits_the_line(cli, start, width):
    save(crowded(), Path("crowded.csv"))
    asked = [
        (table, "crowded.csv", {})
        for table in ("cells", "sizes", "means", "winners", "growth", "failures")
    ]
    asked += [(table, PUBLISHED / "as-published-summary.csv", {}) for table in ("claims", "checks")]
    asked += [("ablation", PUBLISHED / "ablation-summary.csv", {})]
    asked += [("sizes", "crowded.csv", {"value": "gap", "labels": {"auto": "λ′ [ours] & 10⁻⁷%"}})]
    assert {table for table, _, _ in asked} == set(TABLES)
    for k, (table, source, options) in enumerate(asked):
        ipbench.summarise(source, f"t{k}.tex", table=table, width=width, **options)
    inputs = "".join(rf"\input{{t{k}}}" for k in range(len(asked)))
    Path("paper.tex").write_text(rf"{start}\begin{{document}}{inputs}\end{{document}}")
    # A table is centred in a box of the line's width, which would hide that it is too wide.
    for file in Path().glob("t*.tex"):
        file.write_text(file.read_text().replace(r"\makebox[\linewidth]", r"\hbox"))
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, input=b"")
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    assert re.findall(r"Overfull.*", log) == []
