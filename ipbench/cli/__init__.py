"""The `ipbench` command: finds the subcommands, and turns errors into exit statuses.

Each module of `ipbench.cli.commands` is one subcommand. It defines `command`, and imports
anything heavy only when that runs.
"""

import atexit
import gc
import os
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from ipbench.cli import commands
from ipbench.cli.common import ANSWER_IS_NO, BAD_INPUT, UNDECIDED, printable
from ipbench.errors import InputError, LossError, UndecidedError, unknown_name
from ipbench.version import __version__

_SECTIONS = {
    "Benchmark methods": ("generate", "run", "list", "conform", "gate", "compile"),
    "Read benchmark results": ("plot", "summary", "report", "compare"),
    "Ask about your own assessments": ("check", "extend", "decide", "credal", "capacity", "odds"),
    "Ask about your own models and data": ("calibrate", "robust", "risk", "diagnose"),
}
# As a shell reports a program that was ended by Ctrl-C, or by a pipe whose reader has gone.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


@contextmanager
def _ending_at_closed_pipe() -> Iterator[None]:
    """Left to itself, click would exit with 1, which here means a loss."""
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes both streams once more as it exits, and would complain.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):
            os.dup2(nowhere, stream)
        raise SystemExit(_PIPE_CLOSED) from None


class _Commands(click.Group):
    # Usage errors are printed in `main`, --help in `parse_args`, and all else in `invoke`.
    main = _ending_at_closed_pipe()(click.Group.main)
    parse_args = _ending_at_closed_pipe()(click.Group.parse_args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self.list_commands(ctx):
            ctx.fail(unknown_name("command", cmd_name, self.list_commands(ctx)))
        return import_module(f"{commands.__name__}.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        present = self.list_commands(ctx)
        for title, names in _SECTIONS.items():
            rows = [
                (name.ljust(9), self.get_command(ctx, name).get_short_help_str(66))
                for name in names
                if name in present
            ]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    @_ending_at_closed_pipe()
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            message, status = "interrupted", _INTERRUPTED
        except InputError as error:
            message, status = str(error), BAD_INPUT
        except LossError as error:
            message, status = str(error), ANSWER_IS_NO
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            message, status = f"{place}{error.strerror or error}", BAD_INPUT
        except UndecidedError as error:
            message, status = f"undecided: {error}", UNDECIDED
        except MemoryError:
            message, status = "undecided: out of memory", UNDECIDED
        except Exception as error:
            if os.environ.get("IPBENCH_TRACEBACK"):
                traceback.print_exc()
            message = f"internal fault: {error!r}. Set IPBENCH_TRACEBACK=1 to see where."
            status = UNDECIDED
        click.echo(f"ipbench: {printable(message)}", err=True)
        ctx.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ipbench")
def main() -> None:
    """Benchmark and use linear-programming methods for imprecise probability.

    \b
    Example:
      ipbench run --method primal-dual --lp P3
      ipbench plot
    """
    # Exact answers can have more digits than Python prints by default. The reader has its own limit.
    sys.set_int_max_str_digits(0)
    # A name that the terminal's encoding lacks must not cost the user the answer.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Importing, compiling and drawing make millions of objects that stay in use. Search them for
    # cycles less often than Python would, and not at all on the way out.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
