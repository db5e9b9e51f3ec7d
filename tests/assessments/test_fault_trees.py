"""Open-PSA fault trees, as far as the cells of their table."""

import os
from fractions import Fraction

import pandas as pd
import pytest

from ipbench import InputError
from ipbench.assessments.fault_tree import is_fault_tree, read_fault_tree
from ipbench.tables.options import ReadingNote

pytestmark = pytest.mark.filterwarnings("error::ipbench.tables.options.ReadingNote")

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
COOLING = """<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef><label>A plant</label>
<define-fault-tree name="plant">
<define-gate name="top"><label>No <b>cooling</b></label>
<or><gate name="pumps"/><event name="plant.pumps.süd"/><house-event name="test"/></or>
</define-gate>
<define-component name="pumps">
<define-gate name="pumps"><and><event name="süd" type="basic-event"/><event name="on"/></and>
</define-gate>
<define-basic-event name="süd" role="private"><parameter name="p"/></define-basic-event>
</define-component>
</define-fault-tree>
<model-data>
<define-house-event name="test"><attributes><attribute name="a" value="b"/></attributes>
</define-house-event>
<define-house-event name="on"><constant value="true"/></define-house-event>
<define-parameter name="p"><parameter name="q"/></define-parameter>
<define-parameter name="q"><float value="1e-7"/></define-parameter>
<define-parameter name="unused"><exponential/></define-parameter>
</model-data>
</opsa-mef>
"""
ROWS = [
    ["top", 'pumps or "süd" or test', "", ""],
    ["pumps", '"süd" and on', "", ""],
    ['"süd"', "", "1e-7", "1e-7"],
    ["test", "", "never", "never"],
    ["on", "", "always", "always"],
]


def gate(formula, name="g"):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def basic(name, value='<float value="0.125"/>'):
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def tree(extra):
    """A sound tree on line 1, and more on line 2."""
    return f"<opsa-mef>{gate(A, 'top')}{''.join(map(basic, 'abc'))}\n{extra}\n</opsa-mef>"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "tree.xml").write_bytes(text.encode(encoding))
        return read_fault_tree(tmp_path / "tree.xml")

    return read


def test_each_event_is_a_row_at_its_line(read):
    table = read(COOLING)
    assert (table.header, table.rows) == (("event", "means", "lower", "upper"), ROWS)
    assert table.lines == [4, 8, 10, 14, 16]
    assert table.options.literal_names
    assert table.number(2, 2) == Fraction(1, 10**7)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (COOLING.replace("\n", "\r\n"), "utf-8-sig"),
        (COOLING, "utf-16"),
        (COOLING, "utf-16-be"),
        (COOLING.replace("UTF-8", "cp850"), "cp850"),
        ("  " + COOLING, "utf-8"),
        (COOLING.replace("?>", "?><!DOCTYPE opsa-mef>"), "utf-8"),
        (COOLING.replace("?>", '?><!DOCTYPE opsa-mef SYSTEM "mef.dtd">'), "utf-8"),
        (COOLING.replace("?>", "?><!DOCTYPE opsa-mef [<!ELEMENT label ANY>]>"), "utf-8"),
    ],
    ids=range(8),
)
def test_any_way_of_saving_is_recognised_and_read(read, tmp_path, text, encoding):
    table = read(text, encoding)
    assert (table.rows, table.lines[0]) == (ROWS, 4)
    assert is_fault_tree((tmp_path / "tree.xml").rename(tmp_path / "tree.txt"))


def test_what_else_is_a_fault_tree(tmp_path):
    (tmp_path / "table").write_text("event,lower\nopsa-mef,0.1\n")
    (tmp_path / "drawing").write_text('<?xml version="1.0"?><svg/>')
    os.mkfifo(tmp_path / "pipe")
    others = [tmp_path / name for name in ("table", "drawing", "pipe", "missing", ".")]
    assert not any(map(is_fault_tree, [*others, "-", "x" * 5000, pd.DataFrame({"a": [1]})]))
    assert all(map(is_fault_tree, ["missing.XML", tmp_path / "missing.opsa"]))


@pytest.mark.parametrize(
    ("formula", "means"),
    [
        (A, "a"),
        (f"<and>{A}</and>", "a"),
        (f"<and><not>{A}</not><or>{B}{C}</or></and>", "(not a) and (b or c)"),
        (f"<not><xor>{A}{B}{C}</xor></not>", "not (a xor b xor c)"),
        (f"<nand>{A}<nor>{B}{C}</nor></nand>", "not (a and (not (b or c)))"),
        (f"<imply><iff>{A}{B}</iff>{C}</imply>", "(a iff b) implies c"),
        (f'<atleast min="2">{A}{B}<not>{C}</not></atleast>', "at least 2 of (a, b, (not c))"),
        (f'<cardinality min="0" max="1">{A}{B}</cardinality>', "at most 1 of (a, b)"),
        (f'<cardinality min="1" max="1">{A}{B}</cardinality>', "exactly 1 of (a, b)"),
        (f'<cardinality min="1" max="5">{A}{B}</cardinality>', "at least 1 of (a, b)"),
        (
            f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>',
            "(at least 1 of (a, b, c)) and (at most 2 of (a, b, c))",
        ),
        ('<constant value="true"/>', "a or not a"),
        (f'<or>{B}<constant value="false"/></or>', "b or (a and not a)"),
    ],
)
def test_formulas(read, formula, means):
    assert read(tree(gate(formula))).rows[-1] == ["g", means, "", ""]


