import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ipbench import InputError, ReadingNote
from ipbench.tables.matrix_files import is_matrix_file, read_matrix

OCTAVE = "# Created by Octave 10.1.0, Mon Jan 05 10:00:00 2026 UTC <user@host>\n"
PLAIN = "# name: F\n# type: matrix\n# rows: 2\n# columns: 3\n 2 -3 0\n 0 0 0.5\n\n\n"
SPARSE = (
    "# name: F\n# type: sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 3\n1 1 2\n1 2 -3\n2 3 0.5\n"
)
OTHERS = (
    "# name: n\n# type: scalar\n2\n\n\n"
    "# name: title\n# type: string\n# elements: 1\n# length: 4\nmine\n\n\n"
)


@pytest.fixture
def read(tmp_path):
    def from_text(ending, text):
        (tmp_path / f"a.{ending}").write_text(text)
        return scipy.sparse.coo_array(read_matrix(tmp_path / f"a.{ending}")).toarray().tolist()

    return from_text


def market(kind, body):
    return f"%%MatrixMarket matrix {kind}\n" + body.replace(";", "\n") + "\n"


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    ("symmetry", "sign"), [("general", 0), ("symmetric", 1), ("skew-symmetric", -1)]
)
def test_a_whole_file_is_read_and_no_shorter_or_longer_one(tmp_path, read, layout, symmetry, sign):
    half = np.random.default_rng(0).normal(size=(4, 4)).round(3)
    scipy.io.mmwrite(tmp_path / "whole.mtx", layout(half + sign * half.T), symmetry=symmetry)
    text = (tmp_path / "whole.mtx").read_text()
    for spelt in (text, text.lower(), text.upper(), text + "% the end\n\n"):
        assert read("mtx", spelt) == pytest.approx(half + sign * half.T)
    lines = text.splitlines()
    for wrong in (lines[:-1], lines[:-3], lines + lines[-1:]):
        with pytest.raises(InputError, match=r"calls for \d+ entries, and the file has"):
            read("mtx", "\n".join(wrong))


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        ("coordinate real symmetric", "2 2 2;1 2 3;2 1 3", "line 4: row 2, column 1 is across"),
        ("coordinate real hermitian", "3 3 2;1 2 3;3 1 3", "across the diagonal"),
        ("coordinate real skew-symmetric", "2 2 1;1 1 3", "on the diagonal"),
        ("coordinate pattern general", "2 2 2;1 2;01 2", "also on line 3"),
        ("coordinate real general", "2 2 1;0 1 3", "count from 1"),
        ("coordinate real general", "2 2 1;1 3 3", "outside the 2 by 2"),
        ("array real symmetric", "2 3;1;2;3", "is square"),
        ("array real general", "", "not a whole Matrix Market file"),
    ],
)
def test_doubtful_entries_are_refused(read, kind, body, words):
    with pytest.raises(InputError, match=words):
        read("mtx", market(kind, body))


@pytest.mark.parametrize(
    ("symmetry", "body"),
    [("general", "2 2 2;1 2 3;2 1 3"), ("symmetric", "2 2 1;1 2 3"), ("symmetric", "2 2 1;2 1 3")],
)
def test_either_triangle_will_do_and_both_need_general(read, symmetry, body):
    assert read("mtx", market(f"coordinate real {symmetry}", body)) == [[0, 3], [3, 0]]


@pytest.mark.parametrize("text", [PLAIN, SPARSE])
def test_the_text_format_of_octave(read, text):
    with pytest.warns(ReadingNote, match="skipped (n|title),"):
        assert read("mat", OCTAVE + OTHERS + text) == [[2, -3, 0], [0, 0, 0.5]]
    for wrong in (text.replace("0.5", ""), text.replace("type: ", "type: complex ")):
        with pytest.raises(InputError, match=r"Octave.*-v7"):
            read("mat", OCTAVE + wrong)


def test_several_matrices_or_none_are_refused(tmp_path):
    np.savez(tmp_path / "two.npz", first=np.eye(2), second=np.eye(3))
    with pytest.raises(InputError, match=r"first.*second"):
        read_matrix(tmp_path / "two.npz")
    np.savez(tmp_path / "none.npz", vector=np.ones(2))
    with pytest.raises(InputError, match="no matrix"), pytest.warns(ReadingNote, match="vector"):
        read_matrix(tmp_path / "none.npz")


def test_the_ending_tells_without_scipy(tmp_path):
    assert all(map(is_matrix_file, ["a.MTX", "a.mtx.gz", tmp_path / "a.mat", "a.npz"]))
    assert not any(map(is_matrix_file, ["a.csv", "a.gz", "-", {"a.mtx": 1}]))
    code = "import sys, ipbench.tables.matrix_files; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
