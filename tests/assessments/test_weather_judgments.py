"""Real judgments (Zhu, Sanborn and Chater, 2020), read as events in words."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import ipbench

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def answers(shared_data, study):
    rdata = pytest.importorskip("rdata")
    (path,) = (shared_data / "collection" / "mirror").glob(f"**/*bayesiansampler.{study}.rda")
    (table,) = rdata.read_rda(path).values()
    return table.rename(columns=str).astype({"querydetail": str})


def in_words(table, lower, upper):
    """A row for each question, such as "icy given not frosty", with quantiles of its answers."""
    groups = table.groupby("querydetail")["estimate"]
    bounds = [groups.quantile(level, interpolation="lower") for level in (lower, upper)]
    frame = pd.DataFrame(dict(zip(("lower", "upper"), bounds, strict=True))).astype(str) + "%"
    return frame.rename_axis("event")


def test_one_of_59_people_avoids_sure_loss(shared_data):
    people = answers(shared_data, "e1").groupby("ID")
    verdicts = [
        ipbench.check_assessments(in_words(own, 0, 1), explain=False).avoids_sure_loss
        for _, own in people
    ]
    assert (len(verdicts), sum(verdicts)) == (59, 1)


@pytest.mark.parametrize(("study", "outcomes"), [("e1", 16), ("e2", 64)])
@pytest.mark.parametrize(("name", "levels"), [("median", (0.5, 0.5)), ("quartiles", (0.25, 0.75))])
def test_the_pooled_answers_are_the_sets_of_the_collection(
    shared_data, study, outcomes, name, levels
):
    table = ipbench.read_assessments(in_words(answers(shared_data, study), *levels))
    assert len(table.outcomes) == outcomes
    assert not ipbench.check_assessments(table, explain=False).avoids_sure_loss
    reference = np.load(shared_data / "collection" / "reference.npz")[f"judgments-{study}-{name}"]
    ours = (100 * table.desirable(exact=True)[1]).astype(float)
    assert sorted(np.sort(ours).tolist()) == sorted(np.sort(reference).tolist())
