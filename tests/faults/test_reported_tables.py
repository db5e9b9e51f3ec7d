"""Tables that were once misread or refused. Each right value was worked out apart from this code."""

import json

import pytest

READ_AT_ONCE = [
    ("extend last-outcome.csv --event Dem", "3/10 to 11/20"),
    ("check last-value.csv", "avoids"),
    ("decide demand.csv acts-costs.csv --minimise", "cheap"),
    ("extend comparison-row.csv --event boom", "2/5 to 1/2"),
    ("check logic-iff.csv", "sure loss"),
    ("check ranges-in-words.csv", "sure loss"),
    ("check quantile-rows.csv", "sure loss"),
    ("check experts-quantiles.csv", "sure loss"),
    ("check expert-columns.csv", "sure loss"),
    ("check expert-rows.csv", "sure loss"),
    ("extend counts-heading.csv --event dent", "3/20 to 1/4"),
    ("extend extreme-points.csv --event dry", "2/5 to 1/2"),
    ("extend pbox-left-right.csv --event '> 4'", "1/4 to 1/2"),
    ("extend pbox-between.csv --event '<= 22' --continuous", "1/2 to 3/4"),
    ("extend pbox-two-experts.csv --pool hull --mean", "79/4 to 32"),
    ("extend masses-letters.csv --event p", "1/4 to 17/20"),
    ("extend redundant-pumps.csv --event 'PumpA or PumpB'", "1/1000 to 1/100"),
    ("extend masses-near-names.csv --event XIX", "3/10 to 7/10"),
    ("extend p-notation.csv --event D --given T1", "17/215 to 285/673"),
    ("extend p-notation.csv --event 'P(D | T1)'", "17/215 to 285/673"),
    ("extend logic-implies.csv --event ice", "9/20 to 17/20"),
    ("extend range-in-one-cell.csv --event rise", "3/5 to 9/10"),
    ("extend quantiles.csv --event '> 30'", "1/20 to 1/2"),
    ("extend pbox-nearly-one.csv --event '> 1 and < 3'", "1/10 to 3/5"),
    ("extend masses-python-sets.csv --event x", "3/10 to 9/10"),
    ("extend masses-empty-set.csv --event north", "7/20 to 4/5"),
    ("extend masses-printed-table.csv --event Bus", "3/10 to 7/10"),
    ("extend masses-matrix.csv --event g", "3/20 to 11/20"),
    ("extend masses-rounded.csv --event r", "1/3 to 2/3"),
    ("extend masses-intervals.csv --event '> 3'", "7/10 to 1"),
    ("decide outcomes-only.csv outcomes-only-acts.csv", "bonds"),
    ("check check-mtx.mtx", "sure loss"),
    ("extend hull-partial-loss.csv --pool hull --event a", "1/5 to 1/5"),
    ("extend hull-partial-loss.csv --pool hull --event a --regular", "1/5 to 1/5"),
    ("credal hull-partial-loss.csv --pool hull", 1),
    ("credal counts-16.csv", 16),
]
BOTH = "--event 'Ceasefire by 2026 and Recession by 2026'"
ASKED = [
    ("extend components.csv --event 'pump and valve'", "--form events", "0 to 2/5"),
    ("extend components.csv --event pump --given valve", "--form events", "0 to 1"),
    (
        f"extend questions.csv --role bid=lower --role ask=upper {BOTH}",
        "--form events",
        "0 to 17/50",
    ),
    ("decide demand.csv acts-costs.csv", "--minimise", "cheap"),
    ("decide demand.csv acts-costs.csv", "--maximise", "dear"),
    (
        "decide acts-probability-row-p.csv acts-probability-row.csv",
        "--ignore 'Probability of outcome'",
        "insure",
    ),
    ("extend plus-minus.csv --event D --given T+", "--alias 'T-=not T+'", "17/215 to 285/673"),
    ("check half-a-name.csv", "--alias 'south=Blue wins south'", "sure loss"),
    ("extend logic-bar.csv --event outage", "--form events", "1/10 to 47/50"),
    ("extend pbox-open-tail.csv --event '> 15'", "--continuous", "0 to 2/5"),
    ("extend pbox-open-tail.csv --event '> 15'", "--form pbox", "0 to 0"),
    ("extend masses-whole-set.csv --event sound", "--alias 'either=*'", "9/20 to 7/10"),
    ("extend true-typo.csv --event 'PumpA or PumpB'", "--alias PumbB=PumpB", "19/100 to 2/5"),
]
WARNED = [
    ("extend pbox-between.csv --event '<= 22'", "22 is not listed"),
    ("extend pbox-two-experts.csv --pool hull --gamble 10,15,20,25,40", "not in ascending order"),
    ("extend masses-rounded.csv --event r", "rescaled"),
    ("check components.csv", "exactly one of the rows happens"),
    ("extend hull-partial-loss.csv --pool hull --event a --regular", "A incurs a loss"),
]


@pytest.mark.parametrize(("line", "right"), READ_AT_ONCE)
def test_the_table_gives_its_right_value(answer, line, right):
    assert answer(line) == right


@pytest.mark.parametrize(("line", "advice", "right"), ASKED)
def test_the_reader_asks_and_its_advice_gives_the_right_value(run, answer, line, advice, right):
    result = run(line)
    assert result.exit_code == 2
    assert advice in result.stderr
    assert answer(f"{line} {advice}") == right


@pytest.mark.parametrize(("line", "doubt"), WARNED)
def test_a_doubt_is_part_of_the_answer(run, line, doubt):
    assert any(doubt in one for one in run(line).stdout.splitlines() if one.startswith("Warning"))
    assert any(doubt in one for one in json.loads(run(f"{line} --json").stdout)["warnings"])


@pytest.mark.parametrize("flags", ["", "--role bid=lower --role ask=upper"])
def test_an_option_chain_gets_no_advice_that_leads_to_a_false_arbitrage(run, flags):
    result = run(f"check option-chain.csv {flags}")
    assert result.exit_code == 2
    assert "quotes of options" in result.stderr
    assert " --" not in result.stderr


def test_five_experts_conflict_in_five_pairs_and_two_must_go(run):
    found = json.loads(run("check five-experts.csv --json").stdout)["disagreement"]
    assert ["".join(one["experts"]) for one in found["pairs"]] == ["AB", "AC", "AE", "BC", "BD"]
    assert found["leave_out"] == ["A", "B"]


def test_masses_on_an_outcome_with_a_bar_are_not_written(run, tmp_path):
    result = run("capacity bar-in-outcome.csv -o out.csv")
    assert result.exit_code == 2
    assert "would not read back" in result.stderr
    assert not (tmp_path / "out.csv").exists()
