"""The report of `ipbench diagnose`."""

import textwrap

from ipbench.cli.common import print_table, say
from ipbench.diagnose.diagnosis import Diagnosis
from ipbench.diagnose.findings import NOTE, Finding
from ipbench.diagnose.trial_solves import DECIDED
from ipbench.display import counted

_MOST_NAMED = 40


def print_diagnosis(found: Diagnosis) -> None:
    integers = f" ({found.integers:,} integer)" * bool(found.integers)
    rows_and_columns = f"{counted(found.rows, 'row')}, {counted(found.columns, 'column')}"
    say(f"{rows_and_columns}{integers}, {counted(found.nonzeros, 'nonzero')}")
    if found.race:
        objective = "" if found.objective is None else f", objective {found.objective + 0:.11g}"
        say(f"Status: {found.status}{objective}{_basis(found)}", "")
        rows = [
            (
                lap.algorithm,
                lap.status,
                "" if lap.seconds is None else f"{lap.seconds:.3g}",
                lap.iterations,
            )
            for lap in found.race
        ]
        print_table(
            ("relaxation" if integers else "algorithm", "status", "seconds", "iterations"), rows, 2
        )
    for finding in found.findings:
        _print_finding(finding)
    if all(finding.severity == NOTE for finding in found.findings):
        say("", "No problems found." if found.race else "No problems found in the file alone.")
    elif any(lap.seconds is None or lap.seconds > 1 for lap in found.race):
        say(
            "",
            "For many similar solves, keep the model in the solver and use simplex: primal after",
        )
        say("changing costs or adding columns, and dual after changing bounds or adding rows.")
    if found.skipped:
        say("", "Cut short:", *(f"  {text}" for text in found.skipped))


def _basis(found: Diagnosis) -> str:
    if found.status not in DECIDED:
        return ""
    return " (certificate checked)" if found.verified else " (as HiGHS reports it)"


def _print_finding(finding: Finding) -> None:
    lines = []
    if finding.value is not None and finding.threshold:
        lines.append(f"Value {finding.value:.3g}, threshold {finding.threshold:.3g}.")
    if finding.where:
        more = len(finding.where) - _MOST_NAMED
        lines.append(
            f"Where: {', '.join(finding.where[:_MOST_NAMED])}{f' and {more:,} more' * (more > 0)}"
        )
    say(
        "",
        *textwrap.wrap(
            f"{finding.severity.upper()} {finding.check}: {finding.detail}",
            98,
            subsequent_indent="  ",
        ),
    )
    for line in (*lines, finding.advice):
        say(
            *textwrap.wrap(
                line, 98, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        )
