import gzip
import pickle

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ipbench import InputError
from ipbench.sureloss.sets.files import read_sets
from ipbench.tables.options import ReadingNote

F = np.array([[1, -2, 0], [0, 0.5, -3]])
HEAD = "%%MatrixMarket matrix coordinate real general\n% a comment\n2 3 4\n"
MTX = HEAD + "1 1 1\n1 2 -2\n2 2 0.5\n2 3 -3\n"
WRITERS = {
    "dense.npz": lambda out: np.savez_compressed(out, F=np.asfortranarray(F, np.float32)),
    "csr.npz": lambda out: scipy.sparse.save_npz(out, scipy.sparse.csr_array(F)),
    "coo.npz": lambda out: scipy.sparse.save_npz(out, scipy.sparse.coo_array(F)),
    "dense.mat": lambda out: scipy.io.savemat(out, {"F": F}),
    "version4.mat": lambda out: scipy.io.savemat(out, {"F": F}, format="4"),
    "sparse.mat": lambda out: scipy.io.savemat(out, {"F": scipy.sparse.csc_array(F)}),
    "array.mtx": lambda out: scipy.io.mmwrite(out, F),
    "entries.mtx": lambda out: out.write(MTX.encode()),
    "windows.mtx": lambda out: out.write(MTX.replace("\n", " \r\n").encode("utf-8-sig")),
    "signs.mtx": lambda out: out.write(MTX.replace("0.5", "+0.05E+1").encode()),
    "packed.mtx.gz": lambda out: out.write(gzip.compress(MTX.encode())),
}


def sets(path):
    return {name: scipy.sparse.coo_array(one).toarray().tolist() for name, one in read_sets(path)}


def written(path, kind):
    with path.open("wb") as out:
        WRITERS[kind](out)
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_matrix_in_any_letter_case(tmp_path, kind):
    for name in (kind, kind.upper()):
        assert list(sets(written(tmp_path / name, kind)).values()) == [F.tolist()]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_is_refused(tmp_path, kind):
    path = written(tmp_path / kind, kind)
    whole = path.read_bytes()
    for length in (0, 10, len(whole) - 12):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=kind):
            sets(path)


def test_arrays_keep_their_names_and_the_rest_is_noted(tmp_path, monkeypatch):
    others = {"v": F[0], "text": np.array([["a"]]), "pickled": np.array([[{}]]), "z": F * 1j}
    np.savez(tmp_path / "a.npz", second=-F, first=F, **others)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    with pytest.warns(ReadingNote) as notes:
        assert sets(tmp_path / "a.npz") == {"second": (-F).tolist(), "first": F.tolist()}
    for name, note in zip(others, notes, strict=True):
        assert f"skipped {name}," in str(note.message)


def test_a_matlab_vector_is_a_set_only_on_its_own(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"F": F, "n": 2, "title": "mine", "s": {"x": F}})
    with pytest.warns(ReadingNote) as notes:
        assert (list(sets(tmp_path / "a.mat")), len(notes)) == (["F"], 3)
    scipy.io.savemat(tmp_path / "a.mat", {"g": F[0]})
    assert sets(tmp_path / "a.mat") == {"g": [F[0].tolist()]}


def test_a_skew_symmetric_file_holds_half_of_its_matrix(tmp_path):
    text = "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 1\n2 1 7\n"
    (tmp_path / "a.mtx").write_text(text)
    assert sets(tmp_path / "a.mtx") == {"": [[0, -7], [7, 0]]}


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mtx", MTX.replace("0.5", "0,5"), "line 6: '2 2 0,5' is not an entry"),
        ("a.mtx", MTX.replace("0.5", "5D-1"), "line 6"),
        ("a.mtx", MTX.replace("real", "integer"), "line 6"),
        ("a.mtx", MTX.replace("0.5", "1e999"), "finite|range"),
        ("a.mtx", MTX.replace("2 3 4", "9999999999999 9999999 4"), "GB of memory"),
        ("a.mtx", MTX.replace("real", "complex"), "real numbers"),
        ("a.mat", "# Created by Octave\n# name: F\n" + "1 2\n" * 40, "-v7"),
        ("a.mat", "MATLAB 7.3 MAT-file".ljust(124) + "\0\2IM", "format 7.3"),
        ("a.npz", "1,2\n", "not a .npz file"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=words):
        sets(tmp_path / name)


def test_a_missing_value_is_located(tmp_path):
    np.savez(tmp_path / "a.npz", F=np.where(F == 0.5, np.nan, F))
    with pytest.raises(InputError, match="row 2, column 2 of F is nan"):
        sets(tmp_path / "a.npz")


def test_a_folder_gives_its_tables_first_and_notes_what_it_skips(tmp_path):
    written(tmp_path / "a.npz", "dense.npz")
    (tmp_path / "z.CSV").write_text("1,-2\n")
    (tmp_path / "old").mkdir()
    for name in ("notes.pdf", ".hidden.csv", "~$open.xlsx"):
        (tmp_path / name).write_text("?")
    with pytest.warns(ReadingNote, match=r"skipped notes\.pdf, old/\. "):
        assert list(sets(tmp_path)) == ["z.CSV", "a.npz F"]
