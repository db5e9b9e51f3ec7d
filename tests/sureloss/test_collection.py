"""The public sets. Every test names a mirror, so none can reach the real addresses."""

import hashlib
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from ipbench import InputError, downloads, read_assessments
from ipbench.downloads import File, Source
from ipbench.sureloss import collection
from ipbench.sureloss.collection import store
from ipbench.sureloss.collection.recipe import Recipe

TEXT = b"1 -2.5\n-2 1\n"
FILE = File(Source("we/tiny", "abc", "us", "MIT"), "a/b.txt", hashlib.sha256(TEXT).hexdigest())
TINY = Recipe("tiny", (2, 2), "loss", (FILE,), np.loadtxt)


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    file = tmp_path / "my mirror" / FILE.address
    file.parent.mkdir(parents=True)
    file.write_bytes(TEXT)
    monkeypatch.setenv("IPBENCH_MIRROR", str(tmp_path / "my mirror"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "collection_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(downloads, "_failing", set())
    monkeypatch.setattr(downloads, "_RETRY_AFTER", (0, 0, 0))
    return tmp_path / "my mirror"


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if not self.server.faults:
            super().do_GET()
        elif (fault := self.server.faults.pop()) != "drop":
            self.send_error(fault)

    def copyfile(self, source, target):
        target.write(source.read()[: self.server.most_bytes])

    def log_message(self, *_):
        pass


@contextmanager
def serving(mirror, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=mirror)) as served:
        served.most_bytes, served.faults = None, []
        if tls:
            served.socket = tls.wrap_socket(served.socket, server_side=True)
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield served
        finally:
            served.shutdown()


@pytest.fixture
def server(mirror, monkeypatch):
    with serving(mirror) as served:
        monkeypatch.setenv("IPBENCH_MIRROR", f"http://127.0.0.1:{served.server_port}/")
        yield served


def cached(tmp_path, pattern="*"):
    return [file for file in (tmp_path / "cache").rglob(pattern) if file.is_file()]


def is_right(instance):
    return instance.problem.tolist() == [[1, -2.5], [-2, 1]] and instance.truth == "loss"


def fingerprint(gambles):
    """The same for any order of rows and columns: each entry is mixed with its row and column."""
    marks = (gambles + 0.0).view(np.uint64)
    for axis in (0, 1, 0, 1):
        marks = (marks ^ marks >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        marks = marks + 3 * marks.sum(axis=axis, keepdims=True)
    return int((marks ^ marks >> np.uint64(29)).sum())


def test_the_fingerprint_sees_all_but_the_order():
    gambles = np.random.default_rng(0).integers(-1, 2, (9, 7)).astype(float)
    assert fingerprint(gambles[::-1, ::-1]) == fingerprint(gambles)
    assert fingerprint(np.vstack([gambles[0, ::-1], gambles[1:]])) != fingerprint(gambles)


def test_all_38_sets_equal_the_reference(shared_data, monkeypatch):
    monkeypatch.setenv("IPBENCH_MIRROR", str(shared_data / "collection" / "mirror"))
    reference = np.load(shared_data / "collection" / "reference.npz")
    assert sorted(one.name for one in collection.SETS) == sorted(reference)
    for one in collection.SETS:
        gambles, expected = one.load().problem, reference[one.name].astype(float)
        assert gambles.shape == one.size == expected.shape, one.name
        assert fingerprint(gambles) == fingerprint(expected), one.name


def test_a_set_is_fetched_once_and_then_needs_no_mirror(server, mirror, tmp_path, capfd):
    lines = []
    assert is_right(store.load(TINY, lines.append))
    (mirror / FILE.address).unlink()
    cached(tmp_path, "*.txt")[0].unlink()
    assert is_right(store.load(TINY, lines.append))
    assert (lines, capfd.readouterr().err) == (["fetching we/tiny/a/b.txt"], "")


@pytest.mark.parametrize("spelling", ["{path}", "{path}/", "{uri}", "~/my mirror"])
def test_a_mirror_may_be_a_folder(mirror, monkeypatch, spelling):
    monkeypatch.setenv("HOME", str(mirror.parent))
    monkeypatch.setenv("IPBENCH_MIRROR", spelling.format(path=mirror, uri=mirror.as_uri()))
    assert is_right(store.load(TINY))


@pytest.mark.parametrize("served", [False, True])
@pytest.mark.parametrize(
    ("content", "words"), [(b"1 2\n3 4\n", "wrong SHA-256"), (None, "404|No such file")]
)
def test_a_wrong_or_missing_file_leaves_nothing(request, mirror, tmp_path, served, content, words):
    if served:
        request.getfixturevalue("server")
    (mirror / FILE.address).unlink()
    if content:
        (mirror / FILE.address).write_bytes(content)
    with pytest.raises(InputError, match=words):
        store.load(TINY)
    assert not cached(tmp_path)


def test_a_download_that_breaks_off_leaves_nothing(server, tmp_path):
    server.most_bytes = 4
    with pytest.raises(InputError, match=r"broke off|wrong SHA-256"):
        store.load(TINY)
    assert not cached(tmp_path)
    server.most_bytes = None
    assert is_right(store.load(TINY))


@pytest.mark.parametrize("fault", ["drop", 503, 429])
def test_a_passing_fault_is_tried_again_and_a_lasting_one_spoils_no_later_set(server, fault):
    server.faults = [fault] * 5
    for left in (1, 0):
        with pytest.raises(
            InputError, match="closed connection" if fault == "drop" else str(fault)
        ):
            store.load(TINY)
        assert len(server.faults) == left
    with downloads.fetched([FILE]) as (path,):
        path.unlink()
    server.faults = [fault] * 3
    assert is_right(store.load(TINY))


@pytest.mark.parametrize(("listening", "cause"), [(False, "refused"), (True, "timed out")])
def test_a_dead_or_silent_server_is_named(monkeypatch, tmp_path, listening, cause):
    monkeypatch.setattr(downloads, "_TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) if listening else socket.socket() as ours:
        if not listening:
            ours.bind(("127.0.0.1", 0))
        monkeypatch.setenv("IPBENCH_MIRROR", f"http://me:secret@127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(InputError, match=rf"cannot reach http://127.*{cause}.*IPBENCH_MIRROR"):
            store.load(TINY)
    assert not cached(tmp_path)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the server's certificate")
def test_an_unknown_authority_is_named_and_the_advice_works(mirror, monkeypatch, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with serving(mirror, context) as served:
        monkeypatch.setenv("IPBENCH_MIRROR", f"https://127.0.0.1:{served.server_port}/")
        with pytest.raises(InputError, match=r"not trusted \(self.signed.*REQUESTS_CA_BUNDLE"):
            store.load(TINY)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        assert is_right(store.load(TINY))


def test_a_mirror_that_is_no_folder_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("IPBENCH_MIRROR", str(tmp_path / "nowhere"))
    with pytest.raises(InputError, match="nowhere, which is not a folder"):
        store.load(TINY)


def test_any_damage_to_the_cache_is_repaired(tmp_path):
    store.load(TINY)
    (matrix,), (download,) = cached(tmp_path, "*.npz"), cached(tmp_path, "*.txt")
    whole = matrix.read_bytes()
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            matrix.write_bytes(damaged)
            download.write_bytes(TEXT[:5])
            assert is_right(store.load(TINY))


def test_a_changed_derivation_is_not_served_from_the_cache(mirror, monkeypatch):
    store.load(TINY)
    (mirror / FILE.address).unlink()
    monkeypatch.setattr(store, "_code", lambda: b"edited")
    doubled = replace(TINY, derive=lambda path: 2 * np.loadtxt(path))
    assert store.load(doubled).problem[0, 0] == 2


def test_many_may_fill_one_cache_at_once(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        assert all(map(is_right, pool.map(store.load, [TINY] * 8)))
    assert len(cached(tmp_path)) == 2


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert is_right(store.load(TINY))


def test_naming_the_sets_imports_no_reader_or_downloader():
    program = "import sys, ipbench.sureloss.collection; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pooch", "requests", "rdata", "pandas", "scipy"} & set(loaded)


def test_generate_writes_a_set_and_its_credit(cli, monkeypatch):
    monkeypatch.setattr(collection, "SETS", (store.named_set(TINY),))
    result = cli("generate", "--set", "Tiny", "-o", "tiny.csv")
    assert "from github.com/we/tiny: us. Licence: MIT" in result.stderr
    assert read_assessments("tiny.csv").gambles.tolist() == [[1, -2.5], [-2, 1]]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--set agent-soccer", "did you mean 'agents-soccer'"),
        ("--set agents-soccer --gambles 8", "--gambles is for random sets"),
        ("--set agents-soccer", "soccer.txt: cannot read from the mirror"),
    ],
)
def test_generate_refuses(cli, flags, words):
    result = cli("generate", *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_list_shows_each_set_with_its_credit_and_fetches_nothing(cli, tmp_path):
    shown = " ".join(cli("list", "--suite", "sure-loss").stdout.split())
    assert "Mart Jürisoo licence: CC0 football-net-wins 337 × 337" in shown
    for one in collection.SETS:
        assert all(part in shown for part in (one.name, one.source, one.credit, one.licence))
    assert not cached(tmp_path)


def test_a_run_reports_all_missing_files_in_one_message(cli):
    result = cli("run", "--config", "real", "--method", "highs")
    assert (result.exit_code, result.stderr.count("cannot read from the mirror")) == (2, 1)
    assert "38 sets" in result.stderr
