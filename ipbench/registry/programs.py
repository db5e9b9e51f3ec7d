"""An outside program as a method: one long-lived process that answers problem after problem."""

import errno
import os
import re
import shlex
import shutil
import signal
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ipbench.protocol import Answer
from ipbench.registry.usercode import FILE_PREFIX, digest, file_digest, path_from
from ipbench.workers.child import clock_stopped

# A program has this long to start reading, or the time limit of a solve if that is longer.
_START_SECONDS = 30.0
_ON_WINDOWS = sys.platform == "win32"
_SCRIPT_ENDINGS = (".m", ".jl", ".py", ".r", ".sh", ".js", ".rb", ".pl", ".lua")


class ProgramError(Exception):
    """The program crashed, or wrote something that is not a reply."""


@dataclass(frozen=True)
class Program:
    """A command as a list of words, and the folder to run it in. No shell is involved."""

    name: str
    words: tuple[str, ...]
    folder: str = "."

    def __str__(self) -> str:
        return f"{self.name}={shlex.join(self.words)}"

    def executable(self) -> str | None:
        """The whole path of the first word. Windows would not look for it in the program's folder."""
        first = self.words[0]
        if Path(first).name == first:
            return shutil.which(first)
        endings = os.environ.get("PATHEXT", ".EXE").split(";") if _ON_WINDOWS else []
        names = (f"{Path(self.folder, first).absolute()}{ending}" for ending in (*endings, ""))
        return next(filter(None, map(shutil.which, names)), None)

    def code_files(self) -> list[Path]:
        """The executable, the scripts that its arguments name, and the scripts beside those which
        they mention by name, as Octave's functions and Julia's `include` do."""
        if (executable := self.executable()) is None:
            return []
        files = [Path(executable), *filter(_is_script, self._named_files())]
        for file in files:
            if _is_script(file):
                mentioned = set(re.findall(r"\w+", file.read_text(errors="replace")))
                beside = sorted(file.parent.glob(f"*{file.suffix}"))
                files += [one for one in beside if one.stem in mentioned and one not in files]
        return files

    def code(self) -> str:
        """A digest of the command and its code, or "" if there is no such executable."""
        digests = list(map(file_digest, self.code_files()))
        return digest(repr((self.words, digests)).encode()) if digests else ""

    def other_files(self) -> dict[str, str]:
        """Digests of the other files that the arguments name: perhaps settings, perhaps a log."""
        others = (file for file in self._named_files() if not _is_script(file))
        return {FILE_PREFIX + path_from(Path(), one).as_posix(): file_digest(one) for one in others}

    def _named_files(self) -> list[Path]:
        names = [*self.words[1:], *re.findall(r"[\w./-]+", " ".join(self.words[1:]))]
        named = (Path(self.folder, name + ending) for name in names for ending in ("", ".m"))
        return list(dict.fromkeys(filter(os.path.isfile, named)))


def split_command(command: str) -> list[str]:
    """A command's words. On Windows a backslash is part of a path, and only double quotes group."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if _ON_WINDOWS:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def _is_script(file: Path) -> bool:
    return file.suffix.lower() in _SCRIPT_ENDINGS


class ProgramSolver:
    """The `solve` of a program. `ask` is the suite's `ask_program`.

    The process is a child of the worker, so whatever ends the worker ends it too.
    """

    def __init__(self, program: Program, ask: Callable[[Callable[[bytes], str], Any], Answer]):
        self._program, self._ask = program, ask
        self._process: Any = None
        self._never_reads = ""

    def __call__(self, problem: Any) -> Answer:
        try:
            return self._ask(self._exchange, problem)
        except ValueError as error:
            self.stop()
            raise ProgramError(error) from None
        except BaseException:
            self.stop()
            raise

    def _exchange(self, request: bytes) -> str:
        """Send one problem, and return the line that comes back."""
        try:
            if self._process is None:
                request = self._start(request)
            elif _unread(self._process.stdout):
                raise ProgramError("the program wrote more than one line for the last set")
            self._process.stdin.write(request)
            self._process.stdin.flush()
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if self._process is None or error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            raise ProgramError(self._why_gone()) from None
        reply = bytearray()
        while b"\n" not in (chunk := os.read(self._process.stdout.fileno(), 1 << 16)):
            reply += chunk
            if not chunk:
                raise ProgramError(self._why_gone())
            if len(reply) > 1e6 + 100 * len(request):
                raise ProgramError("the program's reply does not end")
        line, _, more = (reply + chunk).decode(errors="replace").partition("\n")
        if more:
            raise ProgramError(f"the program wrote more than one line, starting {line[:60]!r}")
        return line

    def _start(self, request: bytes) -> bytes:
        """Start the program, send it the first line, and return the rest once it has read that."""
        if self._never_reads:
            raise ProgramError(self._never_reads)
        program, (first, end, rest) = self._program, request.partition(b"\n")
        words = program.executable() or program.words[0], *program.words[1:]
        theirs, ours = os.pipe()
        with os.fdopen(theirs, "rb") as reading:
            writing = os.fdopen(ours, "wb")
            self._process = subprocess.Popen(
                words, cwd=program.folder, stdin=reading, stdout=subprocess.PIPE
            )
            self._process.stdin = writing
            writing.write(first + end)
            writing.flush()
            with clock_stopped() as limit:
                limit, is_read = max(_START_SECONDS, limit or 0), _emptied(reading, writing)
                deadline = time.monotonic() + limit
                while not is_read() and self._process.poll() is None:
                    if time.monotonic() > deadline:
                        cause = f"the program did not start reading within {limit:.0f} s"
                        self._never_reads = cause
                        raise ProgramError(cause)
                    time.sleep(0.002)
        return rest

    def _why_gone(self) -> str:
        try:
            code = self._process.wait(0.2)
        except subprocess.TimeoutExpired:
            return "the program closed its input or output"
        if code < 0:
            return f"the program crashed: {signal.strsignal(-code)}"
        advice = "; it must answer set after set until its input ends" * (code == 0)
        return f"the program exited with status {code} before it answered{advice}"

    def stop(self) -> None:
        """End the program and whatever it started. The next problem starts it again."""
        import psutil

        process, self._process = self._process, None
        if process is not None:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            with suppress(OSError), process:
                process.kill()


def _emptied(reading: IO[bytes], writing: IO[bytes]) -> Callable[[], bool]:
    """A test of whether all that was written to a pipe has been read, given its two ends."""
    if not _ON_WINDOWS:
        return lambda: not _unread(reading)

    def flush() -> None:
        # Windows does not count the bytes for us, but its flush waits until they have been read.
        with suppress(OSError, ValueError):
            os.fsync(writing.fileno())

    flushing = threading.Thread(target=flush, daemon=True)
    flushing.start()
    return lambda: not flushing.is_alive()


def _unread(pipe: IO[bytes]) -> int:
    """How many bytes wait at the reading end of a pipe, or 0 where the system does not tell."""
    if _ON_WINDOWS:
        return 0
    import fcntl
    import termios

    return struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))[0]
