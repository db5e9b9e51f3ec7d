"""`ipbench generate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ipbench.errors import InputError, unknown_name

if TYPE_CHECKING:
    from ipbench.arrays import Floats

_SET_ENDINGS = ("csv", "tsv", "xlsx", "npy", "npz", "mtx")
_MODEL_ENDINGS = ("mps", "lp")
_POSITIVE = click.IntRange(min=1)


@click.command(short_help="Write random sets of desirable gambles, or a public one.")
@click.option("--set", "name", metavar="NAME", help="A set of the public collection.")
@click.option("--family", default="avoids", show_default=True, help="See `ipbench list`.")
@click.option("--gambles", type=_POSITIVE, default=8, show_default=True)
@click.option("--outcomes", type=_POSITIVE, default=4, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option("--trial", type=click.IntRange(min=0), default=0, help="Which set of that seed.")
@click.option("--count", type=_POSITIVE, help="Write this many sets into the folder -o.")
@click.option("--k", "-k", type=int, help="How many expectations the lower prevision is made of.")
@click.option("--delta", type=float, help="δ of loss, linear-vacuous and sequential.")
@click.option("--eta", type=float, help="The bias η of biased.")
@click.option("--margin", type=float, help="The size of the margin of the tight families.")
@click.option("--width", type=float, help="How wide the intervals are; 0 makes them precise.")
@click.option("--lp", help="Write the set's LP (P1, P3, D3 or D4') as a model file.")
@click.option(
    "--format",
    "ending",
    type=click.Choice(_SET_ENDINGS + _MODEL_ENDINGS, case_sensitive=False),
    help="The kind of file for --count.  [default: csv, or mps with --lp]",
)
@click.option("-o", "--output", help="A table, a .npy, .npz, .mtx, .mps or .lp file, or a folder.")
def command(
    name: str | None,
    family: str,
    gambles: int,
    outcomes: int,
    seed: int,
    trial: int,
    count: int | None,
    lp: str | None,
    ending: str | None,
    output: str | None,
    **options: float | None,
) -> None:
    """Write random sets of desirable gambles, or a public one, with one gamble per row.

    A set is the one that `ipbench run` solves for the same family, size, seed and trial.

    \b
    Examples:
      ipbench generate --family loss --gambles 8 --outcomes 4 --seed 1
      ipbench generate --family tight-loss --margin 1e-4 --count 10 -o sets
      ipbench generate --family event-tree --outcomes 10000 -o tree.npz
      ipbench generate --lp P3 -o p3.mps
      ipbench generate --set agents-soccer -o soccer.csv
    """
    from ipbench.bench.instances import make_instance
    from ipbench.sureloss.sets.export import write_lp, write_set

    for option, value in options.items():
        if value is not None:
            family += f"{',' if ':' in family else ':'}{option}={value!r}"
    paths = _paths(output, count, trial, ending, lp)
    for number, path in enumerate(paths, start=trial):
        sizes = {"gambles": gambles, "outcomes": outcomes}
        if name is None:
            made = make_instance("sure-loss", family, sizes, seed, number).problem
        else:
            made = _public_set(name)
        if path != "-":
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        if lp:
            write_lp(path, made, lp)
        else:
            write_set(path, made)
    if paths != ["-"]:
        click.echo(f"wrote {f'{count} sets in ' if count else ''}{output}", err=True)


def _public_set(name: str) -> "Floats":
    """Load the set, and say whose data it comes from."""
    from ipbench.sureloss.collection import SETS

    context = click.get_current_context()
    for option in context.params:
        given = context.get_parameter_source(option) is not click.core.ParameterSource.DEFAULT
        if given and option not in ("name", "lp", "ending", "output"):
            raise InputError(f"--{option} is for random sets, and does not go with --set")
    sets = {one.name: one for one in SETS}
    if name.lower() not in sets:
        raise InputError(f"{unknown_name('set', name, sets)} `ipbench list` shows them all.")
    found = sets[name.lower()]
    gambles = found.load(lambda line: click.echo(line, err=True)).problem
    click.echo(f"from {found.source}: {found.credit}. Licence: {found.licence}", err=True)
    return gambles


def _paths(
    output: str | None, count: int | None, first: int, ending: str | None, lp: str | None
) -> list[str]:
    """Where each set goes, once the flags are seen to agree."""
    allowed = _MODEL_ENDINGS if lp else _SET_ENDINGS
    if output in (None, "-"):
        if count not in (None, 1) or lp or ending not in (None, "csv"):
            raise InputError("only one CSV table can be printed; name a file or folder with -o")
        return ["-"]
    given = Path(str(output)).suffix.lower().lstrip(".")
    if count and given in _SET_ENDINGS + _MODEL_ENDINGS:
        raise InputError("with --count, -o names a folder; choose the kind of file with --format")
    if not count and ending not in (None, given):
        raise InputError(f"--format {ending} does not match the name", output)
    ending = (ending or allowed[0]) if count else given
    if ending not in allowed:
        hint = "; a model file needs --lp" if ending in _MODEL_ENDINGS else ""
        raise InputError(f"the file must end in .{', .'.join(allowed)}{hint}", output)
    if not count:
        return [str(output)]
    return [f"{output}/set-{trial:06}.{ending}" for trial in range(first, first + count)]
