"""`ipbench gate`."""

from dataclasses import asdict
from typing import Any

import click

from ipbench.cli.common import ANSWER_IS_NO, UNDECIDED, json_option, print_json, say
from ipbench.cli.reading import share_in
from ipbench.cli.running import flags_in, running_options


@click.command("gate", short_help="Time two versions side by side, and fail on a slowdown.")
@click.argument("old")
@click.argument("new")
@click.option("--threshold", default="10%", show_default=True, help="The slowdown that counts.")
@click.option(
    "--markdown", "-o", metavar="FILE.md", help="Also write the finding for a pull request."
)
@running_options
@json_option
def command(old: str, new: str, threshold: str, markdown: str | None, **given: Any) -> None:
    """Time two versions in turn on the same sets, and say whether a method got slower.

    OLD and NEW are each a folder, or a git revision of the repository that you are in. Plugins and
    programs are taken inside each, and a version that holds ipbench itself runs that copy.

    Exits 1 on a slowdown or a set that is no longer solved, and 3 if it cannot tell.

    \b
    Examples:
      ipbench gate main . --plugin my_method.py --config smoke
      ipbench gate HEAD~1 HEAD --method auto --threshold 5% --markdown gate.md
    """
    from ipbench.bench.gate.run import run_gate
    from ipbench.cli.show.gate import as_lines, as_markdown
    from ipbench.tables import check_output, replacing

    if markdown not in (None, "-"):
        if not markdown.lower().endswith((".md", ".markdown")) and "." in markdown[-5:]:
            raise click.BadParameter("a gate writes Markdown, and no rows", param_hint="--markdown")
        check_output(markdown)
    limit = share_in(threshold, "--threshold")
    found = run_gate(old, new, flags_in(given), plugins=given["plugins"], threshold=limit)
    if given["as_json"]:
        print_json(asdict(found))
    elif markdown == "-":
        click.echo(as_markdown(found), nl=False)
    else:
        say(*as_lines(found))
    if markdown not in (None, "-"):
        with replacing(markdown) as scratch:
            scratch.write_text(as_markdown(found), encoding="utf-8")
    if found.verdict != "passes":
        raise SystemExit(ANSWER_IS_NO if found.verdict == "fails" else UNDECIDED)
