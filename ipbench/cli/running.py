"""The flags by which `run` and `gate` say what to run."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.choosing import lp_option, method_option, plugin_option, suite_option
from ipbench.cli.reading import column_options

if TYPE_CHECKING:
    from ipbench.bench.plan.flags import Flags


def _repeatable(flag: str, name: str, metavar: str, text: str) -> Callable[..., Any]:
    return click.option(flag, name, metavar=metavar, multiple=True, help=text)


program_option = _repeatable(
    "--program", "programs", "NAME=COMMAND", "Add an outside program as a method."
)
_POSITIVE = click.IntRange(1)
_OPTIONS = (
    click.option("--config", metavar="NAME|FILE.toml", help="What to run.  [default: quick]"),
    suite_option,
    method_option,
    lp_option,
    _repeatable("--family", "families", "NAME[:OPTION=VALUE,...]", "A family. Repeat for more."),
    _repeatable("--gambles", "gambles", "N,...", "Numbers of gambles."),
    _repeatable("--outcomes", "outcomes", "N,...", "Numbers of outcomes."),
    _repeatable("--size", "size", "NAME=N,...", "Any size of any suite."),
    _repeatable("--set", "sets", "NAME", "Sets of the collection: a name or a glob pattern."),
    _repeatable("--input", "inputs", "FILE", "Your own problems: a file or folder."),
    click.option(
        "--trials", type=_POSITIVE, metavar="N", help="Problems per cell, or repeats of a set."
    ),
    click.option("--seed", type=click.IntRange(0), metavar="S", help="Fixes problems and order."),
    plugin_option,
    program_option,
    click.option("--timeout", type=float, metavar="SECONDS", help="Limit for each solve."),
    click.option("--memory-limit", metavar="AMOUNT", help="Limit for each worker, such as 2GB."),
    click.option("--threads", type=_POSITIVE, metavar="N", help="In each worker.  [default: 1]"),
)


def running_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = column_options(command)
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def flags_in(given: dict[str, Any]) -> "Flags":
    """The values that a command with `running_options` received."""
    from ipbench.bench.plan.flags import Flags

    sizes = {
        name: _numbers(f"--{name}", *given[name]) for name in ("gambles", "outcomes") if given[name]
    }
    for name, text in (_pair("--size", setting, "NAME=2,16") for setting in given["size"]):
        sizes.setdefault(name, []).extend(_numbers("--size", text))
    if sizes and (given["inputs"] or given["sets"]) and not given["families"]:
        click.echo("ipbench: sizes do not apply to --input and --set; all of it runs.", err=True)
    limits = ("seed", "timeout", "memory_limit", "threads", "memory")
    choices = ("config", "suite", "methods", "lps", "families", "sets", "inputs", "trials")
    return Flags(
        sizes=sizes,
        programs=programs_in(given["programs"]),
        reading=given["reading"].chosen(),
        settings={key: given[key] for key in limits if given.get(key) is not None},
        **{key: given[key] for key in choices},
    )


def programs_in(settings: tuple[str, ...]) -> dict[str, str]:
    programs = dict(_pair("--program", setting, "NAME=COMMAND") for setting in settings)
    if len(programs) < len(settings):
        raise click.BadParameter("two programs have the same name", param_hint="--program")
    return programs


def _pair(flag: str, setting: str, form: str) -> tuple[str, str]:
    name, equals, text = setting.partition("=")
    if not equals:
        raise click.BadParameter(f"write {form}, not {setting!r}", param_hint=flag)
    return name.strip(), text


def _numbers(flag: str, *texts: str) -> list[int]:
    words = ",".join(texts).replace(",", " ").split()
    if not words or not all(word.isdecimal() and int(word) > 0 for word in words):
        cause = f"{','.join(texts)!r} is not a list of positive whole numbers, such as 2,16,256"
        raise click.BadParameter(cause, param_hint=flag)
    return list(map(int, words))
