"""Ratings in the shapes that public files have give the right values, or a doubt is voiced."""

import gzip
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from subgossip import InputError
from tests.support.runs import problem_of

MATRIX = np.array([[4, 3, 0], [0, 5, 0], [1, 0, 2], [0, 0, 3]])
SCP = "3 5\n2 1 4\n3 5\n2\n1 2\n3\n2 3 5\n2\n4 5\n"
RAIL = "3 5\n2 1 1\n1 2 1 2\n4 1 2\n3 1 3\n5 2 2 3\n"
JESTER = (
    "2,99,2.5,99,3.5\n3,1.5,99,4.5,4.75\n1,99,99,5.5,99\n4,2.25,3.5,3.25,0.5\n2,8.5,9.5,99,99\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def problem_on(data, region=None, **reward):
    reward = {"kind": "facility-location", "data": data} | reward
    region = {"total": 1} | (region or {})
    return problem_of({"network": {"agents": 2}, "reward": reward, "region": region})


def rows_of(data, **reward):
    terms = problem_on(data, **reward).dataset.terms
    return sorted(terms.matrix(terms.entries).toarray().tolist())


@pytest.mark.parametrize("content", [SCP, RAIL, gzip.compress(SCP.encode(), mtime=0)])
def test_both_forms_of_set_cover_give_the_sets_and_their_costs(saved, content):
    path = saved(content)
    assert rows_of(path, kind="coverage") == [[0, 0, 0, 1, 1], [0, 1, 1, 0, 1], [1, 1, 0, 0, 0]]
    problem = problem_on(path, kind="coverage")
    assert problem.spec.region_arguments["costs"].tolist() == [2, 1, 4, 3, 5]
    assert "costs: from reward.data, 1 to 5" in problem.notes.lines


def test_costs_follow_the_items_kept_and_yield_to_the_regions(saved):
    kept = problem_on(saved(SCP), kind="coverage", items=2)
    assert kept.spec.region_arguments["costs"].tolist() == [1, 5]
    given = problem_on(saved(SCP), {"costs": [1] * 5}, kind="coverage")
    assert given.spec.region_arguments["costs"].tolist() == [1] * 5


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (SCP.replace("3 5", "4 5", 1), "ends before the list of element 4"),
        (SCP + "1\n2\n", "2 more numbers follow"),
        (SCP.replace("4 5", "4 6"), "element 3 names set 6"),
    ],
)
def test_a_set_cover_files_counts_must_hold(saved, content, complaint):
    with pytest.raises(InputError, match=complaint):
        problem_on(saved(content), kind="coverage")


def test_set_cover_is_no_graph_and_an_unknown_format_gets_a_suggestion(saved):
    with pytest.raises(InputError, match="set cover file, but cut needs a graph"):
        problem_on(saved(SCP), kind="cut")
    for wrong, right in (("or-libary", "or-library"), ("dimax", "dimacs")):
        with pytest.raises(InputError, match=f"Did you mean {right}"):
            problem_on(saved(SCP), format=wrong)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "dia", "bsr"])
def test_a_sparse_file_gives_the_matrix(tmp_path, form):
    sparse.save_npz(tmp_path / "r.npz", sparse.coo_array(MATRIX).asformat(form))
    mmwrite(tmp_path / "r.mtx", sparse.coo_array(MATRIX))
    assert rows_of(tmp_path / "r.npz") == rows_of(tmp_path / "r.mtx") == sorted(MATRIX.tolist())


def test_a_square_matrix_market_file_is_a_table_when_the_format_says_so(tmp_path):
    mmwrite(tmp_path / "r.mtx", sparse.coo_array(MATRIX[:3]))
    assert rows_of(tmp_path / "r.mtx", format="table") == sorted(MATRIX[:3].tolist())


def test_a_damaged_or_outsized_sparse_file_is_refused(tmp_path, saved):
    path = tmp_path / "r.npz"
    parts = {"format": "csr", "shape": (1, 2), "indices": [7], "indptr": [0, 1]}
    for data in ([1.0], np.array([{}])):
        np.savez(path, data=data, **parts)
        with pytest.raises(InputError, match="cannot be read as a matrix"):
            problem_on(path)
    with pytest.raises(InputError, match="cannot be read as a matrix"):
        problem_on(saved(path.read_bytes()[:-40], "cut.npz"))
    with zipfile.ZipFile(path, "w") as archive, archive.open("format.npy", "w") as part:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(part, header)
    with pytest.raises(InputError, match="more than 2,048 MiB"):
        problem_on(path)
    with pytest.raises(InputError, match="cannot be read as a Matrix Market"):
        problem_on(saved("%%MatrixMarket matrix coordinate real general\n4 3 6\n1 1 4\n"))


def test_one_warning_names_the_marker_the_count_column_and_the_keys_that_mend_them(saved):
    (warning,) = problem_on(saved(JESTER), layout="wide").notes.warnings
    assert "reward.missing to 99 and reward.columns.skip to [1]" in warning
    for data in (saved(JESTER), np.loadtxt(saved(JESTER), delimiter=",")):
        mended = problem_on(data, layout="wide", missing=99, columns={"skip": [1]})
        assert "kept 12 values of 5 users on 4 items" in mended.notes.lines
        assert not mended.notes.warnings


@pytest.mark.parametrize("shape", ["long", "wide", "dense", "sparse"])
def test_negative_ratings_are_refused_shifted_or_counted_as_zero(saved, shape):
    data, layout = {
        "long": (saved("user,item,rating\na,x,-2\na,y,0\nb,x,3\n", "l.csv"), "long"),
        "wide": (saved("user,x,y\na,-2,0\nb,3,\n", "w.csv"), "wide"),
        "dense": (np.array([[-2, 0], [3, np.nan]]), None),
        "sparse": (sparse.coo_array(([-2, 0, 3], ([0, 0, 1], [0, 1, 0]))), None),
    }[shape]
    with pytest.raises(InputError, match=r"is -2.*reward.negative to shift"):
        rows_of(data, layout=layout)
    assert rows_of(data, layout=layout, negative="shift") == [[0, 2], [5, 0]]
    assert rows_of(data, layout=layout, negative="zero") == [[3, 0]]


@pytest.mark.parametrize("kind", ["facility-location", "coverage", "cut"])
def test_items_and_ratings_without_users_are_refused(saved, kind):
    with pytest.raises(InputError, match="no user column"):
        problem_on(saved("Item;Ratings\n101;1\n102;1\n103;4\n104;2\n"), kind=kind)


@pytest.mark.parametrize(
    ("row", "seen"),
    [
        (lambda k: f"7,{k + 50},{k % 5 + 1}", "of one user"),
        (lambda k: f"{k % 6},{k + 50},{1_600_000_000 + 999 * k}", "look like times"),
        (lambda k: f"{k % 6},{k % 7 + 50},{k + 100}", "like ids"),
        (lambda k: f"{k % 2},{k % 5 + 1},{k * 37 + 100}", "look like ids"),
    ],
)
def test_a_guess_that_makes_no_sense_is_refused_until_the_layout_is_named(saved, row, seen):
    path = saved("".join(f"{row(k)}\n" for k in range(30)))
    with pytest.raises(InputError, match=seen):
        problem_on(path)
    assert rows_of(path, layout="long")


def test_fractions_in_a_matrix_of_integers_are_kept(saved):
    text = "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 4.5\n2 3 1\n"
    assert rows_of(saved(text)) == [[0, 0, 1], [4.5, 0, 0]]
