"""`ipbench run`."""

from dataclasses import asdict
from typing import Any

import click

from ipbench.cli.common import ANSWER_IS_NO, BAD_INPUT, UNDECIDED, json_option, print_json
from ipbench.cli.running import flags_in, running_options

_RESULTS_FOLDER = "results/"


@click.command("run", short_help="Time methods on the same problems, and check every answer.")
@running_options
@click.option(
    "--trial",
    type=click.IntRange(0),
    metavar="T",
    help="Only this trial, counted from 0. Writes no file without -o.",
)
@click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Local workers."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "-o", "--output", metavar="FILE.csv", help="Results to write or resume.  [default: results/]"
)
@click.option("--memory/--no-memory", default=None, help="Record each solve's peak_bytes too.")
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
      ipbench run --program mine=./solver --method auto
      ipbench run --input matrices/ --memory --method auto --method highs
      ipbench run --input odds.csv --plugin my_method.py
    """
    from ipbench.bench.plan.flags import configure
    from ipbench.bench.run import run_benchmark
    from ipbench.cli.show.run import print_benchmark
    from ipbench.registry.suites import Registry

    config = configure(flags_in(given), Registry.of(given["plugins"]))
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
