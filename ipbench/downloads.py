"""Public files, pinned by commit and checksum: fetched once, from GitHub or a mirror, and kept."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from urllib.parse import urlsplit

from ipbench.errors import InputError

Say: TypeAlias = Callable[[str], object]

BASE_ADDRESS = "https://raw.githubusercontent.com"
# Seconds to wait for a server, and before each further attempt at a file.
_TIMEOUT, _RETRY_AFTER = 15.0, (0.5, 1.5, 4.0)
# An answer that may be different a moment later.
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# When the last file from an address could not be had in all those attempts, the next ones get a
# single short one. A run without a network then does not wait long for each of its files.
_SHORT_TIMEOUT = 3.0
_failing: set[str] = set()


@dataclass(frozen=True)
class Source:
    """A GitHub repository, as OWNER/NAME, at one commit."""

    repository: str
    commit: str
    credit: str
    licence: str

    @property
    def citation(self) -> tuple[str, str, str]:
        """Its place, credit and licence, as a named set gives them."""
        return f"github.com/{self.repository}", self.credit, self.licence


@dataclass(frozen=True)
class File:
    source: Source
    path: str
    sha256: str

    @property
    def address(self) -> str:
        """The file's place under the base address, or in a mirror."""
        return f"{self.source.repository}/{self.source.commit}/{self.path}"


@contextmanager
def fetched(files: Iterable[File], say: Say | None = None) -> Iterator[list[Path]]:
    """A local path for each file, valid within the block. `say` is told of each download."""
    with _writable(collection_folder() / "files") as folder:
        yield [_fetch(file, folder, say) for file in files]


def collection_folder() -> Path:
    """Where the downloads are kept, with what is derived from them."""
    from ipbench.jit.cache import cache_folder

    # A user with no home folder gets a path that can be neither read nor written.
    return (cache_folder() or Path(os.devnull)) / "collection"


@contextmanager
def _writable(folder: Path) -> Iterator[Path]:
    """The folder, or if it cannot be written a temporary one with copies of its files."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if os.access(folder, os.W_OK):
        yield folder
        return
    with tempfile.TemporaryDirectory() as scratch:
        for file in folder.glob("*"):
            with suppress(OSError):
                shutil.copyfile(file, Path(scratch) / file.name)
        yield Path(scratch)


def _fetch(file: File, folder: Path, say: Say | None) -> Path:
    """The local copy of a file. pooch keeps a download only if it has the right SHA-256.

    An error's cause does not name the file, so that a run can report all with one cause together.
    """
    import pooch

    base = os.environ.get("IPBENCH_MIRROR", "").strip() or BASE_ADDRESS
    is_web = base.lower().startswith(("http://", "https://"))
    # A mirror's password stays out of messages.
    shown = re.sub(r"(?<=://)[^/]*@", "", base)
    name = f"{file.source.repository}/{file.path}"

    def download(_url: str, target: str, _pooch: object) -> None:
        content = None if is_web else _read_mirrored(_mirror_folder(base), file)
        if say:
            say(f"fetching {name}")
        if content is None:
            _download(base, shown, file, target)
        else:
            Path(target).write_bytes(content)

    log, local = pooch.get_logger(), f"{file.sha256[:16]}-{Path(file.path).name}"
    was_disabled, log.disabled = log.disabled, True
    try:
        return Path(pooch.retrieve(name, f"sha256:{file.sha256}", local, folder, None, download))
    except InputError:
        raise
    except ValueError:
        cause = f"the file from {shown} has the wrong SHA-256 checksum, so it was not kept"
        raise InputError(cause, file.address) from None
    except OSError as error:
        raise InputError(f"cannot store a download in {folder}: {error.strerror}") from None
    finally:
        log.disabled = was_disabled


def _download(base: str, shown: str, file: File, target: str) -> None:
    import pooch
    import requests

    timeout, waits = (_SHORT_TIMEOUT, ()) if base in _failing else (_TIMEOUT, _RETRY_AFTER)
    downloader = pooch.HTTPDownloader(chunk_size=2**16, timeout=(timeout, _TIMEOUT))
    for wait in (0.0, *waits):
        time.sleep(wait)
        try:
            downloader(f"{base.rstrip('/')}/{file.address}", target, None)
            _failing.discard(base)
            return
        except requests.HTTPError as error:
            answer = f"{error.response.status_code} {error.response.reason}"
            fault = InputError(f"{shown} answered {answer}", file.address)
            if error.response.status_code not in _PASSING_STATUSES:
                raise fault from None
        except requests.exceptions.ChunkedEncodingError:
            fault = InputError(f"the download from {shown} broke off", file.address)
        except (requests.RequestException, ValueError) as error:
            fault = _unreachable(shown, error)
    _failing.add(base)
    raise fault


def _unreachable(shown: str, error: BaseException) -> InputError:
    """The system's own words are in the first error, which the libraries wrap several times."""
    import ssl

    while (inner := error.__cause__ or error.__context__) and not isinstance(error, ssl.SSLError):
        error = inner
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = f"its certificate is not trusted ({error.verify_message})"
        advice = "Set REQUESTS_CA_BUNDLE to the file of your certificate authority"
    else:
        is_the_systems = isinstance(error, OSError) and not isinstance(error, ValueError)
        cause = (
            (getattr(error, "strerror", None) or str(error)) if is_the_systems else "bad address"
        )
        advice = "Check the network"
    return InputError(
        f"cannot reach {shown}: {cause}. {advice}, or set IPBENCH_MIRROR to a folder or address"
        " that has the files"
    )


def _mirror_folder(base: str) -> Path:
    from urllib.request import url2pathname

    is_url = base.lower().startswith("file://")
    mirror = Path(url2pathname(urlsplit(base).path) if is_url else base).expanduser()
    if not mirror.is_dir():
        raise InputError(f"IPBENCH_MIRROR is {base}, which is not a folder or an http(s) address")
    return mirror


def _read_mirrored(mirror: Path, file: File) -> bytes:
    try:
        return (mirror / file.address).read_bytes()
    except OSError as error:
        cause = f"cannot read from the mirror {mirror}: {error.strerror}"
        advice = "It must hold each file as OWNER/REPOSITORY/COMMIT/PATH"
        raise InputError(f"{cause}. {advice}", file.address) from None
