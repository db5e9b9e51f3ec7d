"""`ipbench calibrate`."""

from typing import TYPE_CHECKING, Any

import click

from ipbench.cli.common import ANSWER_IS_NO, UNDECIDED, json_option, print_json, printable
from ipbench.cli.reading import numbers_in, table_options

if TYPE_CHECKING:
    from ipbench.tables import ReadOptions


@click.command(short_help="Find a joint distribution with given marginals and correlations.")
@click.argument("target")
@click.option("--poisson", metavar="1,2,3", help="Poisson marginals with these means.")
@click.option(
    "--marginal", "marginals", multiple=True, metavar="'binom(10,0.3)'", help="One per variable."
)
@click.option("--data", metavar="FILE", help="Marginals from the columns of this table.")
@click.option("--highest", metavar="FILE", help="The highest correlation of each pair.")
@click.option("--lowest", metavar="FILE", help="The lowest correlation of each pair.")
@click.option("--samples", type=click.IntRange(1), metavar="N", help="Draw this many into -o.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("-o", "--output", metavar="FILE", help="A .csv, .tsv, .xlsx or .npy for the samples.")
@click.option("--nearest", metavar="FILE", help="Write the nearest reachable matrix found.")
@click.option("--extremes-only", is_flag=True, help="Allow only mixtures of extreme distributions.")
@click.option("--timeout", type=float, default=600, show_default=True, metavar="SECONDS")
@json_option
@table_options
def command(
    target: str,
    poisson: str | None,
    marginals: tuple[str, ...],
    samples: int | None,
    seed: int,
    output: str | None,
    nearest: str | None,
    as_json: bool,
    reading: "ReadOptions",
    **given: Any,
) -> None:
    """Find a joint distribution with the given marginals and a TARGET correlation matrix.

    Exits 1 if none exists, and 3 if that is unknown within the limits.

    \b
    Example:
      ipbench calibrate target.csv --poisson 1,2,3 --samples 1000 -o draws.csv
    """
    from ipbench.calibration.calibrate import calibrate
    from ipbench.cli.show import calibrate as show
    from ipbench.tables import check_output, write_table

    if bool(samples) != bool(output) or "-" in (output, nearest):
        raise click.UsageError("--samples and -o go together, and what is written needs a file")
    if samples and given["highest"]:
        raise click.UsageError("samples need marginals; --highest and --lowest give none")
    inputs = [target, *filter(None, map(given.get, ("data", "highest", "lowest")))]
    for path in filter(None, (output, nearest)):
        check_output(path, inputs)
    with show.progress_line() as progress:
        found = calibrate(
            target,
            poisson=None if poisson is None else list(map(float, numbers_in(poisson, "--poisson"))),
            marginals=marginals or None,
            progress=progress,
            reading=reading,
            **given,
        )
    if as_json:
        print_json(show.as_object(found))
    else:
        show.print_calibration(found, given["extremes_only"])
    if nearest:
        write_table(nearest, found.names, found.correlations.tolist())
    if found.status != "feasible":
        if samples:
            click.echo("ipbench: no samples were drawn, as the target was not reached.", err=True)
        raise SystemExit(ANSWER_IS_NO if found.status == "infeasible" else UNDECIDED)
    if samples and output:
        show.write_samples(output, found.names, found.sample(samples, seed))
        click.echo(f"wrote {samples:,} samples to {printable(output)}", err=True)
