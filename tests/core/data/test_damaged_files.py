from collections import Counter

import pytest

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
