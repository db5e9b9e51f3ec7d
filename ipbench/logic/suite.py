"""The `logic` suite: the verdict on a table of events in words, and both bounds of one query."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ipbench.assessments.reading import from_table, read_assessments
from ipbench.downloads import Say
from ipbench.errors import InputError
from ipbench.logic import families, methods
from ipbench.logic.collection import TABLES, RealTable
from ipbench.logic.problem import AVOIDS, LOSS, LogicProblem, verify
from ipbench.protocol import Family, Instance, Method, NamedSet, Option, Suite
from ipbench.tables.options import ReadOptions


def _clauses(name: str, summary: str, noise: float = 0.0, window: int = 0) -> Family:
    options = {
        "hidden": Option(20, "the outcomes of the mixture that sets the prices"),
        "margin": Option(0.01, "how far each bound lies from the price"),
        "noise": Option(noise, "the standard deviation by which prices are moved"),
        "window": Option(window, "a clause's variables lie within so many; 0 for anywhere"),
    }
    return Family(name, families.clauses, summary, options)


def _load(real: RealTable, say: Say | None = None) -> Instance:
    table = from_table(real.table(say), exact=True)
    return Instance(LogicProblem.of(table, real.query), AVOIDS, real.name)


def _named(real: RealTable) -> NamedSet:
    return NamedSet(real.name, real.size, *real.file.source.citation, partial(_load, real))


def _read(path: Path, reading: ReadOptions | None = None) -> Iterator[Instance]:
    """A table or a fault tree, or a folder of them. The query is the last top event."""
    for file in sorted(one for one in path.iterdir() if one.is_file()) if path.is_dir() else [path]:
        table = read_assessments(file, reading)
        if not (table.variables and table.variables.tops):
            raise InputError("this suite needs a query: define it in a `means` column", table.file)
        yield Instance(LogicProblem.of(table, table.variables.tops[-1]), name=file.stem)


SUITE = Suite(
    name="logic",
    summary="what do bounds on events in words imply for one more event?",
    sizes=("variables", "statements"),
    verdicts=(AVOIDS, LOSS),
    families=(
        _clauses("clauses", "random clauses, priced by a hidden mixture"),
        _clauses("noisy", "the same with moved prices: more noise or clauses bring a loss", 0.05),
        _clauses("local", "clauses whose variables lie close together", window=8),
        Family(
            "tree",
            families.tree,
            "a random fault tree, with bounds on its basic events",
            {"negated": Option(0.0, "the share of the gates' inputs that are negated")},
        ),
    ),
    methods=(
        Method("auto", methods.auto, summary="the tuned method, with its exact step and its proof"),
        Method(
            "textbook",
            methods.textbook,
            summary="column generation with HiGHS: a 0/1 program finds each outcome",
            # Of the four settings, these finished the most of nine real tables, and the soonest.
            options={
                "presolve": Option(False, "HiGHS presolves each 0/1 program"),
                "first": Option(True, "take the first outcome that gains, and not the best"),
            },
        ),
        Method("list", methods.listing, summary="HiGHS on the list of all outcomes"),
    ),
    verify=verify,
    measure=lambda problem: problem.size,
    awkward=families.awkward,
    read=_read,
    sets=tuple(map(_named, TABLES)),
)
