"""Inputs that a reader could take for other numbers or other columns without noticing."""

import pytest

import subgossip
from tests.support.runs import problem_of


def ratings_in(path, **keys):
    reward = {"kind": "facility-location", "data": str(path)} | keys
    return problem_of({"reward": reward, "region": {"total": 1}, "network": {"agents": 1}})


def test_a_fortran_exponent_in_a_matrix_of_ratings_is_read_and_a_decimal_comma_refused(tmp_path):
    path = tmp_path / "ratings.mtx"
    text = "%%MatrixMarket matrix coordinate real general\n% a note\n2 3 2\n1 1 1.5D+02\n2 3 4\n"
    path.write_text(text)
    assert ratings_in(path).dataset.terms.entries.tolist() == [150, 4]
    path.write_text(text.replace("1.5D+02", "1,5"))
    with pytest.raises(subgossip.InputError, match=r"line 4: '1 1 1,5' is not an entry"):
        ratings_in(path)


def test_a_column_number_that_passes_an_empty_column_says_which_column_it_took(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("".join(f"u{k},,i{k % 3},{k + 1}\n" for k in range(6)))
    problem = ratings_in(path, columns={"user": 1, "item": 2, "value": 3})
    assert problem.dataset.ids == ["i0", "i1", "i2"]
    assert any("column 2 is the file's column 3" in each for each in problem.notes.warnings)


def test_setting_a_network_file_replaces_the_generated_network(tmp_path):
    path = tmp_path / "links.txt"
    path.write_text("a b\nb c\n")
    assert problem_of({"network": {"agents": 2}}, network__file=str(path)).network.agents == 3
