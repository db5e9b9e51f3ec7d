"""`ipbench conform`."""

from collections import Counter
from dataclasses import asdict

import click

from ipbench.cli.choosing import lp_option, method_option, plugin_option, suite_option
from ipbench.cli.common import ANSWER_IS_NO, UNDECIDED, json_option, print_json, printable
from ipbench.cli.running import program_option, programs_in


@click.command("conform", short_help="Try a method on the awkward problems of a suite.")
@suite_option
@plugin_option
@program_option
@method_option
@lp_option
@click.option(
    "--problem", "problems", metavar="NAME", multiple=True, help="Only this awkward problem."
)
@click.option(
    "--timeout", type=float, default=10.0, metavar="SECONDS", help="For each solve.  [default: 10]"
)
@json_option
def command(
    suite: str | None,
    plugins: tuple[str, ...],
    programs: tuple[str, ...],
    methods: tuple[str, ...],
    lps: tuple[str, ...],
    problems: tuple[str, ...],
    timeout: float,
    as_json: bool,
) -> None:
    """Try methods on the awkward problems of a suite, and check every answer.

    Without --method it tries those of the plugins and programs, or else all. Exits 1 on a wrong answer or an
    error, and 3 if the only failures are timeouts and undecided problems.

    \b
    Example:
      ipbench conform --plugin my_method.py
    """
    from ipbench.bench.conformance import check_conformance
    from ipbench.protocol import DEFAULT_SUITE
    from ipbench.registry.names import available_methods, methods_on_lps, on_lp
    from ipbench.registry.suites import Registry

    found = Registry.of(plugins).suite(suite or DEFAULT_SUITE)
    # Without --lp the names pass as they are, since they may be those of programs.
    chosen: list = methods_on_lps(found, methods, lps) if lps else list(methods)
    chosen = chosen or [one for lp in lps for one in on_lp(found, lp, available_methods(found))]
    checks = check_conformance(
        *chosen,
        suite=found.name,
        plugins=plugins,
        problems=problems,
        timeout=timeout,
        programs=programs_in(programs),
    )
    failures = [check for check in checks if check.status != "ok"]
    if as_json:
        print_json({"conforms": not failures, "checks": list(map(asdict, checks))})
    else:
        for method, tried in Counter(check.method for check in checks).items():
            own = [check for check in failures if check.method == method]
            click.echo(f"{printable(method)}: {tried - len(own)} of {tried} ok")
            for check in own:
                click.echo(printable(f"  {check.status} on {check.problem}: {check.message}"))
    if failures:
        faulty = any(check.status in ("wrong", "error") for check in failures)
        raise SystemExit(ANSWER_IS_NO if faulty else UNDECIDED)
