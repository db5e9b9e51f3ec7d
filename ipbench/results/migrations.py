"""Bring rows that an earlier version wrote into today's form as they are read. Files stay as they are."""

import pandas as pd

from ipbench.results.columns import INPUT_PREFIX, set_family


def name_pooled_inputs(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each set of an old `--input` run its own family, in which its row is trial 0.

    Version 0.1.0 pooled an input's sets as the family `input:NAME`, numbered them in `trial`, and
    wrote each set's name as the message of its `ok` rows. A set that has no such row, or whose name
    is not unique, stays in the pooled family, since it cannot be told which set it was.
    """
    pooled = rows[rows["family"].str.startswith(INPUT_PREFIX)]
    if pooled.empty:
        return rows
    pooled = pooled.astype({"family": str, "message": str})
    # A method's own remark follows the name, so the shortest message is the name alone.
    solved = pooled[pooled["status"] == "ok"].sort_values("message", key=lambda m: m.str.len())
    names = solved.drop_duplicates(["family", "trial"])[["family", "trial", "message"]]
    names = names.drop_duplicates(["family", "message"], keep=False)
    has_several = names["family"].isin(pooled.loc[pooled["trial"] > 0, "family"])
    families = {
        (family, trial): set_family(family.removeprefix(INPUT_PREFIX), name)
        for family, trial, name in names[(names["message"] != "") | ~has_several].to_numpy()
    }
    keys = zip(rows["family"], rows["trial"], strict=True)
    named = pd.Series([families.get(key) for key in keys], rows.index, dtype=object)
    return rows.assign(
        family=named.where(named.notna(), rows["family"].astype(object)).astype("category"),
        trial=rows["trial"].where(named.isna(), 0),
    )
