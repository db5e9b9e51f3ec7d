"""The statements that a bound rests on, and the rates at which they move it."""

import math
from collections.abc import Sequence
from typing import Any

from ipbench.cli.common import print_table, say, shown
from ipbench.display import counted
from ipbench.lp.exact.numbers import Number
from ipbench.previsions.questions.rates import Rate

_MOST_RATES = 12


def print_rates(rates: Sequence[Rate]) -> None:
    top = rates[:_MOST_RATES]
    columns: dict[str, list[Any]] = {
        "line": [one.line for one in top],
        "expert": [one.expert for one in top],
        "name": [one.name for one in top],
        "bound": [one.side for one in top],
        "stated": [shown(one.stated) for one in top],
        "rate": ["loss" if one.causes_loss else _worded(one.rate) for one in top],
        "if loosened": [_worded(one.loosening_rate) for one in top],
        "stake": [shown(one.stake) for one in top],
    }
    if not any(columns["expert"]):
        del columns["expert"]
    if columns["stake"] in (columns["rate"], columns["if loosened"]):
        del columns["stake"]
    if columns["if loosened"] == columns["rate"]:
        del columns["if loosened"]
    say("It rests on these statements. Tightening one by a small t narrows it by rate × t:")
    print_table(list(columns), zip(*columns.values(), strict=True), indent=2)
    if len(rates) > len(top):
        say(f"  and {counted(len(rates) - len(top), 'other statement')}. --json gives all.")
    cells = {*columns["rate"], *columns.get("if loosened", ())}

    unknown = counted(sum(not one.is_known for one in rates), "statement")
    notes = {
        "A tie makes some rates one-sided: loosening widens the bound at the second rate.": any(
            one.one_sided and not one.causes_loss for one in top
        ),
        "loss: any tightening causes a conflict. Loosening widens the bound at the second rate.": (
            "loss" in cells
        ),
        "jump: the smallest change moves the bound by a whole step.": "jump" in cells,
        f"?: not worked out in the time allowed, for {unknown}.": not all(
            one.is_known for one in rates
        ),
        "stake: its weight in the proof that the bound cannot be passed.": "stake" in columns,
    }
    say(*(note for note, applies in notes.items() if applies))


def _worded(rate: Number | None) -> str:
    return "?" if rate is None else "jump" if rate == math.inf else shown(rate)
