"""`ipbench run`."""

from dataclasses import asdict
from typing import Any

import click

from ipbench.cli.choosing import lp_option, method_option, plugin_option, suite_option
from ipbench.cli.common import ANSWER_IS_NO, BAD_INPUT, UNDECIDED, json_option, print_json

_RESULTS_FOLDER = "results/"


def _numbers(flag: str, texts: list[str]) -> list[int]:
    words = ",".join(texts).replace(",", " ").split()
    if not words or not all(word.isdecimal() and int(word) > 0 for word in words):
        cause = f"{','.join(texts)!r} is not a list of positive whole numbers, such as 2,16,256"
        raise click.BadParameter(cause, param_hint=flag)
    return list(map(int, words))


def _sizes(named: tuple[str, ...], **own_flags: tuple[str, ...]) -> dict[str, list[int]]:
    sizes = {name: _numbers(f"--{name}", list(texts)) for name, texts in own_flags.items() if texts}
    for setting in named:
        name, equals, text = setting.partition("=")
        if not equals:
            raise click.BadParameter(f"write NAME=2,16, not {setting!r}", param_hint="--size")
        sizes.setdefault(name.strip(), []).extend(_numbers("--size", [text]))
    return sizes


@click.command("run", short_help="Time methods on the same problems, and check every answer.")
@click.option("--config", metavar="NAME|FILE.toml", help="What to run.  [default: quick]")
@suite_option
@method_option
@lp_option
@click.option(
    "--family",
    "families",
    metavar="NAME[:OPTION=VALUE,...]",
    multiple=True,
    help="A family of problems. Repeat for more.",
)
@click.option("--gambles", metavar="N,...", multiple=True, help="Numbers of gambles.")
@click.option("--outcomes", metavar="N,...", multiple=True, help="Numbers of outcomes.")
@click.option("--size", metavar="NAME=N,...", multiple=True, help="Any size of any suite.")
@click.option(
    "--trials",
    type=click.IntRange(1),
    metavar="N",
    help="Problems in each cell; repeats of a named set.",
)
@click.option(
    "--trial",
    type=click.IntRange(0),
    metavar="T",
    help="Only this trial, counted from 0. Writes no file without -o.",
)
@click.option("--seed", type=click.IntRange(0), metavar="S", help="Fixes problems and order.")
@click.option(
    "--set", "sets", metavar="NAME", multiple=True, help="Sets of the collection: a name or a glob."
)
@click.option(
    "--input", "inputs", metavar="FILE", multiple=True, help="Your own problems: a file or folder."
)
@plugin_option
@click.option("--timeout", type=float, metavar="SECONDS", help="Limit for each solve.")
@click.option("--memory-limit", metavar="AMOUNT", help="Limit for each worker, such as 2GB.")
@click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="In each worker.  [default: 1]"
)
@click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Local workers."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "-o", "--output", metavar="FILE.csv", help="Results to write or resume.  [default: results/]"
)
@click.option("--allow-mixing", is_flag=True, help="Add to results of another machine or code.")
@click.option("--strict", is_flag=True, help="Exit 3 on a timeout, error or undecided row.")
@json_option
def command(**given: Any) -> None:
    """Time methods on the same problems, and check every answer.

    Flags override the config. Rows are saved as they come, and the same command resumes a run
    that was stopped. Exits 1 if any answer is wrong. `ipbench list` shows the names to use.

    \b
    Examples:
      ipbench run --method primal-dual --lp P3
      ipbench run --family tight-loss:margin=1e-4 --gambles 16,64 --trials 50
      ipbench run --config paper --jobs 2
      ipbench run --set 'spx-*' --method auto --method highs
      ipbench run --input odds.csv --plugin my_method.py
    """
    from ipbench.bench.plan.flags import Flags, configure
    from ipbench.bench.run import run_benchmark
    from ipbench.cli.show.run import print_benchmark
    from ipbench.registry.suites import Registry

    sizes = _sizes(given["size"], gambles=given["gambles"], outcomes=given["outcomes"])
    keys: tuple[str, ...] = ("seed", "timeout", "memory_limit", "threads")
    settings = {key: given[key] for key in keys if given[key] is not None}
    keys = ("config", "suite", "methods", "lps", "families", "sets", "inputs", "trials")
    flags = Flags(sizes=sizes, settings=settings, **{key: given[key] for key in keys})
    if (flags.inputs or flags.sets) and not flags.families and flags.sizes:
        click.echo("ipbench: sizes do not apply to --input and --set; all of it runs.", err=True)
    config = configure(flags, Registry.of(given["plugins"]))
    keys = ("jobs", "scheduler", "plugins", "trial", "allow_mixing")
    output = given["output"] or (_RESULTS_FOLDER if given["trial"] is None else None)
    try:
        done = run_benchmark(config, output, **{key: given[key] for key in keys})
    except KeyboardInterrupt:
        if output:
            click.echo("ipbench: the rows so far are saved; the same command resumes.", err=True)
        raise
    counts = done.counts
    if given["as_json"]:
        print_json(asdict(done) | {"path": done.path and str(done.path), "counts": counts})
    else:
        print_benchmark(done)
    if counts["wrong"]:
        raise SystemExit(ANSWER_IS_NO)
    if done.missing:
        raise SystemExit(BAD_INPUT)
    if given["strict"] and counts["ok"] < counts.total():
        raise SystemExit(UNDECIDED)
