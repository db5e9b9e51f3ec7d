"""From a path to bytes, and from bytes to text."""

import codecs
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.options import Source, note

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x93NUMPY": "a NumPy array, and a table is needed here",
    b"%PDF-": "a PDF document, not a table",
    b"\x89PNG": "a picture, not a table",
    b"PAR1\x15": "a Parquet file; save it as CSV",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")
_UNDECODED_BYTE = re.compile(r"[\udc80-\udcff]")
_SHEET = re.compile(r"(.+\.xls[xm])#(.+)", re.IGNORECASE)
# Reading holds three copies: the bytes, the text, and the text with uniform line ends.
_COPIES_WHILE_DECODING = 3
BLANKS = " \t\n\xa0\u2007\u2009\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Content:
    """The bytes of a source, read once because a pipe cannot be read again."""

    file: str
    data: bytes
    sheet: str | None = None

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")


class InMemory(str):
    """A name that carries its file's bytes, for a reader that otherwise works on paths."""

    data: bytes


def load(source: Source) -> Content:
    """Read a file or standard input whole."""
    if isinstance(source, InMemory):
        return Content(str(source), source.data)
    file, sheet = os.fspath(source), None
    if file == "-":
        return Content("standard input", sys.stdin.buffer.read())
    path = Path(file)
    if not path.exists() and (match := _SHEET.fullmatch(file)):
        path, sheet = Path(match[1]), match[2]
    try:
        require_memory(_COPIES_WHILE_DECODING * path.stat().st_size, f"reading {file}")
        return Content(file, path.read_bytes(), sheet)
    except OSError as error:
        raise InputError((error.strerror or str(error)).lower(), file) from None


def decode(content: Content, encoding: str | None) -> str:
    """The text of a file, with `\\n` at every line end."""
    data, file = content.data, content.file
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"this file is {kind}", file)
    encoding = _marked_encoding(data) or encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try cp1252 or utf-8") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            cause = f"byte 0x{data[error.start]:02X} is not valid in {encoding}"
            raise InputError(cause, file, line) from None
        text = _decode_code_page(data, file)
    if _CONTROL.search(text, 0, 4096) and "\x00" in text:
        raise InputError("this is not a text file or an .xlsx workbook", file)
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def tidy(cell: str) -> str:
    """A cell without the spaces, visible or not, around it."""
    return cell.strip(BLANKS)


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 that has no byte-order mark: every other byte of a digit is zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(data: bytes, file: str) -> str:
    """Decode a file that is not UTF-8. A wrong guess can misspell a name, but not a number."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(_UNDECODED_BYTE.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:
        # Mostly UTF-8, with a few bytes pasted in from an older file.
        return _UNDECODED_BYTE.sub(
            lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text
        )
    text = data.decode("cp1252", errors="backslashreplace")
    if b"\x00" not in data and (word := re.search(r"\w{0,20}[^\x00-\x7f\xa0]\w{0,20}", text)):
        note(
            f"not UTF-8, so read as Windows-1252; if {word[0]!r} is misspelt, name the code page "
            "with --encoding",
            file,
            text.count("\n", 0, word.start()) + 1,
        )
    return text
