"""The flags by which `run`, `conform` and `list` choose a suite, plugins and methods."""

import click

suite_option = click.option(
    "--suite", metavar="NAME", help="The kind of problem.  [default: sure-loss]"
)
plugin_option = click.option(
    "--plugin",
    "plugins",
    metavar="FILE.py",
    multiple=True,
    help="Add the methods, families or suites that this file registers.",
)
method_option = click.option(
    "--method",
    "methods",
    metavar="NAME[/LP][:OPTION=VALUE,...]",
    multiple=True,
    help="A method, on all of its LPs unless one is named. Repeat for more.",
)
lp_option = click.option(
    "--lp", "lps", metavar="LP", multiple=True, help="Keep to this LP. Repeat for more."
)
