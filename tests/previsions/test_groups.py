"""`--by` and `CredalGroups`, against each group's own exact `CredalSet`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ipbench import CredalGroups, InputError, LossError, ReadingNote
from ipbench.previsions.questions.decide import CRITERIA

CLASSES = ["cat", "dog", "fox"]
ACTS = {"a": [3, 0, 1], "b": [1, 2, 1], "c": [0, 1, 4], "d": [1, 1, 1]}


def long_table(kind, seed=0):
    """Sixteenths, which floats hold exactly. Groups differ in size, and the rows are shuffled."""
    rng, rows = np.random.default_rng(seed), []
    for case in range(8):
        members = rng.multinomial(16, rng.dirichlet(np.ones(3)), 2 + case % 3) / 16
        if kind == "hull":
            rows += [(f"c{case}", f"m{m}", CLASSES[k], p) for (m, k), p in np.ndenumerate(members)]
        else:
            sides = zip(
                CLASSES, members.min(axis=0) / (1 + case % 2), members.max(axis=0), strict=True
            )
            rows += [(f"c{case}", *side) for side in sides]
    header = (
        ["expert", "outcome", "probability"] if kind == "hull" else ["outcome", "lower", "upper"]
    )
    return (
        pd.DataFrame(rows, columns=["case", *header])
        .sample(frac=1, random_state=seed)
        .reset_index(drop=True)
    )


def frame(found):
    return pd.DataFrame(found.rows, columns=found.header)


@pytest.mark.parametrize("kind", ["intervals", "hull"])
@pytest.mark.parametrize("given", [None, "cat|dog"])
def test_each_group_agrees_with_its_credal_set(kind, given):
    groups = CredalGroups(long_table(kind), "case", pool="hull" if kind == "hull" else None)
    acts = pd.DataFrame(ACTS, index=CLASSES).T
    checked, extended = frame(groups.check()), frame(groups.extend(acts, given))
    decided, classes = frame(groups.decide(acts, given)), frame(groups.decide(None, given))
    assert len(groups.names) == 8 and list(checked["case"]) == groups.names
    for name in groups.names:
        model, own = groups[name], lambda found, n=name: found[found["case"] == n].set_index("name")
        true = model.extend(acts, given).to_frame()
        np.testing.assert_allclose(own(extended)[["lower", "upper"]], true, atol=1e-11)
        for found, rows in ((decided, acts), (classes, pd.DataFrame(np.eye(3), CLASSES, CLASSES))):
            true = model.decide(rows, given).to_frame()[list(CRITERIA)]
            assert (
                own(found).loc[true.index, list(CRITERIA)].values.tolist() == true.values.tolist()
            )
        assert checked.set_index("case").at[name, "coherent"] == model.check().coherent


def test_a_gamble_by_position_follows_the_order_of_the_first_group():
    table = long_table("intervals")
    groups, order = (
        CredalGroups(table, "case"),
        list(table["outcome"][table["case"] == table["case"][0]]),
    )
    by_label = pd.Series([1, 2, 4], order, name="g")
    for given in (None, "cat|dog|fox", "cat|dog"):
        assert groups.extend({"g": [1, 2, 4]}, given).rows == groups.extend(by_label, given).rows


def test_other_forms_go_one_at_a_time():
    table = pd.DataFrame(
        {"site": list("aaabbb"), "outcome": list("xyzxyz"), "count": [12, 5, 0, 1, 1, 1]}
    )
    found = CredalGroups(table, "site").extend(events=["x"]).rows
    np.testing.assert_allclose([row[2:4] for row in found], [[12 / 19, 14 / 19], [1 / 5, 3 / 5]])


def test_a_bad_group_loses_no_other(cli):
    rows = [
        "a,x,0.2,0.6",
        "a,y,0.3,0.9",
        "b,x,0.6,0.7",
        "b,y,0.6,0.7",
        "c,x,0.1,oops",
        "c,y,0.1,0.9",
    ]
    Path("t.csv").write_text("\n".join(["id,outcome,lower,upper", *rows]))
    result = cli("extend", "t.csv", "--by", "id", "--event", "y", "--json")
    a, b, c = json.loads(result.stdout)["results"]
    assert result.exit_code == 2 and (a["lower"], a["upper"], a["problem"]) == (0.4, 0.8, None)
    assert "loss" in b["problem"] and "oops" in c["problem"] and "6" in c["problem"]
    assert isinstance(CredalGroups("t.csv", "id").decide().errors["b"], LossError)
    Path("t.csv").write_text("\n".join(["id,outcome,lower,upper", *rows[:4]]))
    assert cli("check", "t.csv", "--by", "id", "-o", "out.csv").exit_code == 1
    assert pd.read_csv("out.csv")["avoids_sure_loss"].astype(str).str.lower().isin(
        ["true", "yes"]
    ).tolist() == [True, False]


@pytest.mark.parametrize(
    ("headings", "flags"),
    [
        ("image,Model,Class,probability", ""),
        ("image,member,outcome,probability", ""),
        ("image,net,digit,probability", "--role net=expert --role digit=outcome --pool hull"),
    ],
)
def test_an_ensemble_under_its_own_headings(cli, headings, flags):
    table = long_table("hull").replace({"cat": "0", "dog": "1", "fox": "2"})
    table["expert"] = table["expert"].str[1:]
    table.to_csv("p.csv", index=False, header=headings.split(","))
    result = cli("decide", "p.csv", "--by", "image", "--json", *flags.split())
    true = CredalGroups(table, "case", pool="hull").decide().rows
    assert [tuple(row.values()) for row in json.loads(result.stdout)["results"]] == true


@pytest.mark.parametrize("heading", ["outcome", "name", "species"])
def test_rounding_is_mended_under_any_heading(heading):
    table = pd.DataFrame({"case": "a", heading: CLASSES, "probability": 0.3333333, "notes": "x y"})
    with pytest.warns(ReadingNote, match="notes"):
        assert CredalGroups(table, "case").check().rows[0][1] is True


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,outcome,lower,upper\na,x,0,1", "unknown column 'case'"),
        ("case,outcome,lower,upper\n,x,0,1\na,y,0,1", "no group"),
        ("case,outcome,lower,upper\nAb,x,0,1\nab,y,0,1", "--literal-names"),
    ],
)
def test_doubtful_groups_are_refused(tmp_path, text, cause):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        CredalGroups(path, "case")


def test_flags_that_do_not_go_with_it(cli, examples):
    result = cli("extend", str(examples / "patients.csv"), "--by", "patient", "--explain")
    assert result.exit_code == 2 and "--explain" in result.output
    assert "ACTS" in cli("decide", str(examples / "demand.csv")).output
