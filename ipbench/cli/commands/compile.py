"""`ipbench compile`."""

import click

from ipbench.cli.common import json_option, print_json


@click.command("compile", short_help="Compile everything now, so that no later run has to wait.")
@click.option(
    "--suite", "suites", metavar="NAME", multiple=True, help="Only this suite. Repeat for more."
)
@json_option
def command(suites: tuple[str, ...], as_json: bool) -> None:
    """Fill the cache of compiled code for this kind of processor, on all cores.

    The cache is ~/.cache/ipbench, or the folder in IPBENCH_CACHE_DIR. It can be copied to another
    machine or into a container image, and may be read-only there.

    \b
    Examples:
      ipbench compile
      IPBENCH_CACHE_DIR=/opt/kernels ipbench compile --suite sure-loss
    """
    from ipbench.display import counted, printable
    from ipbench.jit.cache import cached_kernels
    from ipbench.precompile import compile_kernels

    before = cached_kernels()
    folder = compile_kernels(suites)
    added = len(cached_kernels() - before)
    if as_json:
        print_json({"folder": str(folder), "compiled": added})
    elif added:
        click.echo(f"Compiled {counted(added, 'kernel')} into {printable(folder)}.")
    else:
        click.echo(f"Everything was compiled already, in {printable(folder)}.")
