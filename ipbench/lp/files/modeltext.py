"""The text of a model file, however it was packed and encoded."""

import bz2
import codecs
import gzip
import lzma
import os
import sys
import zlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from ipbench.errors import InputError, TooLargeError
from ipbench.memory import require_memory

# About 50 million nonzeros, several times what HiGHS can solve.
MAX_TEXT_BYTES = 2_000_000_000
# The text is held a few times over, beside HiGHS's copy of the model and ours.
_MEMORY_PER_BYTE = 8
_CHUNK_BYTES = 1 << 24
EXTRA_ROWS = "lazy constraints and user cuts were read as ordinary rows"

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Line ends, then what editors and word processors put in place of a space or a minus sign.
_PLAIN = {
    "\r\n": "\n",
    "\r": "\n",
    "\f": " ",
    "\x1a": "",
    "\ufeff": "",
    "\u200b": "",
    "\xa0": " ",
    "\u202f": " ",
    "\u2212": "-",
}
# Stand-ins for the characters of a name that HiGHS cannot parse.
_STAND_INS = str.maketrans("␣⟦⟧", " []")


@dataclass(frozen=True)
class ModelText:
    """A file's text, with a newline added at each end.

    A pattern for a line can then start with a newline, which is much faster to search for than
    `^`. The number of newlines before a position is its line number.
    """

    file: str
    text: str
    warnings: tuple[str, ...] = ()

    def line(self, position: int) -> int:
        """The number of the line that holds `position`, or that starts with the newline there."""
        return self.text.count("\n", 0, position + 1)

    def error(self, cause: str, position: int) -> InputError:
        return InputError(restored(cause), self.file, self.line(position))


def restored(text: str) -> str:
    """A name or a message as the file spelt it."""
    return text if text.isascii() else text.translate(_STAND_INS)


def read_text(path: str | os.PathLike[str]) -> ModelText:
    """Read a file, or standard input for `-`, unpacking gzip, bzip2 and xz."""
    if path == "-":
        file, data = "standard input", _read_within_limit(sys.stdin.buffer, "standard input")
    else:
        file = os.fspath(path)
        with Path(path).open("rb") as stream:
            data = _read_within_limit(stream, file)
    text, warnings = _decode(_unpack(data, file), file)
    if "\0" in text:
        raise InputError("not an MPS or LP file: it holds binary data", file)
    for written, plain in _PLAIN.items():
        text = text.replace(written, plain)
    if not text or text.isspace():
        raise InputError("the file is empty", file)
    return ModelText(file, f"\n{text}\n", warnings)


def _read_within_limit(stream: Any, file: str) -> bytes:
    data = bytearray()
    while chunk := stream.read(_CHUNK_BYTES):
        data += chunk
        if len(data) > MAX_TEXT_BYTES:
            raise TooLargeError(f"a model may have at most {MAX_TEXT_BYTES:,} bytes of text", file)
        require_memory(_MEMORY_PER_BYTE * len(data), f"reading {file}")
    return bytes(data)


def _unpack(data: bytes, file: str) -> bytes:
    for magic, library in _UNPACKERS.items():
        if data.startswith(magic):
            try:
                return _read_within_limit(library.open(BytesIO(data)), file)
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                raise InputError("the compressed file is cut short or damaged", file) from None
    if data.startswith(b"PK\x03\x04"):
        raise InputError("a zip archive or a workbook, not an MPS or LP file", file)
    return data


def _decode(data: bytes, file: str) -> tuple[str, tuple[str, ...]]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1 and data[2:4].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), ()
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"not an MPS or LP file, or cut short: bad {encoding}", file) from None
    # Keywords and numbers are ASCII, so a wrong guess here can only misspell a name.
    try:
        text, guess = data.decode("cp1252"), "Windows-1252"
    except UnicodeDecodeError:
        text, guess = data.decode("latin-1"), "Latin-1"
    return text, (f"the file is not UTF-8, so its names were read as {guess}",)
