from collections import Counter

import pytest

from subgossip_core.errors import InputError
from tests import fuzz_readers
from tests.support.reader_samples import Sample, samples


def test_every_sample_is_read_before_it_is_damaged(tmp_path):
    for sample in samples():
        (tmp_path / sample.name).write_bytes(sample.content)
        sample.read(tmp_path / sample.name)


def test_a_damaged_file_is_read_or_refused_with_a_message(tmp_path):
    seeds = range(4 * len(samples()))
    outcomes = Counter(fuzz_readers.outcome_of(seed, tmp_path) for seed in seeds)
    assert min(outcomes["read"], outcomes["refused"]) > len(seeds) / 10


def test_the_fuzzer_reports_any_other_exception_with_its_seed(tmp_path, monkeypatch):
    fragile = Sample("count.txt", b"x" * 50, lambda path: int(path.read_bytes()))
    monkeypatch.setattr(fuzz_readers, "samples", lambda: [fragile])
    with pytest.raises(AssertionError, match=r"seed 7, count\.txt"):
        fuzz_readers.outcome_of(7, tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("matrix.csv", "ash\n", "no numbers"),
        ("scp.txt", "3 4\n2 1 3 1\n2\n1 2\n3\n2 3 " + "9" * 400 + "\n1\n4\n", r"scp\.txt"),
        ("graph-0.txt", "mote,x_then_y\n1,0.5\n2,1.5\n3,3.5\n", "coordinate"),
    ],
    ids=["a matrix of names", "an infinite set", "one column for both axes"],
)
def test_damage_that_once_raised_another_exception_is_refused(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=complaint):
        next(sample for sample in samples() if sample.name == name).read(tmp_path / name)