@pytest.mark.parametrize("name", ["pump A", "V-1", "12", "a.b", "OR", "Either", "at", "never"])
def test_a_name_that_could_be_misread_is_quoted(read, name):
    *_, user, event = read(tree(gate(f'<event name="{name}"/>') + basic(name))).rows
    assert user[1] == event[0] == f'"{name}"'


def test_events_without_a_probability_get_one_note(read):
    with pytest.warns(ReadingNote, match="line 2: .*'d' states no probability.*1 more") as notes:
        table = read(tree(basic("d", "") + "\n" + gate('<basic-event name="e"/>')))
    assert table.rows[-3:] == [["d", "", "", ""], ["g", "e", "", ""], ["e", "", "", ""]]
    assert (len(notes), table.lines[-1]) == (1, 3)


def parameter(value):
    use = basic("d", '<parameter name="p"/>')
    return f'{use}<define-parameter name="p">{value}</define-parameter>'


def nested(depth, opening="<not>", closing="</not>"):
    return gate(opening * depth + A + closing * depth)


REFUSALS = {
    "<define-CCF-group> is not supported": '<define-CCF-group name="c" model="MGL"/>',
    "<define-substitution> is not": "<model-data><define-substitution/></model-data>",
    "<define-event-tree> is not": '<define-event-tree name="t"/>',
    "<xi:include> is not": '<xi:include href="more.xml"/>',
    "<exponential> is not": basic("d", "<exponential/>"),
    "<lognormal-deviate> is not": parameter("<lognormal-deviate/>"),
    "<majority> is not": gate(f"<majority>{A}</majority>"),
    "<float> is not": '<define-house-event name="h"><float value="1"/></define-house-event>',
    "the gate 'x' is not defined": gate('<gate name="x"/>'),
    "the house-event 'x' is not defined": gate('<event name="x" type="house-event"/>'),
    "'a' is a gate here, but a basic-event on line 1": gate('<gate name="a"/>'),
    "'a' is defined twice, first on line 1": gate(B, "a"),
    "private names must differ": '<define-basic-event name="a" role="private"/>',
    "'A' and 'a', on line 1": gate('<basic-event name="A"/>'),
    "'x  y' and 'x y'": basic("x y") + basic("x  y"),
    "double quote": basic("6&quot; pipe"),
    "<define-gate> has no name": "<define-gate/>",
    "'g' has no formula": gate(""),
    "<basic-event> is a second": gate(A + B),
    "<or> takes at least one part": gate("<or/>"),
    "<not> takes one part, and has 2": gate(f"<not>{A}{B}</not>"),
    "<iff> takes two parts, and has 3": gate(f"<iff>{A}{B}{C}</iff>"),
    "needs 3 of its parts": gate(f'<atleast min="3">{A}{B}</atleast>'),
    "'1.5', which is not a count": gate(f'<atleast min="1.5">{A}{B}</atleast>'),
    "true or false, not 'yes'": gate('<constant value="yes"/>'),
    "2 is not between 0 and 1": basic("d", '<int value="2"/>'),
    "-1e-9 is not between": parameter('<float value="-1e-9"/>'),
    "'0,1' is not a number": basic("d", '<float value="0,1"/>'),
    "exponent": basic("d", '<float value="1e-99999999"/>'),
    "'q' has no value": parameter('<parameter name="q"/>'),
    "in a circle": parameter('<parameter name="p"/>'),
    "formulas are nested past the limit of 90": nested(91),
    "elements are nested past the limit of 90": nested(5000),
    "too long": nested(40, f'<cardinality min="1" max="2">{B}{C}', "</cardinality>"),
    "damaged: mismatched tag": gate("<or></and>"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_has_its_line_and_cause(read, cause):
    with pytest.raises(InputError, match=rf"tree\.xml, line 2: .*{cause}"):
        read(tree(REFUSALS[cause]))


def test_the_deepest_formula_is_read(read):
    assert read(tree(nested(90))).rows[-1][1].count("not") == 90


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the XML is damaged"),
        ("<opsa-mef>\n<model-data>", "line 2: the XML is damaged"),
        ("<label/>", "line 1: .* not <label>"),
        ("<opsa-mef/>", "line 1: the file defines no gate"),
        ("<opsa-mef>" + gate('<constant value="true"/>') + "</opsa-mef>", "no basic event"),
        ('<!DOCTYPE a [\n<!ENTITY x "y">]>' + tree(basic("&x;")), "line 2: entities are never"),
        ('<!DOCTYPE a\nSYSTEM "a.dtd">' + tree(basic("d&x;")), "line 3: .*undefined entity"),
    ],
    ids=range(7),
)
def test_files_that_hold_no_tree(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_missing_or_huge_file_is_refused(tmp_path):
    path = tmp_path / "tree.xml"
    with pytest.raises(InputError, match="no such file"):
        read_fault_tree(path)
    with path.open("wb") as stream:
        stream.truncate(50_000_001)
    with pytest.raises(InputError, match="at most 50 MB"):
        read_fault_tree(path)
