import sys
from xml.etree import ElementTree

import matplotlib
import pytest

from ipbench.drawing import FORMATS, literal, new_figure, render, save_figure, style
from ipbench.errors import InputError


def picture(name="line"):
    with style():
        figure = new_figure(3, 2)
        axes = figure.subplots()
        axes.semilogy([1, 2], [1e-5, 10], label=literal(name))
        axes.legend()
    return figure


def texts(figure):
    root = ElementTree.fromstring(render(figure, "svg"))
    return [node.text for node in root.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (r"$5 or \nonsense{ $10", r"$5 or \nonsense{ $10"),
        ("<script>&", "<script>&"),
        ("bell\x07", r"bell\x07"),
        ("_hidden", "\u200b_hidden"),
        ("晴れ", "晴れ"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_name_is_drawn_as_it_was_typed(name, shown):
    assert shown in texts(picture(name))


def test_a_long_name_keeps_both_ends():
    assert literal("abcdefghij", longest=7) == "abc…hij"


def test_log_axes_are_labelled_without_formulas():
    labels = texts(picture())
    assert {"10⁻⁴", "10⁻⁵"} & set(labels)
    assert not any("$" in label for label in labels)


@pytest.mark.parametrize("format", FORMATS)
def test_the_same_figure_gives_the_same_bytes_whatever_the_users_settings(format, monkeypatch):
    first = render(picture(), format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"lines.linestyle": ":", "text.usetex": True}):
        assert render(picture(), format) == first
        assert matplotlib.rcParams["lines.linestyle"] == ":"


def test_drawing_does_not_load_pyplot(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    saved = save_figure(picture(), tmp_path / "new" / "a.PNG")
    assert saved.read_bytes().startswith(b"\x89PNG")


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        save_figure(picture(), tmp_path / "a.jpg")
    assert not list(tmp_path.iterdir())


def test_a_failed_save_names_the_target_and_leaves_nothing(tmp_path):
    (tmp_path / "a.png").mkdir()
    with pytest.raises(OSError) as caught:
        save_figure(picture(), tmp_path / "a.png")
    assert caught.value.filename == str(tmp_path / "a.png")
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]
