"""`ipbench diagnose`."""

from dataclasses import asdict

import click

from ipbench.cli.common import UNDECIDED, json_option, print_json


@click.command(short_help="Say why an LP or MILP is slow or untrustworthy.")
@click.argument("model")
@click.option(
    "--timeout",
    type=float,
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="For all trials.",
)
@click.option("--solve/--no-solve", default=True, help="Make trial solves, or only read the file.")
@json_option
def command(model: str, timeout: float, solve: bool, as_json: bool) -> None:
    """Check the data of an MPS or LP file, make short trial solves, and give advice.

    Exits 0 whatever it finds, or 3 if the trials leave the model's status unknown.

    \b
    Example:
      ipbench diagnose plan.mps --timeout 60
    """
    from ipbench.cli.show.diagnose import print_diagnosis
    from ipbench.diagnose.diagnosis import diagnose_model

    found = diagnose_model(model, timeout=timeout, solve=solve)
    if as_json:
        print_json(asdict(found))
    else:
        print_diagnosis(found)
    if solve and found.status == "unknown":
        raise SystemExit(UNDECIDED)
